"""Drives a program that was built with ThreadSanitizer through each flow graph, and through the live server."""

import json
import signal
import subprocess
import sys
import tempfile
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import shapes

PROGRAM = Path(sys.argv[1]).resolve()
LINES = [
    "convert large.stl -o large.bsp",
    "convert large.stl -o budget.bsp --memory 64M",
    "convert dirty.obj -o small.bsp --tolerance 0.02",
    "convert dirty.obj -o small.bsp",
    "info large.bsp",
    "inertia dirty.obj",
    "csg scene.csg -o scene.stl",
    "csg scene.csg -o scene.bsp",
    "voxels scene.bsp --resolution 24 -o a.npy --sdf b.npy",
    "hulls small.bsp --count 4 -o hulls",
]


def watch(address):
    while True:
        with urllib.request.urlopen(address + "status") as reply:
            status = json.load(reply)
        if status["bytes"] > 0:
            last_byte = {"Range": f"bytes={status['bytes'] - 1}-"}
            urllib.request.urlopen(urllib.request.Request(address + "model.bsp", headers=last_byte)).close()
        if status["is_done"]:
            return


def serve(model, folder):
    words = [PROGRAM, "view", model, "--serve", "--threads", "4"]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as child:
        try:
            with ThreadPoolExecutor(2) as pool:
                list(pool.map(watch, [child.stdout.readline().strip()] * 2))
        finally:
            child.send_signal(signal.SIGINT)
        assert child.wait() == 0


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        points, faces = shapes.blob(7)
        shapes.write_mesh(folder / "large.stl", (points, faces[:-1]))
        points, faces = shapes.joined([shapes.blob(5), shapes.trefoil(200, 12)])
        shapes.write_mesh(folder / "dirty.obj", (points, faces[3:]))
        scene = 'a = load("dirty.obj") union(difference(a, sphere(0.9)), translate(0.5, 0, 0, a), a)'
        (folder / "scene.csg").write_text(scene)
        for line in LINES:
            subprocess.run(
                [PROGRAM, *line.split(), "--threads", "4", "-q"], cwd=folder, check=True, stdout=subprocess.PIPE
            )
        for model in "large.stl", "large.bsp":
            serve(model, folder)
    print("races: none")


if __name__ == "__main__":
    main()
