"""Running the programs, and answers that do not come from them."""

import json
import os
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
PROGRAM = BUILD / "bin" / "eulerbsp"
DATA = ROOT / "data"
SHARED = Path(os.environ["EULERBSP_SHARED"]) if os.environ.get("EULERBSP_SHARED") else None
NO_REAL_FILES = "EULERBSP_SHARED does not name the folder of real files"
needs_shared = pytest.mark.skipif(SHARED is None, reason=NO_REAL_FILES)


def run(*words, status=0, **options):
    result = subprocess.run([PROGRAM, *map(str, words)], capture_output=True, timeout=300, **options)
    assert result.returncode == status, result.stderr.decode(errors="replace")
    return result


def report(*words, **options):
    return json.loads(run(*words, "--json", **options).stdout)


def refusal(*words, status=1, **options):
    result = run(*words, status=status, **options)
    assert result.stdout == b""
    return result.stderr.decode(errors="replace")


def volume(model, *words):
    return report("info", model, *words)["volume"]


def labels(model, points, folder, *words):
    np.save(folder / "points.npy", np.asarray(points, float))
    run("contains", model, folder / "points.npy", "-o", folder / "labels.npy", *words)
    return np.load(folder / "labels.npy")


def peak_megabytes(*words):
    result = subprocess.run(["/usr/bin/time", "-f", "%M", PROGRAM, *map(str, words)], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return int(result.stderr.split()[-1]) / 1024


def mesh_volume(points, faces):
    if len(faces) == 0:
        return 0.0
    a, b, c = (points - points.mean(axis=0))[faces].transpose(1, 0, 2)
    return np.einsum("ij,ij", a, np.cross(b - a, c - a)) / 6


def read_obj_groups(path):
    """Each group's vertices and polygons."""
    points, groups = [], []
    for words in map(str.split, path.read_text().splitlines()):
        if words[0] == "o":
            groups.append((len(points), []))
        elif words[0] == "v":
            points.append([float(word) for word in words[1:]])
        else:
            groups[-1][1].append([int(word) - 1 - groups[-1][0] for word in words[1:]])
    ends = [first for first, _ in groups[1:]] + [len(points)]
    return [(np.array(points[first:end]), faces) for (first, faces), end in zip(groups, ends, strict=False)]


def fans(polygons):
    return np.array([(p[0], p[k - 1], p[k]) for p in polygons for k in range(2, len(p))])


def is_closed(faces):
    edges = np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2).tolist()
    return sorted(edges) == sorted(edge[::-1] for edge in edges)


def exact_winding(corners, point):
    """By a ray along z, in rational arithmetic. None on a triangle. Ties are broken by moving the ray by (e, e^2)."""
    near = ((corners[:, :, :2].min(axis=1) <= point[:2]) & (corners[:, :, :2].max(axis=1) >= point[:2])).all(axis=1)
    offsets = corners[near] - point
    rolled = np.roll(offsets, -1, axis=1)
    turns = offsets[..., 0] * rolled[..., 1] - offsets[..., 1] * rolled[..., 0]
    doubt = 1e-14 * (abs(offsets[..., 0] * rolled[..., 1]) + abs(offsets[..., 1] * rolled[..., 0]))
    total = 0
    for triangle in corners[near][~((turns > doubt).any(axis=1) & (turns < -doubt).any(axis=1))]:
        a, b, c = ([Fraction(u) - Fraction(v) for u, v in zip(p, point, strict=True)] for p in triangle)
        edges = [(b, c), (c, a), (a, b)]
        areas = np.array([np.cross(np.array(p, object), np.array(q, object)) for p, q in edges])
        height = areas[0] @ np.array(a, object)
        if (
            height == 0
            and areas.any()
            and all(area @ areas.sum(axis=0) >= 0 for area in areas)
            and areas.sum(axis=0).any()
        ):
            return None
        signs = {int(np.sign(area[2] or p[1] - q[1] or q[0] - p[0])) for area, (p, q) in zip(areas, edges, strict=True)}
        if len(signs) == 1 and height * min(signs) > 0:
            total += min(signs)
    return total


def probes(corners, count, seed=0):
    """Points in the box, and on both sides of faces, edges and vertices, down to 1e-12 of the diagonal."""
    rng = np.random.default_rng(seed)
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    weights = rng.random((count, 3)) * (rng.random((count, 3)) < 0.7) + [1e-300, 0, 0]
    on = np.einsum(
        "ij,ijk->ik", weights / weights.sum(axis=1, keepdims=True), corners[rng.integers(len(corners), size=count)]
    )
    steps = (
        rng.normal(size=(count, 3)) * np.linalg.norm(high - low) * rng.choice([1e-12, 1e-12, 1e-8, 1e-3], (count, 1))
    )
    return np.vstack([on + steps, low + rng.random((count // 4, 3)) * (high - low)])


def assert_exact_labels(model, corners, folder, count=120):
    points = probes(corners, count)
    for point, label in zip(points, labels(model, points, folder), strict=True):
        winding = exact_winding(corners, point)
        assert label in ((0, 1, 2) if winding is None else (int(winding != 0),)), point.tolist()
