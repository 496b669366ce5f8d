import http.client
import os
import resource
import shutil
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

import eulerbsp
import shapes
from assemblies import turned_node, write_glb
from browsing import Host, canvas_picture, open_browser, set_control, wait_until
from support import DATA, PROGRAM, ROOT, refusal, report, run

pytestmark = pytest.mark.skipif(not shutil.which("chromedriver"), reason="chromium-driver is not installed")


@pytest.fixture(scope="module")
def browser():
    with open_browser(900, 700) as driver:
        yield driver


def picture(browser):
    return np.array(canvas_picture(browser), int)


def show(browser, model, folder, *words):
    run("view", model, "-o", folder / "page.html", *words)
    browser.get((folder / "page.html").as_uri())
    browser.execute_script("document.getElementById('hint').remove()")
    return picture(browser)


def covered(image):
    return abs(image - image[5, 5]).max(axis=2) > 3


def figures(browser, name="level-figures"):
    script = (
        "return [...document.querySelectorAll(arguments[0])].map((e) => [e.textContent, e.nextSibling.textContent])"
    )
    return dict(browser.execute_script(script, f"#{name} dt"))


def figures_once(browser, condition):
    return WebDriverWait(browser, 120, 0.1).until(lambda _: (found := figures(browser)) and condition(found) and found)


def errors(browser):
    return [
        entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE" or "GL_INVALID" in entry["message"]
    ]


