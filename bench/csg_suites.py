"""Booleans on real models, in CPU time on one core, from arrays to a mesh. Each suite returns a whole table."""

import importlib
import json
import statistics
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import eulerbsp
from measure import BIN, Figures, medians, on_one_core, process

# ("leaf", vertices, faces) or (operation, children), as tools/scenes.py of the real files makes them.
Tree = tuple[Any, ...]
SHORTEST_JUDGED = 0.01


def scene_tool(shared: Path) -> Any:
    sys.path.append(str(shared / "tools"))
    sys.dont_write_bytecode = True
    sys.setrecursionlimit(10000)
    return importlib.import_module("scenes")


def race(tool: Any, tree: Tree, rounds: int) -> Figures:
    def timed(name: str, triangles: Callable[[], int]) -> Callable[[], Figures]:
        def once() -> Figures:
            start = time.process_time()
            count = triangles()
            return {name: time.process_time() - start, f"{name}_triangles": count}

        return once

    ours = timed("ours", lambda: len(tool.ours(tree).boundary().faces))
    theirs = timed("theirs", lambda: len(tool.manifold(tree).to_mesh64().tri_verts))
    with on_one_core():
        m = medians([ours, theirs], rounds)
    return {
        "ours, s": m["ours"],
        "Manifold, s": m["theirs"],
        "ours / Manifold": m["ours"] / m["theirs"],
        "our triangles / Manifold's": m["ours_triangles"] / m["theirs_triangles"],
    }


def scenes(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    tool = scene_tool(shared)
    rows = {}
    for name in json.loads((shared / "scenes/expected.json").read_text()):
        tree = tool.tree(tool.parse((shared / "scenes" / name).read_text()), np.eye(4), shared / "scenes")
        rows[name] = race(tool, tree, rounds)
    judged = {name: row for name, row in rows.items() if row["Manifold, s"] >= SHORTEST_JUDGED}
    ranked = sorted(judged, key=lambda name: judged[name]["ours / Manifold"])
    mean = {key: statistics.geometric_mean(row[key] for row in judged.values()) for key in judged[ranked[0]]}
    return {f"geometric mean of {len(judged)}": mean} | {name: judged[name] for name in (ranked[0], *ranked[-3:])}


def sweep_chains(shared: Path, work: Path) -> Iterator[tuple[str, list[eulerbsp.Mesh]]]:
    """Each real chain's name, and its workpiece followed by its tools."""
    for archive in sorted((shared / "sweeps").glob("*.tar.gz")):
        name = archive.name.removesuffix(".tar.gz")
        with tarfile.open(archive) as files:
            files.extractall(work / name)
        paths = [*(work / name).rglob("workpiece.obj"), *sorted((work / name).rglob("sweep_*.obj"))]
        yield name, [eulerbsp.repair(eulerbsp.read_mesh(path)) for path in paths]


def sweeps(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    tool = scene_tool(shared)
    rows = {}
    for name, meshes in sweep_chains(shared, work):
        leaves = [("leaf", np.array(points), faces.astype(np.uint64)) for points, faces in meshes]
        rows[name] = race(tool, ("difference", leaves), rounds)
    return rows


def overlaps(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    def compare(mesh: Path) -> Figures:
        program, options = BIN / "eulerbsp", ("--threads", 1, "--quiet")
        m = medians(
            [
                lambda: process("inertia", program, "inertia", mesh, *options),
                lambda: process("convert", program, "convert", mesh, "-o", work / "out.bsp", *options),
            ],
            3 * rounds,
        )
        return {"inertia, s": m["inertia"], "inertia / convert": m["inertia"] / m["convert"]}

    return {
        mesh.name: compare(mesh)
        for mesh in (shared / "faults/booleans/spokes36.stl", shared / "faults/repair/coil.obj")
    }


SUITES = {"scenes": scenes, "sweeps": sweeps, "overlaps": overlaps}
