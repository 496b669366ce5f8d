"""Takes the README's pictures of the viewer in headless Chromium. Run it from the project's folder, after a build."""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFont, ImageOps
from selenium import webdriver

from browsing import canvas_picture, open_browser, set_control

sys.path.append("data")
import shapes

SIZE = 400, 300


def run(*words: object) -> None:
    subprocess.run(["build/bin/eulerbsp", *map(str, words), "--quiet"], check=True, stdout=subprocess.DEVNULL)


def framed(browser: webdriver.Chrome, page: Path, **controls: float) -> Image.Image:
    browser.get(page.as_uri())
    browser.execute_script("document.getElementById('hint').remove()")
    for control, value in controls.items():
        set_control(browser, control, value)
    picture = ImageOps.crop(canvas_picture(browser), 4)
    background = picture.getpixel((0, 0))
    assert isinstance(background, tuple)
    model = picture.crop(ImageChops.difference(picture, Image.new("RGB", picture.size, background)).getbbox())
    return ImageOps.pad(ImageOps.expand(model, 24, background), SIZE, Image.Resampling.LANCZOS, background)


def take(browser: webdriver.Chrome, page: Path, name: str, **controls: float) -> None:
    framed(browser, page, **controls).save(f"docs/images/{name}.png", optimize=True)


def take_strip(browser: webdriver.Chrome, page: Path, model: Path, name: str) -> None:
    """The same model after more and more of its bytes."""
    data, start = model.read_bytes(), model.with_name("start.bsp")
    stops = {"20 KB": 20_000, "200 KB": 200_000, "10%": len(data) // 10, f"All {len(data) / 1e6:.0f} MB": len(data)}
    strip = Image.new("RGB", (len(stops) * SIZE[0], SIZE[1]))
    for i, (label, size) in enumerate(stops.items()):
        start.write_bytes(data[:size])
        run("view", start, "--partial", "-o", page)
        strip.paste(framed(browser, page), (i * SIZE[0], 0))
        ImageDraw.Draw(strip).text(
            ((i + 1) * SIZE[0] - 16, SIZE[1] - 12), label, "#1f2733", ImageFont.load_default(18), "rs"
        )
    strip.save(f"docs/images/{name}.png", optimize=True)


def corded_knot() -> shapes.Shape:
    """A knot with fine ridges, which only its true triangles show."""
    rings, around = 3000, 120
    points, faces = shapes.trefoil(rings, around)
    tube = points.reshape(rings, around, 3)
    spine = tube.mean(axis=1, keepdims=True)
    along, across = np.ogrid[:rings, :around]
    ridges = 1 + 0.035 * np.sin(2 * np.pi * (120 * along / rings + 8 * across / around))
    return (spine + (tube - spine) * ridges[..., None]).reshape(-1, 3), faces


def take_knob(browser: webdriver.Chrome, page: Path, model: Path) -> None:
    """From the code of its page, so that the two agree."""
    code = "".join(re.findall(r"```python\n(.*?)```", Path("docs/first-part.md").read_text(), re.S))
    solids: dict[str, Any] = {}
    with contextlib.chdir(model.parent):
        exec(code, solids)
    upturned = solids["cup"].rotated([1, 0, 0], 180)
    for name, solid in ("knob-blank", solids["blank"]), ("knob-cup", upturned), ("knob", solids["knob"]):
        solid.save(model)
        run("view", model, "-o", page)
        take(browser, page, name)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, open_browser(1400, 1000) as browser:
        page, model, mesh = (Path(folder, name) for name in ("page.html", "model.bsp", "mesh.stl"))
        run("view", "data/trefoil.ply", "-o", page)
        take(browser, page, "job-convert", cells=True, explode=0.6)

        run("csg", "data/bracket.csg", "-o", model)
        run("view", model, "-o", page)
        take(browser, page, "job-boolean")

        ring = shapes.revolved([(6, -5), (12, -5), (12, 5), (6, 5), (6, -5)], 48)
        shapes.write_mesh(mesh, shapes.joined([ring, shapes.box((40, 8, 10), (-20, -16, -5))]))
        run("view", mesh, "--max-gap", 0.2, "-o", page)
        take(browser, page, "job-simulate")

        run("convert", shapes.write_mesh(mesh, shapes.blob(7)), "--levels", 10, "-o", model)
        run("view", model, "-o", page)
        take(browser, page, "job-stream", cells=True, edges=True, section=0.45)

        run("convert", shapes.write_mesh(mesh, corded_knot()), "-o", model)
        take_strip(browser, page, model, "stream")
        take_knob(browser, page, Path(folder, "knob.ply"))


if __name__ == "__main__":
    main()
