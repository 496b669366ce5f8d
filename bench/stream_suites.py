"""The stream and the viewer, on the large real models."""

import json
import subprocess
import sys
import time
from pathlib import Path

from browsing import Host, open_browser, wait_until
from measure import Figures, medians, output_of, seconds
from suites import PROGRAM, converting

TEN_MEGABITS = 1.25e6
# From the start of the navigation to the end of the first frame that has the preview in it.
WATCH_FIRST_PICTURE = """
const draw = WebGL2RenderingContext.prototype.drawArrays;
WebGL2RenderingContext.prototype.drawArrays = function (...words) {
  draw.apply(this, words);
  if (window.firstPicture) return;
  this.readPixels(0, 0, 1, 1, this.RGBA, this.UNSIGNED_BYTE, new Uint8Array(4));
  window.firstPicture = performance.now() / 1000;
};"""


def large_models(shared: Path) -> dict[str, Path]:
    paths = sorted(path for path in (shared / "large").iterdir() if path.suffix != ".tsv")
    return {path.name.split(".")[0]: path for path in paths}


def until_first_picture(mesh: Path) -> float:
    start = time.perf_counter()
    with subprocess.Popen([PROGRAM, "convert", mesh, "-o", "-", "--quiet"], stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        child.stdout.read(12)
        kind = b""
        while kind != b"PREV":
            frame = child.stdout.read(32)
            kind = frame[:4]
            child.stdout.read(int.from_bytes(frame[8:16], "little"))
        elapsed = time.perf_counter() - start
        child.kill()
    return elapsed


def stream_of(mesh: Path, likeness: Path, work: Path, rounds: int) -> Figures:
    code = "t = time.perf_counter(); eulerbsp.read_mesh(sys.argv[1]); print(time.perf_counter() - t)"
    parsing = [sys.executable, "-c", "import eulerbsp, sys, time; " + code, mesh]
    m = medians(
        [
            lambda: converting("whole", mesh, work),
            lambda: converting("coarse", mesh, work, "--tolerance", 0.05),
            lambda: {"first": until_first_picture(mesh), "parse": float(output_of(*parsing))},
        ],
        3 * rounds,
    )
    whole, start, true, drawn = (work / name for name in ("whole.bsp", "start.bsp", "true.ply", "drawn.ply"))
    start.write_bytes(whole.read_bytes()[:200_000])
    info, early = (json.loads(output_of(PROGRAM, "info", path, "--partial", "--json", "-q")) for path in (whole, start))
    output_of(PROGRAM, "export", whole, "--boundary", "-o", true, "-q")
    output_of(PROGRAM, "export", start, "--partial", "--preview", "-o", drawn, "-q")
    return {
        "triangles": info["triangles"],
        "file, B/triangle": whole.stat().st_size / info["triangles"],
        "FUZZY share at 200 KB": early["fuzzy_volume"] / (early["volume"] + early["fuzzy_volume"]),
        "likeness at 200 KB": float(output_of(sys.executable, likeness, true, drawn)),
        "tolerance 0.05 / whole, bytes": (work / "coarse.bsp").stat().st_size / whole.stat().st_size,
        "tolerance 0.05 / whole, time": m["coarse"] / m["whole"],
        "first picture / parsing": m["first"] / m["parse"],
    }


def stream(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    likeness = shared / "tools" / "likeness.py"
    return {name: stream_of(mesh, likeness, work, rounds) for name, mesh in large_models(shared).items()}


def site_of(model: Path, work: Path, rounds: int) -> Figures:
    output_of(PROGRAM, "view", model, "--site", "-o", work / "site", "-q")
    with open_browser(1200, 800) as browser, Host(work / "site", bytes_per_second=TEN_MEGABITS).running() as host:
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": WATCH_FIRST_PICTURE})

        def visit() -> None:
            browser.get(host.address)
            wait_until(browser, "viewer.model.hasEnded && !viewer.isUpdating && window.firstPicture")

        def timed_visit() -> Figures:
            browser.get("about:blank")
            before, elapsed = host.sent, seconds(visit)
            first = browser.execute_script("return firstPicture")
            return {
                "first picture, s": first,
                "all that the view needs, s": elapsed,
                "fetched, MB": (host.sent - before) / 1e6,
            }

        return medians([timed_visit], rounds)


def site(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    return {name: site_of(mesh, work, rounds) for name, mesh in large_models(shared).items()}


SUITES = {"stream": stream, "site": site}
