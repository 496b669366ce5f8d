import itertools

import manifold3d
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import eulerbsp
import shapes
from eulerbsp import Solid

CUBE = Solid.box(1, 1, 1)


def pose(offset, turn=(0, 0, 0)):
    return np.vstack([np.column_stack([Rotation.from_rotvec(turn).as_matrix(), offset]), [0, 0, 0, 1]])


def test_boxes_overlap_by_the_product_of_their_sides_and_touching_is_no_clash():
    rng = np.random.default_rng(0)
    low, size = rng.integers(0, 9, (60, 3)), rng.integers(1, 4, (60, 3))
    expected = {}
    for a, b in itertools.combinations(range(60), 2):
        shared = np.minimum(low[a] + size[a], low[b] + size[b]) - np.maximum(low[a], low[b])
        if (shared > 0).all():
            expected[a, b] = shared.prod()
    # Turned, the faces that touch are a rounding apart.
    for placement in (np.eye(4), pose([5, 6, 7], [0.3, 0.5, 0.7])):
        boxes = [shapes.box(s, corner) for s, corner in zip(size, low, strict=True)]
        parts = [Solid(points @ placement[:3, :3].T + placement[:3, 3], faces) for points, faces in boxes]
        assert {(pair.a, pair.b): pair.volume for pair in eulerbsp.clash(parts)} == pytest.approx(expected)


def test_a_part_within_another_and_one_in_its_cavity():
    hollow = Solid.box(9, 9, 9) - Solid.box(3, 3, 3).translated([5, 5, 5])
    parts = {"shell": hollow, "buried": CUBE.translated([1, 1, 1]), "loose": CUBE.translated([6, 6, 6])}
    assert eulerbsp.clash(parts) == [eulerbsp.Clash("shell", "buried", pytest.approx(1))]
    assert eulerbsp.separation(hollow, CUBE, None, pose([1, 1, 1])).overlaps
    assert eulerbsp.separation(hollow, CUBE, None, pose([6, 6, 5.5])).distance == 0.5


def test_a_tolerance_forgives_thin_overlaps():
    parts = [CUBE, CUBE.translated([0.999, 0, 0])]
    assert [len(eulerbsp.clash(parts, tolerance=depth)) for depth in (None, 1e-4, 1e-2)] == [1, 1, 0]


def test_a_thousand_parts():
    parts = [CUBE.translated(corner) for corner in itertools.product(range(10), repeat=3)]
    pairs = eulerbsp.clash([*parts, CUBE.translated([0.5, 0, 0])])
    assert [(pair.a, pair.b, pair.volume) for pair in pairs] == [(0, 1000, 0.5), (100, 1000, 0.5)]


def test_clearance_in_closed_form():
    assert eulerbsp.separation(CUBE, CUBE, None, pose([4, 5, 0.5])).distance == 5
    touching = eulerbsp.separation(CUBE, CUBE, None, pose([1, 0.5, 0]))
    assert (touching.overlaps, touching.distance) == (False, 0)
    assert eulerbsp.separation(CUBE, CUBE).overlaps
    assert eulerbsp.separation(CUBE, CUBE, None, pose([0.5, 0, 0])).overlaps


def test_clearance_agrees_with_manifold():
    points, faces = shapes.trefoil(40, 6)
    solid, peer = Solid(points, faces), manifold3d.Manifold(manifold3d.Mesh64(points, faces.astype(np.uint64)))
    rng, overlaps = np.random.default_rng(1), 0
    for _ in range(40):
        poses = [pose(rng.normal(size=3) * 0.3 * np.ptp(points), rng.normal(size=3)) for _ in range(2)]
        a, b = (peer.transform(matrix[:3]) for matrix in poses)
        result = eulerbsp.separation(solid, solid, *poses)
        assert result.overlaps == ((a ^ b).volume() > 0)
        assert result.distance == pytest.approx(a.min_gap(b, 100), abs=1e-12)
        assert np.linalg.norm(result.on_a - result.on_b) == pytest.approx(result.distance, abs=1e-12)
        for matrix, point in zip(poses, (result.on_a, result.on_b), strict=True):
            assert eulerbsp.distance(solid, np.linalg.solve(matrix, [*point, 1])[:3]) < 1e-12
        overlaps += result.overlaps
    assert 5 < overlaps < 35
