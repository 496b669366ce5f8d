"""What a stored tree is worth: queries from the file, edits of it, and a milling loop beside Manifold's."""

import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import manifold3d
import numpy as np

import eulerbsp
import shapes
from csg_suites import sweep_chains
from measure import BIN, Figures, medians, on_one_core, output_of, process

PROGRAM = BIN / "eulerbsp"


def stored(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    """Whole processes, on the .bsp over the same on its mesh."""
    shapes.write_mesh(work / "blob8.stl", shapes.blob(8))
    rows = {}
    for mesh in work / "blob8.stl", shared / "large/statue.glb", shared / "large/motorbike.obj.gz":
        rows[mesh.name.split(".")[0]] = _stored_figures(mesh, work, rounds)
    return rows


def _stored_figures(mesh: Path, work: Path, rounds: int) -> Figures:
    model = work / "stored.bsp"
    output_of(PROGRAM, "convert", mesh, "-o", model, "--quiet")
    vertices = eulerbsp.read_mesh(mesh).vertices
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    middle, side = (low + high) / 2, float(max(high - low))
    points, targets = np.random.default_rng(0).uniform(low, high, (2, 10, 3))
    np.save(work / "points.npy", points)
    np.save(work / "rays.npy", np.hstack([points, targets - points]))
    drill = eulerbsp.Solid.cylinder(side / 200, 3 * side, 24).translated(middle - [0, 0, 1.5 * side])
    drill.save(work / "drill.stl")

    def ratio(ours: Sequence[object], theirs: Sequence[object]) -> float:
        runs = [lambda: process("ours", PROGRAM, *ours, "-q"), lambda: process("theirs", PROGRAM, *theirs, "-q")]
        m = medians(list(runs), 3 * rounds)
        return m["ours"] / m["theirs"]

    questions: dict[str, tuple[object, ...]] = {
        "ten distances": ("distance", work / "points.npy"),
        "ten rays": ("raycast", work / "rays.npy"),
        "one slice": ("slice", f"--z={middle[2] + side / 77}"),
    }
    figures = {name: ratio([word, model, rest], [word, mesh, rest]) for name, (word, rest) in questions.items()}
    out = "-o", work / "out.bsp"
    figures["a thin hole / convert"] = ratio(
        ["boolean", "difference", model, work / "drill.stl", *out], ["convert", mesh, *out]
    )
    return figures


def raster_sweeps(count: int) -> list[eulerbsp.Mesh]:
    """A workpiece, and the capsules that a ball-end mill sweeps as it follows a wavy surface back and forth."""
    side = round(count**0.5)
    ball = manifold3d.Manifold.sphere(1.2, 24)
    path = []
    for step in range(count + 1):
        row, column = divmod(step, side)
        x, y = 1.1 * (column if row % 2 == 0 else side - 1 - column), 0.9 * row
        path.append(ball.translate([x, y, 10 + 0.4 * np.sin(x / 3) * np.cos(y / 4)]))
    parts = [manifold3d.Manifold.cube([1.1 * side, 0.9 * (count // side), 10])]
    parts += [manifold3d.Manifold.batch_hull(path[i : i + 2]) for i in range(count)]
    meshes = [part.to_mesh64() for part in parts]
    return [eulerbsp.Mesh(np.array(mesh.vert_properties), np.array(mesh.tri_verts, np.uint32)) for mesh in meshes]


def _mill(
    meshes: list[eulerbsp.Mesh], make: Callable[..., Any], volume: Callable[[Any], float]
) -> tuple[list[float], float]:
    stock, times = make(*meshes[0]), []
    for mesh in meshes[1:]:
        start = time.perf_counter()
        stock = stock - make(*mesh)
        volume(stock)
        times.append(time.perf_counter() - start)
    return times, volume(stock)


def manifold_of(points: Any, faces: Any) -> Any:
    return manifold3d.Manifold(manifold3d.Mesh64(np.array(points), faces.astype(np.uint64)))


def milling(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    """`stock = stock - tool` and then its volume, on one core. Each side makes its tools from arrays."""
    chains = dict(sweep_chains(shared, work))
    chains |= {f"raster of {count:,}": raster_sweeps(count) for count in (1000, 10_000)}
    rows = {}
    eulerbsp.set_threads(1)
    with on_one_core():
        for name, meshes in chains.items():
            ours, volume = _mill(meshes, eulerbsp.Solid, lambda solid: float(solid.volume))
            rows[name] = {
                "ours, ms a cut": 1e3 * statistics.mean(ours),
                "last 50 / cuts 11 to 60": sum(ours[-50:]) / sum(ours[10:60]),
                "Manifold / ours": float("nan"),
            }
            # Manifold's loop is quadratic, and would take an hour for the longest chain.
            if len(meshes) < 5000:
                theirs, expected = _mill(meshes, manifold_of, lambda solid: float(solid.volume()))
                if abs(volume / expected - 1) > 1e-7:
                    raise RuntimeError(f"{name}: the volume is {volume}, and Manifold's is {expected}")
                rows[name]["Manifold / ours"] = sum(theirs) / sum(ours)
    eulerbsp.set_threads(None)
    return rows


SUITES = {"stored": stored, "milling": milling}
