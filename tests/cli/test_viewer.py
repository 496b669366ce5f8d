import io
import shutil

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

from support import DATA, report

pytestmark = pytest.mark.skipif(not shutil.which("chromedriver"), reason="chromium-driver is not installed")


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    for flag in (
        "--headless",
        "--no-sandbox",
        "--enable-unsafe-swiftshader",
        "--window-size=900,700",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def picture(browser):
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
    return np.array(Image.open(io.BytesIO(browser.find_element("id", "canvas").screenshot_as_png)).convert("RGB"), int)


def errors(browser):
    return [
        entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE" or "GL_INVALID" in entry["message"]
    ]


def test_every_control_changes_the_picture(browser, tmp_path):
    report("view", DATA / "pebble.stl", "-o", tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    canvas = browser.find_element("id", "canvas")

    def move(name, value):
        script = (
            "const e = document.getElementById(arguments[0]);"
            "e.value = arguments[1]; e.dispatchEvent(new Event('input'))"
        )
        return lambda: browser.execute_script(script, name, value)

    def click(name):
        return browser.find_element("id", name).click

    actions = {
        "orbit": webdriver.ActionChains(browser).drag_and_drop_by_offset(canvas, 60, 30).perform,
        "zoom": lambda: (
            webdriver.ActionChains(browser).scroll_from_origin(ScrollOrigin.from_element(canvas), 0, 100).perform()
        ),
        "explode": move("explode", 0.8),
        "section": move("section", 0.5),
        "section axis": move("section-axis", 2),
        "level": move("level", 6),
        "fuzzy": click("show-fuzzy"),
        "edges": click("edges"),
        "axes": click("axes"),
        "up": click("y-up"),
        "in": click("show-in"),
    }
    before = picture(browser)
    assert np.array_equal(picture(browser), before) and before.std() > 20
    for name, action in actions.items():
        action()
        after = picture(browser)
        assert (abs(after - before).max(axis=2) > 20).sum() > 100, name
        before = after
    assert errors(browser) == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_names_stay_text_and_a_large_model_says_so(browser, tmp_path):
    name = "<!--<script><img src=x onerror=alert(1)>{{script}}&amp;.stl"
    shutil.copy(DATA / "pebble.stl", tmp_path / name)
    result = report("view", tmp_path / name, "--max-cells", 100, "-o", tmp_path / "page.html")
    assert 0 < result["level"] < result["deepest_level"]
    browser.get((tmp_path / "page.html").as_uri())
    assert browser.find_element("id", "name").text == name
    assert f"stops at level {result['level']}" in browser.find_element("id", "notes").text
    # Only FUZZY cells are there at level 0, and they are amber where IN cells are mostly blue.
    browser.execute_script("level.value = 0; level.oninput()")
    red, _, blue = picture(browser).mean(axis=(0, 1))
    assert red > blue + 5 and errors(browser) == []


def test_hulls_are_coloured_by_gap(browser, tmp_path):
    (tmp_path / "pair.csg").write_text("union(box(1, 1, 1), translate(4, 0, 0, torus(1, 0.3)))")
    report("csg", tmp_path / "pair.csg", "-o", tmp_path / "pair.bsp")
    report("view", tmp_path / "pair.bsp", "--count", 2, "-o", tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    assert browser.find_element("id", "hull-count").text == "2 hulls"
    assert float(browser.find_element("id", "widest-gap").text) == pytest.approx(0.745, abs=0.02)

    def coloured():
        red, green, blue = np.moveaxis(picture(browser), 2, 0)
        return ((green > red + 30) & (green > blue)).sum(), (red > green + 40).sum()

    assert min(coloured()) > 1000
    browser.find_element("id", "show-hulls").click()
    assert coloured() == (0, 0) and errors(browser) == []
