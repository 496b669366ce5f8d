import numpy as np
import pytest

import eulerbsp
import shapes
from assemblies import inverted
from support import is_closed, mesh_volume, refusal, report

pytestmark = pytest.mark.filterwarnings("ignore::eulerbsp.RepairWarning")

BOX = shapes.box((1, 2, 3), (10, 20, 30))
BLOB = shapes.blob(2)
FINE_BOX = shapes.quartered(shapes.quartered(BOX))
TUBE = shapes.revolved([(1, 0), (2, 0), (2, 1), (1, 1), (1, 0)], 16)
TUBE_VOLUME = 3 * 8 * np.sin(np.pi / 8)


def doubled(shape):
    return shape[0], np.vstack([shape[1], shape[1][:, ::-1]])


def without(shape, is_dropped):
    points, faces = shape
    return points, faces[~is_dropped(points[faces].mean(axis=1))]


def jumbled(shape, share=0.5):
    faces = shape[1].copy()
    chosen = np.random.default_rng(1).random(len(faces)) < share
    faces[chosen] = faces[chosen, ::-1]
    return shape[0], faces


def loose(shape, noise):
    corners = shape[0][shape[1]].reshape(-1, 3)
    return corners + np.random.default_rng(2).uniform(-noise, noise, corners.shape), np.arange(len(corners)).reshape(
        -1, 3
    )


def t_junctions():
    fine, coarse = without(FINE_BOX, lambda c: c[:, 2] < 33), without(BOX, lambda c: c[:, 2] == 33)
    return shapes.joined([fine, coarse])


def cracked():
    """Six faces, each shrunk by 0.1%."""
    sides = [(BOX[0], BOX[1][i : i + 2]) for i in range(0, 12, 2)]
    return shapes.joined((0.999 * p + 0.001 * p[np.unique(f)].mean(axis=0), f) for p, f in sides)


OUTER, CAVITY, ISLAND = (
    shapes.box((5, 5, 5)),
    inverted(shapes.box((3, 3, 3), (1, 1, 1))),
    shapes.box((1, 1, 1), (2, 2, 2)),
)
HOLLOW = shapes.joined([OUTER, CAVITY, ISLAND])
SIDE_BY_SIDE = shapes.joined([shapes.box(), shapes.box(corner=(1, 0, 0))])

# The mesh, its volume and that one's tolerance, and a word from each warning.
CASES = {
    "clean": (HOLLOW, 99, 0, []),
    "touching": (SIDE_BY_SIDE, 2, 0, []),
    "overlapping on a shared face": (shapes.joined([shapes.box(), shapes.box((1, 1, 2))]), 2, 0, []),
    "T-junctions": (t_junctions(), 6, 0, []),
    "rounded T-junctions": (shapes.turned(t_junctions(), 1), 6, 1e-13, ["seams"]),
    "noisy seams": (loose(BLOB, 1e-7), mesh_volume(*BLOB), 1e-6, ["seams"]),
    "zero-area faces": ((BOX[0], np.vstack([BOX[1], [[0, 0, 1], [2, 2, 2]]])), 6, 0, ["2 zero-area"]),
    "duplicates": ((BOX[0], np.vstack([BOX[1], BOX[1][:3], BOX[1][:1]])), 6, 0, ["4 duplicate"]),
    "all duplicated": (shapes.joined([BOX, BOX]), 6, 0, ["12 duplicate"]),
    "both windings": (doubled(HOLLOW), 99, 0, ["both windings"]),
    "both windings, in any order": (doubled(jumbled(shapes.quartered(HOLLOW))), 99, 0, ["both windings"]),
    "both windings, touching": (doubled(SIDE_BY_SIDE), 2, 0, ["both windings"]),
    "some in both windings": ((BOX[0], np.vstack([BOX[1][:4, ::-1], BOX[1]])), 6, 0, ["both windings"]),
    "a filled cavity": (shapes.joined([OUTER, CAVITY, inverted(CAVITY)]), 125, 0, ["both windings"]),
    "some flipped": (jumbled(shapes.quartered(HOLLOW), 0.1), 99, 0, ["flipped"]),
    "half flipped": (jumbled(shapes.quartered(shapes.quartered(HOLLOW))), 99, 0, ["flipped"]),
    "mirrored": (inverted(HOLLOW), 99, 0, ["3 inside-out"]),
    "one part inside out": (shapes.joined([HOLLOW, inverted(BOX)]), 105, 0, ["1 inside-out"]),
    "inside out and overlapping": (
        shapes.joined([OUTER, inverted(shapes.box((2, 2, 2), (4, 1, 1)))]),
        129,
        0,
        ["1 inside-out"],
    ),
    "inside out on an edge": (
        shapes.joined([shapes.box(), inverted(shapes.box(corner=(1, 1, 0)))]),
        2,
        0,
        ["1 inside-out"],
    ),
    "a missing face": (without(FINE_BOX, lambda c: c[:, 0] == 10), 6, 0, ["area of 6 "]),
    "two missing faces": (without(BOX, lambda c: (c[:, 0] == 10) | (c[:, 1] == 20)), 6, 0, ["estimate"]),
    "a tube without ends": (
        without(TUBE, lambda c: c[:, 2] % 1 == 0),
        TUBE_VOLUME,
        1e-14,
        [f"area of {2 * TUBE_VOLUME:.6g} "],
    ),
    "cracks": (cracked(), 6, 1e-4, ["capped"]),
    "a loose sheet": (shapes.joined([BOX, (OUTER[0], OUTER[1][:2])]), 6, 0, ["capped", "flat sheet"]),
    "minute coordinates": ((shapes.box()[0] + 1e-200, BOX[1]), 1, 0, ["to zero"]),
}


