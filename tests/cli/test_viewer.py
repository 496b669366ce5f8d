import http.client
import io
import shutil
import signal
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

import shapes
from support import DATA, PROGRAM, refusal, report, run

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
        "cells": click("cells"),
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


def test_the_faces_that_repair_added_have_their_own_colour(browser, tmp_path):
    points, faces = shapes.box()
    shapes.write_mesh(tmp_path / "open.stl", (points, faces[points[faces][:, :, 2].min(axis=1) == 0]))
    report("view", tmp_path / "open.stl", "-o", tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    before = picture(browser)
    browser.find_element("id", "show-caps").click()
    assert [(image[..., 0] > image[..., 1] + 60).sum() > 3000 for image in (before, picture(browser))] == [False, True]


@contextmanager
def served(*words):
    with subprocess.Popen(
        [PROGRAM, "view", *map(str, words), "--serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        try:
            yield child, child.stdout.readline().decode().strip()
        finally:
            child.kill()


def figures_once(browser, condition):
    def read(_):
        figures = dict(
            browser.execute_script(
                "return [...document.querySelectorAll('#level-figures dt')]"
                ".map((e) => [e.textContent, e.nextSibling.textContent])"
            )
        )
        return figures if figures and condition(figures) else None

    return WebDriverWait(browser, 120, 0.1).until(read)


def test_a_stream_sharpens_and_detail_follows_the_camera(browser, tmp_path):
    model = run("convert", shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(5)), "-o", "-").stdout
    with served("-", "--max-cells", 3000) as (child, address):
        browser.get(address)
        child.stdin.write(model[:20000])
        child.stdin.flush()
        early = figures_once(browser, lambda figures: True)
        assert early["Detail"] == "arriving" and picture(browser).std() > 20
        child.stdin.write(model[20000:])
        child.stdin.close()
        whole = figures_once(browser, lambda figures: figures["Detail"] == "whole")
        assert int(early["FUZZY cells"]) < int(whole["FUZZY cells in view"])
        browser.execute_script("orbit.zoom = 40")
        close = figures_once(browser, lambda figures: figures["FUZZY cells in view"] == "0")
        assert all(int(view["IN cells"]) + int(view["FUZZY cells"]) < 3100 for view in (whole, close))
        assert errors(browser) == []
        browser.get("about:blank")
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 0


def test_the_server_answers_only_its_own_address(tmp_path):
    with served("-") as (child, address):
        url = urlsplit(address)

        def status(path, host=url.netloc, method="GET"):
            connection = http.client.HTTPConnection(url.hostname, url.port, timeout=60)
            connection.request(method, path, headers={"Host": host})
            return connection.getresponse().status

        assert url.hostname == "127.0.0.1" and len(url.path) > 32
        assert [status(url.path), status(url.path + "status", f"localhost:{url.port}")] == [200, 200]
        assert [status("/"), status(url.path[:-2] + "x/"), status(url.path, "example.invalid")] == [403] * 3
        assert [status(url.path + rest) for rest in ("../page.html", "/status", "cells?1,nan")] == [404] * 3
        assert status(url.path, method="POST") == 405
        assert "cannot listen" in refusal("view", DATA / "pebble.stl", "--serve", "--port", url.port)
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 0
    assert "cannot read" in refusal("view", tmp_path / "missing.bsp", "--serve")
    assert b"standard input" in run("view", "-", "--serve", input=b"no mesh", status=1).stderr
