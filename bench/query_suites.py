"""The queries beside libigl, Open3D, Embree and Manifold. Each takes a mesh file and returns one row of a table."""

import importlib
from pathlib import Path

import manifold3d
import numpy as np

import eulerbsp
from measure import BIN, Figures, figures_from, medians, on_one_core, process, seconds

POINTS = 1_000_000
LAYERS = 500


def distance(mesh: Path, work: Path, rounds: int) -> Figures:
    """From arrays, so each side's set-up counts. Half of the points fill the box, and half are near the surface."""
    igl, open3d = map(importlib.import_module, ("igl", "open3d"))
    vertices, faces = eulerbsp.repair(eulerbsp.read_mesh(mesh))
    rng, low, size = np.random.default_rng(0), vertices.min(axis=0), np.ptp(vertices, axis=0)
    half = POINTS // 2
    on = np.einsum("nk,nkc->nc", rng.dirichlet([1, 1, 1], half), vertices[faces[rng.integers(len(faces), size=half)]])
    near = on + rng.normal(size=(half, 3)) * 0.01 * size.max()
    points = rng.permutation(np.vstack([low + rng.uniform(-0.1, 1.1, (half, 3)) * size, near]))
    floats, indices = points.astype(np.float32), faces.astype(np.int64)

    def with_libigl() -> None:
        igl.signed_distance(points, vertices, indices, igl.SIGNED_DISTANCE_TYPE_PSEUDONORMAL)

    def with_open3d() -> None:
        scene = open3d.t.geometry.RaycastingScene()
        scene.add_triangles(vertices.astype(np.float32), faces.astype(np.uint32))
        scene.compute_signed_distance(floats)

    m = medians(
        [
            lambda: {"ours": seconds(lambda: eulerbsp.distance(eulerbsp.Solid(vertices, faces), points))},
            lambda: {"igl": seconds(with_libigl)},
            lambda: {"open3d": seconds(with_open3d)},
        ],
        rounds,
    )
    return {"ours, s": m["ours"], "libigl / ours": m["igl"] / m["ours"], "Open3D / ours": m["open3d"] / m["ours"]}


def raycast(mesh: Path, work: Path, rounds: int) -> Figures:
    m = figures_from(BIN / "bench_peers", "rays", mesh)
    return {"ours, ns": 1e9 * m["ours"], "ours / Embree": m["ours"] / m["embree"]}


def slices(mesh: Path, work: Path, rounds: int) -> Figures:
    vertices, faces = eulerbsp.repair(eulerbsp.read_mesh(mesh))
    heights = vertices[:, 2].min() + (np.arange(LAYERS) + 0.5) / LAYERS * np.ptp(vertices[:, 2])

    def theirs() -> None:
        solid = manifold3d.Manifold(manifold3d.Mesh64(np.array(vertices), faces.astype(np.uint64)))
        for height in heights:
            solid.slice(height).to_polygons()

    with on_one_core():
        m = medians(
            [
                lambda: {"ours": seconds(lambda: eulerbsp.slices(eulerbsp.Solid(vertices, faces), heights))},
                lambda: {"theirs": seconds(theirs)},
            ],
            rounds,
        )
    return {"ours, s": m["ours"], "Manifold / ours": m["theirs"] / m["ours"]}


def voxels(mesh: Path, work: Path, rounds: int) -> Figures:
    program, options = BIN / "eulerbsp", ("--threads", 1, "--quiet")
    m = medians(
        [
            lambda: process("ours", program, "voxels", mesh, "--resolution", 256, "-o", work / "out.npy", *options),
            lambda: process("convert", program, "convert", mesh, "-o", work / "out.bsp", *options),
        ],
        rounds,
    )
    return {"ours, s": m["ours"], "voxels / convert": m["ours"] / m["convert"]}


SUITES = {"distance": distance, "raycast": raycast, "slices": slices, "voxels": voxels}
