"""What releases 0.1 (75ec211) and 0.2 (8812e87) promised. The programs, lists and files here never change."""

import json
import lzma
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from eulerbsp import Solid, cells_at
from support import BUILD, DATA, ROOT, labels, mesh_volume, report, run

HERE = Path(__file__).parent
RELEASES = ["0_1", "0_2"]


def promised(kind):
    """Each release's entries of one kind, as pairs of a name and what the release gave for it."""
    return [
        pytest.param(name, value, id=f"{release} {name}")
        for release in RELEASES
        for name, value in json.loads((HERE / f"interface_{release}.json").read_text())[kind].items()
    ]


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return set().union(*(key_paths(item, prefix) for item in value))
    if isinstance(value, dict):
        return set().union(*({prefix + key} | key_paths(item, f"{prefix}{key}.") for key, item in value.items()))
    return set()


@pytest.mark.parametrize("release", RELEASES)
def test_the_python_program(release):
    environment = os.environ | {"PYTHONPATH": str(BUILD / "python")}
    # A thickness on a closed mesh gives the same solid as it did, and a warning that it does nothing.
    strict = "-W", "error", "-W", "ignore:the option `thickness` changes nothing"
    subprocess.run([sys.executable, *strict, HERE / f"program_{release}.py"], env=environment, check=True)


@pytest.mark.parametrize(("command", "flags"), promised("flags"))
def test_flags(command, flags):
    assert set(flags) <= set(re.findall(r"--[a-z-]+", run(command, "--help").stdout.decode()))


@pytest.mark.parametrize(("line", "keys"), promised("keys"))
def test_json_keys(line, keys, tmp_path):
    words = [word.replace("DATA", str(DATA)) for word in line.split()]
    row = b"0 0 0 0 0 1" if words[0] == "raycast" else b"0 0 0"
    assert set(keys) <= key_paths(report(*words, cwd=tmp_path, input=row))


@pytest.mark.parametrize(("name", "expected"), promised("files"))
def test_files(name, expected, tmp_path):
    """Each opens with the figures and labels that the release itself gave."""
    path = HERE / name
    if path.suffix == ".xz":
        path = tmp_path / path.stem
        path.write_bytes(lzma.decompress((HERE / name).read_bytes()))
    info = report("info", path)
    for key in ("triangles", "nodes", "depth", "complete", "cells"):
        assert info[key] == expected[key]
    assert [info["volume"], info["fuzzy_volume"]] == pytest.approx(
        [expected["volume"], expected["fuzzy_volume"]], rel=1e-12
    )
    points = np.stack(np.meshgrid(*[np.arange(-1.25, 1.5, 0.5)] * 3), axis=-1).reshape(-1, 3)
    assert "".join(map(str, labels(path, points, tmp_path))) == expected["labels"]
    assert mesh_volume(*Solid.load(path).boundary()) == pytest.approx(expected["volume"], rel=1e-9)
    if "cell_numbers" in expected:
        assert cells_at(Solid.load(path), points + 0.01).tolist() == expected["cell_numbers"]


@pytest.mark.parametrize(
    ("file", "header"),
    [
        ("geometry/a.cpp", "bsp/tree/tree.hpp"),
        ("base/a.hpp", "eulerbsp/solid.hpp"),
        ("solid/include/eulerbsp/a.hpp", "base/check.hpp"),
        ("apps/commands/info.cpp", "solid/solid_state.hpp"),
        ("python/a.cpp", "geometry/numbers/numeric.hpp"),
    ],
)
def test_the_build_refuses_includes_against_the_order_of_modules(file, header, tmp_path):
    for name, text in (("solid/include/eulerbsp/solid.hpp", ""), (file, f'#include "{header}"\n')):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    check = [
        "cmake",
        f"-DROOT={tmp_path}",
        "-DMODULES=base,geometry,bsp,solid",
        "-P",
        ROOT / "cmake/check_includes.cmake",
    ]
    result = subprocess.run(check, capture_output=True, text=True)
    assert result.returncode != 0 and f"{file} may not include" in " ".join(result.stderr.split())
