"""The manual's examples run as they are printed."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from support import BUILD, DATA, ROOT


@pytest.mark.parametrize(
    ("page", "language"),
    [("tutorial", "sh"), ("hulls", "sh"), ("robots", "sh"), ("queries", "python"), ("first-part", "python")],
)
def test_examples(page, language, tmp_path):
    blocks = re.findall(rf"```{language}\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.S)
    shutil.copytree(DATA, tmp_path / "data")
    shell = ["bash", "-eo", "pipefail", "-c"] if language == "sh" else [sys.executable, "-c"]
    path = os.pathsep.join([str(BUILD / "bin"), os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(BUILD / "python")}
    result = subprocess.run([*shell, "".join(blocks)], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert blocks and result.returncode == 0, result.stderr


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else [""]
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (page.name, name, anchor)
