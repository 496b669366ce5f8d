"""Sums beside Manifold's, wraps beside CGAL's, and real designs beside OpenSCAD."""

import json
import statistics
from pathlib import Path

import manifold3d
import numpy as np

import eulerbsp
from measure import BIN, Figures, figures_from, on_one_core, process, seconds
from stored_suites import manifold_of

PROGRAM = BIN / "eulerbsp"


def _sum_figures(body: eulerbsp.Mesh) -> Figures:
    radius = float(np.linalg.norm(np.ptp(body.vertices, axis=0))) / 100
    ball = manifold3d.Manifold.sphere(radius, 16).to_mesh64()
    tool = eulerbsp.Mesh(np.array(ball.vert_properties), np.array(ball.tri_verts))
    volumes: list[float] = []
    ours = seconds(lambda: volumes.append(eulerbsp.Solid(*body).minkowski(eulerbsp.Solid(*tool)).volume))
    theirs = seconds(lambda: volumes.append(manifold_of(*body).minkowski_sum(manifold_of(*tool)).volume()))
    return {
        "triangles": len(body.faces),
        "ours, s": ours,
        "Manifold / ours": theirs / ours,
        "volumes differ by": abs(volumes[0] / volumes[1] - 1),
    }


def minkowski(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    """Arrays to a volume, with a ball of 128 faces whose radius is a hundredth of the diagonal."""
    bodies = {path.stem[:24]: eulerbsp.Solid.load(path).boundary() for path in sorted(shared.glob("parts/*.stl"))}
    eulerbsp.set_threads(1)
    with on_one_core():
        rows = {name: _sum_figures(body) for name, body in bodies.items() if 1000 <= len(body.faces) <= 20_000}
    eulerbsp.set_threads(None)
    return rows


def wrap(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    """Our whole process on one thread, and CGAL's call alone. The distance, and its alpha, are 1% of the diagonal."""
    rows = {}
    for name in "motorbike.obj.gz", "car-body.obj.gz":
        path = shared / "large" / name
        diagonal = float(np.linalg.norm(np.ptp(eulerbsp.read_mesh(path).vertices, axis=0)))
        theirs = figures_from(BIN / "bench_peers", "wrap", path, diagonal / 100)
        for parts in 20, 4:
            words = "--distance", diagonal / 100, "--error", diagonal / 100 / parts, "-o", work / "wrap.ply"
            ours = process("ours", PROGRAM, "offset", path, *words, "--threads", 1, "-q")["ours"]
            rows[f"{name.split('.')[0]}, error 1/{parts}"] = {
                "ours, s": ours,
                "CGAL / ours": theirs["cgal"] / ours,
                "our triangles": len(eulerbsp.read_mesh(work / "wrap.ply").faces),
                "CGAL's triangles": theirs["triangles"],
            }
    return rows


def _design_figures(design: Path, work: Path) -> Figures:
    ours, theirs = (PROGRAM, "csg", design, "-q"), ("openscad", "-q", design)
    m = process("ours", *ours, "-o", work / "a.stl") | process("theirs", *theirs, "-o", work / "b.stl")
    return {"ours, s": m["ours"], "OpenSCAD / ours": m["theirs"] / m["ours"]}


def designs(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    """Whole processes, from a .csg to an STL."""
    names = json.loads((shared / "designs/expected.json").read_text())
    rows = {name: _design_figures(shared / "designs" / name, work) for name in names}
    means = {
        key: statistics.geometric_mean(row[key] for row in rows.values()) for key in ("ours, s", "OpenSCAD / ours")
    }
    return rows | {"geometric mean": means}


SUITES = {"minkowski": minkowski, "wrap": wrap, "designs": designs}
