"""Takes the README's pictures of the viewer in headless Chromium. Run it from the project's folder, after a build."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops, ImageOps
from selenium import webdriver

sys.path.append("data")
import shapes

SIZE = 400, 300
SET_CONTROL = """
const control = document.getElementById(arguments[0]);
control.type == 'checkbox' ? control.checked = arguments[1] : control.value = arguments[1];
control.dispatchEvent(new Event('input'));"""


def run(*words: object) -> None:
    subprocess.run(["build/bin/eulerbsp", *map(str, words), "--quiet"], check=True, stdout=subprocess.DEVNULL)


def take(browser: webdriver.Chrome, page: Path, name: str, **controls: float) -> None:
    browser.get(page.as_uri())
    browser.execute_script("document.getElementById('hint').remove()")
    for control, value in controls.items():
        browser.execute_script(SET_CONTROL, control, value)
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
    picture = Image.open(io.BytesIO(browser.find_element("id", "canvas").screenshot_as_png)).convert("RGB")
    picture = ImageOps.crop(picture, 4)
    background = picture.getpixel((0, 0))
    assert isinstance(background, tuple)
    model = picture.crop(ImageChops.difference(picture, Image.new("RGB", picture.size, background)).getbbox())
    framed = ImageOps.pad(ImageOps.expand(model, 24, background), SIZE, Image.Resampling.LANCZOS, background)
    framed.save(f"docs/images/{name}.png", optimize=True)


def main() -> None:
    options = webdriver.ChromeOptions()
    for flag in ("--headless", "--no-sandbox", "--enable-unsafe-swiftshader", "--window-size=1400,1000"):
        options.add_argument(flag)
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    with tempfile.TemporaryDirectory() as folder, webdriver.Chrome(options, service) as browser:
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
        take(browser, page, "job-stream", cells=True, section=0.45)


if __name__ == "__main__":
    main()
