"""Headless Chromium and a static host on this machine, for the tests, the benchmarks and the README's pictures."""

import io
import re
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from PIL import Image
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

SET_CONTROL = """
const control = document.getElementById(arguments[0]);
control.type == 'checkbox' ? control.checked = arguments[1] : control.value = arguments[1];
control.dispatchEvent(new Event('input'));"""


def open_browser(width: int, height: int) -> webdriver.Chrome:
    options = webdriver.ChromeOptions()
    for flag in (
        "--headless",
        "--no-sandbox",
        "--enable-unsafe-swiftshader",
        f"--window-size={width},{height}",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


def set_control(browser: webdriver.Chrome, name: str, value: float) -> None:
    browser.execute_script(SET_CONTROL, name, value)


def wait_until(browser: webdriver.Chrome, condition: str) -> None:
    WebDriverWait(browser, 180, 0.02).until(lambda _: browser.execute_script(f"return {condition}"))


def canvas_picture(browser: webdriver.Chrome) -> Image.Image:
    """Once the viewer has done all that it can with what it has."""
    browser.execute_async_script("requestAnimationFrame(arguments[0])")
    wait_until(browser, "!viewer.isUpdating && !viewer.isPaintDue && !viewer.restTimer")
    return Image.open(io.BytesIO(browser.find_element("id", "canvas").screenshot_as_png)).convert("RGB")


@dataclass
class Host:
    """All its connections share one link."""

    folder: Path
    serves_ranges: bool = True
    bytes_per_second: float = float("inf")
    address: str = ""
    sent: int = 0
    link: threading.Lock = field(default_factory=threading.Lock)

    def answer(self, request: BaseHTTPRequestHandler) -> None:
        path = self.folder / (Path(request.path).name or "index.html")
        if not path.is_file():
            return request.send_error(404)
        size = path.stat().st_size
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", request.headers["Range"] or "") if self.serves_ranges else None
        first, end = (int(asked[1]), min(int(asked[2]) + 1, size)) if asked else (0, size)
        request.send_response(206 if asked else 200)
        if asked:
            request.send_header("Content-Range", f"bytes {first}-{end - 1}/{size}")
        request.send_header("Content-Type", "text/html" if path.suffix == ".html" else "application/octet-stream")
        request.send_header("Content-Length", str(end - first))
        request.send_header("Cache-Control", "no-store")
        request.end_headers()
        with path.open("rb") as file, suppress(ConnectionError):
            file.seek(first)
            while piece := file.read(min(16384, end - file.tell())):
                with self.link:
                    time.sleep(len(piece) / self.bytes_per_second)
                    self.sent += len(piece)
                request.wfile.write(piece)

    @contextmanager
    def running(self) -> Iterator["Host"]:
        host = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                host.answer(self)

            def log_message(self, *_: object) -> None:
                """The default prints each request."""

        with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
            self.address = f"http://127.0.0.1:{server.server_port}/"
            threading.Thread(target=server.serve_forever, daemon=True).start()
            try:
                yield self
            finally:
                server.shutdown()