def test_every_control_changes_the_picture(browser, tmp_path):
    report("view", DATA / "pebble.stl", "-o", tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    canvas = browser.find_element("id", "canvas")

    def move(name, value):
        return lambda: set_control(browser, name, value)

    def click(name):
        return browser.find_element("id", name).click

    actions = {
        "orbit": webdriver.ActionChains(browser).drag_and_drop_by_offset(canvas, 60, 30).perform,
        "zoom": lambda: (
            webdriver.ActionChains(browser).scroll_from_origin(ScrollOrigin.from_element(canvas), 0, 100).perform()
        ),
        "edges of triangles": click("edges"),
        "cells": click("cells"),
        "explode": move("explode", 0.8),
        "section": move("section", 0.5),
        "section axis": move("section-axis", 2),
        "level": move("level", 6),
        "fuzzy": click("show-fuzzy"),
        "edges of cells": click("edges"),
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
    set_control(browser, "level", 0)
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
    # A site fetches them only when they are asked for.
    run("view", tmp_path / "open.stl", "--site", "-o", tmp_path / "site")
    with Host(tmp_path / "site").running() as host:
        browser.get(host.address)
        wait_until(browser, "viewer.surface?.isComplete && !page.caps")
        browser.find_element("id", "show-caps").click()
        wait_until(browser, "page.caps")
        image = picture(browser)
    assert (image[..., 0] > image[..., 1] + 60).sum() > 3000


def test_curves_are_smooth_and_creases_sharp_without_seams(browser, tmp_path):
    ball = show(browser, shapes.write_mesh(tmp_path / "ball.stl", shapes.icosphere(3)), tmp_path)
    rows, columns = np.array(ball.shape[:2]) // 2
    middle = ball[rows - 80 : rows + 80, columns - 80 : columns + 80]
    assert max(abs(np.diff(middle, axis=axis)).max() for axis in (0, 1)) <= 3
    box = show(browser, shapes.write_mesh(tmp_path / "box.stl", shapes.quartered(shapes.box())), tmp_path)
    shades = np.sort(np.unique(box[covered(box)], axis=0, return_counts=True)[1])
    assert shades[-3] > 3000 and shades[-3:].sum() > 0.97 * shades.sum()


@pytest.mark.parametrize("name", ["placed.glb", "doubles.off", "version-1.bsp", "version-1-boolean.bsp", "bracket.csg"])
def test_the_page_decodes_the_same_cells_and_surface_as_the_library(browser, name, tmp_path):
    model = {
        "placed.glb": lambda: write_glb(tmp_path / name, [(shapes.blob(3), turned_node("a", 1, [1, 2, 3]), None)]),
        "doubles.off": lambda: shapes.write_mesh(tmp_path / name, shapes.trefoil(40, 8)),
        "bracket.csg": lambda: DATA / name,
    }.get(name, lambda: ROOT / "tests/data" / name)()
    surface, info = show(browser, model, tmp_path), report("info", model)
    assert figures(browser)["Detail"] == "whole" and int(figures(browser)["True triangles"]) > 0
    set_control(browser, "cells", True)
    assert (covered(picture(browser)) != covered(surface)).sum() < 0.02 * covered(surface).sum()
    for level, volumes in enumerate(info["levels"]):
        set_control(browser, "level", level)
        wait_until(browser, "!viewer.isUpdating")
        shown = figures(browser)
        assert [float(shown["IN volume"]), float(shown["FUZZY volume"])] == pytest.approx(
            list(volumes.values()), rel=1e-5
        )
    assert errors(browser) == []


def test_parts_are_coloured_hidden_picked_and_measured_upright(browser, tmp_path):
    # A red unit cube stands on a green one, and y is up.
    names = ["<b>top</b>", "base"]
    parts = [
        (shapes.box(), {"name": names[0], "translation": [0, 1.5, 0]}, (1, 0, 0)),
        (shapes.box(), {"name": names[1]}, (0, 1, 0)),
    ]
    image = show(browser, write_glb(tmp_path / "stack.glb", parts), tmp_path)

    def pixels_of(image, channel):
        return np.argwhere(image[..., channel] > np.delete(image, channel, 2).max(axis=2) + 50)

    red, green = pixels_of(image, 0), pixels_of(image, 1)
    assert min(len(red), len(green)) > 3000 and red[:, 0].max() < green[:, 0].mean()
    assert [button.text for button in browser.find_elements("css selector", "#parts button")] == names

    canvas, points = browser.find_element("id", "canvas"), []
    for pixels, name, bottom in ((red, names[0], 1.5), (green, names[1], 0)):
        down, right = (pixels.mean(axis=0) - np.array(image.shape[:2]) / 2).astype(int).tolist()
        webdriver.ActionChains(browser).move_to_element_with_offset(canvas, right, down).click().perform()
        found = figures(browser, "pick-figures")
        points.append(np.array(found["Point"].split(), float))
        assert found["Part"] == name and abs(points[-1] - [0.5, bottom + 0.5, 0.5]).max() == pytest.approx(
            0.5, abs=1e-4
        )
    assert float(found["Distance"]) == pytest.approx(np.linalg.norm(points[0] - points[1]), abs=1e-4)

    webdriver.ActionChains(browser).move_to_element_with_offset(canvas, -250, 0).click().perform()
    browser.find_element("css selector", "#parts input").click()
    image = picture(browser)
    assert len(pixels_of(image, 0)) == 0 and len(pixels_of(image, 1)) >= len(green) and errors(browser) == []


def test_a_section_is_capped_where_there_is_material(browser, tmp_path):
    points, faces = shapes.icosphere(4)
    show(
        browser,
        shapes.write_mesh(tmp_path / "shell.stl", shapes.joined([(points, faces), (points / 2, faces[:, ::-1])])),
        tmp_path,
    )
    browser.execute_script("Object.assign(orbit, {yaw: 0, pitch: 0})")
    set_control(browser, "section", 0.5)
    image = picture(browser)
    assert (image[..., 0] > image[..., 2] + 30).sum() / covered(image).sum() == pytest.approx(0.75, abs=0.04)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    run("view", shapes.write_mesh(folder / "blob.stl", shapes.blob(6)), "--site", "-o", folder / "site")
    return folder / "site"


@pytest.mark.parametrize("serves_ranges", [True, False])
def test_a_site_shows_its_preview_and_then_every_triangle(browser, site, serves_ranges):
    assert sorted(os.listdir(site)) == ["index.html", "model.bsp"]
    with Host(site, serves_ranges, bytes_per_second=40_000).running() as host:
        browser.get(host.address)
        wait_until(browser, "viewer.model.preview")
        early, sent = picture(browser), host.sent
        host.bytes_per_second = float("inf")
        assert figures_once(browser, lambda found: found["Detail"] == "whole")["True triangles"] == "81920"
        late = picture(browser)
    assert (covered(early) != covered(late)).sum() < 0.02 * covered(late).sum()
    assert sent < host.sent / 2 and errors(browser) == []


def test_a_site_too_large_for_the_browser_fetches_what_the_camera_needs(browser, site, tmp_path):
    # The page's limit is lowered, in place of a model of millions of triangles.
    (tmp_path / "index.html").write_text((site / "index.html").read_text().replace("2_500_000", "12_000"))
    shutil.copy(site / "model.bsp", tmp_path)
    with Host(tmp_path).running() as host:
        browser.get(host.address)
        figures_once(browser, lambda found: found["Detail"] == "for this view")
        drawn = []
        for pan in (0.3, -0.3):
            browser.execute_script("Object.assign(orbit, {zoom: 30, panX: arguments[0]}); viewer.afterMove()", pan)
            # The ball fills the view, and no background shows through it.
            image = picture(browser)
            assert (image[..., 2] > image[..., 0] + 20)[5:-40, 5:-5].all()
            drawn.append(
                set(browser.execute_script("return viewer.surface.wanted(camera()).map((chunk) => chunk.offset)"))
            )
            assert 0 < int(figures(browser)["True triangles"]) <= 12_000
            assert browser.execute_script(
                "return viewer.surface.wanted(camera()).every((chunk) => viewer.surface.loaded.has(chunk))"
            )
    assert drawn[0] != drawn[1] and host.sent < 0.8 * (site / "model.bsp").stat().st_size and errors(browser) == []


def test_a_solid_shows_itself_in_a_notebook(browser, tmp_path):
    solid = eulerbsp.Solid.box(1, 1, 1) - eulerbsp.Solid.sphere(0.7)
    (tmp_path / "notebook.html").write_text(f"<!DOCTYPE html><meta charset=utf-8><p>Out[1]:</p>{solid._repr_html_()}")
    browser.get((tmp_path / "notebook.html").as_uri())
    browser.switch_to.frame(0)
    try:
        assert figures_once(browser, lambda found: found["Detail"] == "whole")["True triangles"] == str(
            len(solid.boundary().faces)
        )
        assert float(figures(browser, "figures")["Volume"]) == pytest.approx(solid.volume, rel=1e-5)
    finally:
        browser.switch_to.default_content()


@contextmanager
def served(*words, **options):
    command = [PROGRAM, "view", *map(str, words), "--serve"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options) as child:
        try:
            yield child, child.stdout.readline().decode().strip()
        finally:
            child.kill()


@pytest.mark.parametrize("source", ["pipe", "growing file"])
def test_a_stream_sharpens_and_cells_follow_the_camera(browser, source, tmp_path):
    model = run("convert", shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(5)), "-o", "-").stdout
    with (
        (tmp_path / "growing.bsp").open("wb") as file,
        served("-" if source == "pipe" else file.name, "--max-cells", 3000) as (child, address),
    ):
        stream = child.stdin if source == "pipe" else file
        browser.get(address)
        stream.write(model[:20000])
        stream.flush()
        early = figures_once(browser, lambda found: int(found["FUZZY cells"]) > 100)
        assert early["Detail"] == "arriving" and picture(browser).std() > 20
        stream.write(model[20000:])
        stream.close()
        assert figures_once(browser, lambda found: found["Detail"] == "whole")["True triangles"] == "20480"
        set_control(browser, "cells", True)
        whole = figures_once(browser, lambda found: found["Detail"] == "for this view")
        assert int(whole["FUZZY cells in view"]) > 100
        browser.execute_script("orbit.zoom = 40; viewer.afterMove()")
        close = figures_once(browser, lambda found: found["FUZZY cells in view"] == "0")
        assert all(int(view["IN cells"]) + int(view["FUZZY cells"]) < 3100 for view in (whole, close))
        assert errors(browser) == []
        browser.get("about:blank")
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 0


def request(url, path, method="GET", **headers):
    connection = http.client.HTTPConnection(url.hostname, url.port, timeout=60)
    connection.request(method, path, headers={"Host": url.netloc} | headers)
    return connection.getresponse()


def once_read(address):
    url = urlsplit(address)
    while b'"is_done":true' not in request(url, url.path + "status").read():
        time.sleep(0.05)
    return url


def process_figure(child, name):
    return next(
        int(line.split()[1])
        for line in Path(f"/proc/{child.pid}/status").read_text().splitlines()
        if line.startswith(name)
    )


def test_the_server_keeps_within_a_budget_and_serves_ranges(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(7))
    model = run("convert", mesh, "--memory", "48M", "-o", "-").stdout
    with served(mesh, "--memory", "48M") as (child, address):
        url = once_read(address)
        replies = [
            request(url, url.path + "model.bsp", Range=f"bytes={part}")
            for part in ("5-99", f"{len(model) - 7}-", f"{len(model)}-")
        ]
        assert [(reply.status, reply.read()) for reply in replies] == [
            (206, model[5:100]),
            (206, model[-7:]),
            (416, b""),
        ]
        assert process_figure(child, "VmHWM") < 48 << 10


def test_the_server_sleeps_while_it_has_no_descriptors():
    def few_descriptors():
        resource.setrlimit(resource.RLIMIT_NOFILE, (24, 24))

    with served(DATA / "pebble.stl", preexec_fn=few_descriptors) as (child, address):
        url = once_read(address)
        with ExitStack() as idle:
            for _ in range(40):
                idle.enter_context(socket.create_connection((url.hostname, url.port)))
            while len(os.listdir(f"/proc/{child.pid}/fd")) < 24:
                time.sleep(0.01)
            # A process that spins never gives up its core of its own accord.
            naps, end = process_figure(child, "voluntary_ctxt_switches"), time.monotonic() + 60
            while process_figure(child, "voluntary_ctxt_switches") < naps + 5:
                assert time.monotonic() < end
                time.sleep(0.05)
        assert request(url, url.path).status == 200


def test_the_server_answers_only_its_own_address(tmp_path):
    with served("-") as (child, address):
        url = urlsplit(address)

        def status(path, host=url.netloc, method="GET"):
            return request(url, path, method, Host=host).status

        assert url.hostname == "127.0.0.1" and len(url.path) > 32
        assert [status(url.path), status(url.path + "status", f"localhost:{url.port}")] == [200, 200]
        # A tunnel from ssh -L has a port of its own.
        assert [status(url.path, host) for host in ("localhost:9", "127.0.0.1", "[::1]:8000")] == [200] * 3
        assert [status(url.path, host) for host in ("localhost.example.invalid", "localhost:9@example.invalid")] == [
            403
        ] * 2
        assert [status("/"), status(url.path[:-2] + "x/"), status(url.path, "example.invalid")] == [403] * 3
        assert [status(url.path + rest) for rest in ("../page.html", "/status", "surface.bsp")] == [404] * 3
        assert status(url.path, method="POST") == 405
        assert "cannot listen" in refusal("view", DATA / "pebble.stl", "--serve", "--port", url.port)
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 0
    assert "cannot read" in refusal("view", tmp_path / "missing.bsp", "--serve")
    assert b"standard input" in run("view", "-", "--serve", input=b"no mesh", status=1).stderr
