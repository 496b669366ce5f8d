"""Generated meshes, as (vertices, faces)."""

import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Shape: TypeAlias = tuple[Floats, NDArray[np.integer[Any]]]


def box(size: ArrayLike = (1, 1, 1), corner: ArrayLike = (0, 0, 0)) -> Shape:
    faces = []
    for top, u, v in ((4, 2, 1), (2, 1, 4), (1, 4, 2)):
        faces += [(0, v, u + v), (0, u + v, u), (top, top + u, 7), (top, 7, top + v)]
    unit = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
    return unit * np.asarray(size, float) + np.asarray(corner, float), np.array(faces)


def joined(shapes: Iterable[Shape]) -> Shape:
    points: list[Floats] = []
    faces = []
    count = 0
    for own_points, own_faces in shapes:
        points.append(own_points)
        faces.append(own_faces + count)
        count += len(own_points)
    return np.concatenate(points), np.concatenate(faces)


def turned(shape: Shape, seed: int) -> Shape:
    """By a random rotation about the origin."""
    first, second = np.random.default_rng(seed).normal(size=(2, 3))
    rows = np.array([first, np.cross(first, second), np.cross(first, np.cross(first, second))])
    return shape[0] @ (rows / np.linalg.norm(rows, axis=1, keepdims=True)), shape[1]


def quartered(shape: Shape) -> Shape:
    """Each triangle becomes four."""
    points, faces = shape
    following = np.roll(faces, -1, axis=1)
    edges, which = np.unique(np.minimum(faces, following) << 32 | np.maximum(faces, following), return_inverse=True)
    six = np.hstack([faces, len(points) + which.reshape(-1, 3)])
    middles = (points[edges >> 32] + points[edges & 0xFFFFFFFF]) / 2
    return np.concatenate([points, middles]), six[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3)


def icosphere(levels: int) -> Shape:
    """20 * 4**levels triangles on the unit sphere."""
    golden = (1 + np.sqrt(5)) / 2
    points = np.array([np.roll((0, a, b), turn) for turn in range(3) for a in (1, -1) for b in (golden, -golden)])
    faces = np.array(
        [
            triple
            for triple in itertools.permutations(range(12), 3)
            if triple[0] == min(triple)
            and all(np.linalg.norm(points[a] - points[b]) < 2.01 for a, b in itertools.combinations(triple, 2))
            and np.linalg.det(points[list(triple)]) > 0
        ]
    )
    shape: Shape = points, faces
    for level in range(levels + 1):
        shape = quartered(shape) if level else shape
        shape = shape[0] / np.linalg.norm(shape[0], axis=1, keepdims=True), shape[1]
    return shape


def blob(levels: int) -> Shape:
    """A bumpy icosphere that stands in for a scan. Level 8 has 1,310,720 triangles."""
    points, faces = icosphere(levels)
    swell = np.sin(points * (5, 4, 6) + (1, 2, 0)).prod(axis=1)
    ripple = np.sin(points @ np.array([23, 17, 0])) * np.cos(29 * points[:, 2])
    return points * np.outer(1 + 0.2 * swell + 0.03 * ripple, (1.4, 1, 0.8)), faces


def _grid_faces(rings: int, around: int) -> NDArray[np.integer[Any]]:
    ring, step = np.divmod(np.arange(rings * around), around)
    a, b = ring * around + step, ring * around + (step + 1) % around
    return np.stack([a, b, b + around, a, b + around, a + around], axis=1).reshape(-1, 3)


def revolved(profile: ArrayLike, sides: int) -> Shape:
    """Turns (radius, height) pairs about the z axis. The first and the last must have radius 0, or be the same."""
    radius, height = np.asarray(profile, float).T
    angle = np.arange(sides) * (2 * np.pi / sides)
    points = np.stack(
        [np.outer(radius, np.cos(angle)), np.outer(radius, np.sin(angle)), np.outer(height, np.ones(sides))], axis=2
    )
    welded, index = np.unique(points.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    faces = index.ravel()[_grid_faces(len(radius) - 1, sides)]
    return welded, faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


def rod(sides: int, length: float = 20) -> Shape:
    return revolved([(0, 0), (1, 0), (1, length), (0, length)], sides)


def trefoil(rings: int, around: int) -> Shape:
    """A thick, gently twisted tube along a trefoil knot."""
    t = np.arange(rings) * (2 * np.pi / rings)
    spine = np.stack([np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -1.2 * np.sin(3 * t)], axis=1)
    along = np.roll(spine, -1, axis=0) - np.roll(spine, 1, axis=0)
    side = np.cross(along, (0, 0, 1))
    frame = np.stack([side, np.cross(along, side)], axis=1)
    frame /= np.linalg.norm(frame, axis=2, keepdims=True)
    angle = np.arange(around) * (2 * np.pi / around) + t[:, None]
    ring = np.stack([np.cos(angle), np.sin(angle)], axis=2) @ frame
    points = spine[:, None] + ring * (0.58 + 0.1 * np.cos(3 * t))[:, None, None]
    return points.reshape(-1, 3), _grid_faces(rings, around) % (rings * around)


def write_mesh(path: Path, shape: Shape) -> Path:
    """Binary STL and binary PLY in float32, or OFF or OBJ in full precision, by extension."""
    points, faces = shape
    if path.suffix == ".stl":
        records = np.zeros(len(faces), [("normal", "<3f4"), ("corners", "<9f4"), ("attribute", "<u2")])
        records["corners"] = points.astype("<f4")[faces].reshape(-1, 9)
        path.write_bytes(b" " * 80 + len(faces).to_bytes(4, "little") + records.tobytes())
    elif path.suffix == ".ply":
        lists = np.zeros(len(faces), [("count", "u1"), ("indices", "<3i4")])
        lists["count"], lists["indices"] = 3, faces
        header = (
            f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
            "property float x\nproperty float y\nproperty float z\n"
            f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
        )
        path.write_bytes(header.encode() + points.astype("<f4").tobytes() + lists.tobytes())
    else:
        is_obj = path.suffix == ".obj"
        lines = [] if is_obj else [f"OFF\n{len(points)} {len(faces)} 0"]
        lines += [f"{'v ' * is_obj}{x!r} {y!r} {z!r}" for x, y, z in points.tolist()]
        lines += [f"{'f' if is_obj else 3} {a} {b} {c}" for a, b, c in (faces + int(is_obj)).tolist()]
        path.write_text("\n".join(lines) + "\n")
    return path