@pytest.mark.parametrize("name", CASES)
def test_repairs(name, tmp_path):
    shape, expected, tolerance, words = CASES[name]
    mesh = shapes.write_mesh(tmp_path / "in.off", shape)
    info = report("info", mesh)
    assert info["volume"] == pytest.approx(expected, rel=tolerance + 1e-14)
    assert len(info["warnings"]) == len(words), info["warnings"]
    assert all(word in warning for word, warning in zip(words, info["warnings"], strict=True)), info["warnings"]
    assert report("inertia", mesh)["volume"] == pytest.approx(info["volume"], rel=1e-13)
    assert is_closed(eulerbsp.Solid(*shape).boundary().faces)
    if words:
        assert words[0] in refusal("info", mesh, "--strict")
    else:
        assert report("info", mesh, "--strict")["volume"] == info["volume"]


@pytest.mark.parametrize("sides", [1000, 12000])
def test_loose_slivers_that_meet_in_a_point_are_welded(sides, tmp_path):
    """Each is near thousands of others. The larger fan is swept."""
    fans = loose(shapes.revolved([(0, -1), (1, 0), (0, 1)], sides), 3e-8)
    info = report("info", shapes.write_mesh(tmp_path / "in.off", fans))
    assert info["volume"] == pytest.approx(sides * np.sin(2 * np.pi / sides) / 3, rel=1e-6)
    assert info["triangles"] == 2 * sides and len(info["warnings"]) == 1 and "seams" in info["warnings"][0]


def test_a_clean_mesh_is_left_alone():
    points, faces = eulerbsp.repair(*BLOB)
    assert np.array_equal(points, BLOB[0]) and np.array_equal(faces, BLOB[1])


def test_a_small_cap_is_no_estimate(tmp_path):
    (warning,) = report("info", shapes.write_mesh(tmp_path / "in.off", (BLOB[0], BLOB[1][1:])))["warnings"]
    assert "capped 1 hole" in warning and "estimate" not in warning


def test_a_sheet_is_refused_as_a_solid_and_measured_as_a_surface(tmp_path):
    sheet = shapes.write_mesh(tmp_path / "sheet.stl", shapes.turned(without(FINE_BOX, lambda c: c[:, 0] > 10), 3))
    assert "inertia --surface" in refusal("convert", sheet, "-o", tmp_path / "out.bsp")
    assert report("inertia", sheet, "--surface")["area"] == pytest.approx(6, rel=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_any_triangles_on_a_grid_become_a_closed_solid(seed):
    """Nearly every pair of them is degenerate. The cells and the boundary are computed apart, and must agree."""
    rng = np.random.default_rng(seed)
    points, faces = eulerbsp.repair(rng.integers(0, 4, (12, 3)), rng.integers(0, 12, (60, 3)))
    solid = eulerbsp.Solid(points, faces)
    boundary = solid.boundary()
    assert is_closed(boundary.faces)
    assert mesh_volume(*boundary) == pytest.approx(solid.volume, rel=1e-12)
