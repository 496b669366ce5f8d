import numpy as np
import pytest
from scipy.spatial import ConvexHull

import shapes
from eulerbsp import InputError, RepairWarning, Solid, distance, hulls
from hull_checks import points_in
from support import is_closed, mesh_volume

TURN = np.linalg.lstsq(shapes.box()[0], shapes.turned(shapes.box(), 1)[0])[0]
ELL = Solid.box(2, 1, 1) | Solid.box(1, 2, 1)
DOORWAY = Solid.box(4, 0.2, 3) - Solid.box(1, 1, 2).translated([1.5, -0.5, 0])
SOLIDS = {
    "knot": Solid(*shapes.trefoil(48, 8)),
    "blob": Solid(*shapes.blob(3)),
    "hollow": Solid.box(3, 3, 3) - Solid.box(1, 1, 1).translated([1, 1, 1]),
    "foil": ELL.transformed(np.diag([1, 1, 1e-9])),
    "far": DOORWAY.transformed(TURN).translated([6e5, 5e6, 400]),
    "float32": Solid(
        DOORWAY.transformed(TURN).boundary().vertices.astype("f4"), DOORWAY.transformed(TURN).boundary().faces
    ),
}


def covered(pieces, points):
    origin = pieces[0].vertices[0]
    walls = [ConvexHull(piece.vertices - origin).equations for piece in pieces]
    return np.any([((points - origin) @ w[:, :3].T + w[:, 3] <= 0).all(axis=1) for w in walls], axis=0)


@pytest.mark.parametrize("name", SOLIDS)
@pytest.mark.parametrize(("count", "most"), [(1, None), (7, 4), (7, 7), (20, 12), (20, None)])
def test_hulls_enclose_the_solid_within_their_caps(name, count, most):
    solid = SOLIDS[name]
    result = hulls(solid, count=count, max_vertices=most)
    assert len(result.pieces) <= count
    points, faces = solid.boundary()
    assert covered(
        result.pieces, np.vstack([points, points[faces].mean(axis=1), *(cell.vertices for cell in solid.cells())])
    ).all()
    for piece in result.pieces:
        assert len(piece.vertices) <= (most or np.inf) and is_closed(piece.faces)
        assert mesh_volume(*piece) == pytest.approx(ConvexHull(piece.vertices - points[0]).volume, rel=1e-5)
        centred = piece.vertices - piece.vertices.mean(axis=0)
        assert np.ptp(centred @ np.linalg.svd(centred)[2][-1]) > 2e-5 * np.ptp(points, axis=0).max()
    for piece, gap in zip(result.pieces, result.gaps, strict=True):
        assert distance(solid, points_in(*piece, 2000)).max() <= gap <= result.gap
    assert result.volume_ratio >= 1 and result.solid_volume == pytest.approx(solid.volume, rel=1e-8)


@pytest.mark.parametrize(
    ("solid", "needed"),
    [(Solid.box(1, 2, 3), 1), (Solid.sphere(1), 1), (ELL, 2), (ELL.transformed(TURN), 2), (DOORWAY, 3)],
)
def test_no_more_hulls_than_are_needed(solid, needed):
    for count in (needed, 16):
        result = hulls(solid, count=count)
        assert (len(result.pieces), result.volume_ratio) == (needed, pytest.approx(1, rel=1e-8))


def test_holes_stay_open():
    assert not covered(
        hulls(Solid.torus(1, 0.2), count=6).pieces, np.array([[0, 0, 0], [0.5, 0, 0], [0, -0.5, 0]])
    ).any()
    tube = Solid.cylinder(1, 6) - Solid.cylinder(0.8, 6)
    assert not covered(hulls(tube, count=8).pieces, np.linspace([0, 0, 0], [0, 0, 6], 30)).any()


@pytest.mark.parametrize(
    ("solid", "gap"),
    [
        (ELL, 0.5),
        (SOLIDS["hollow"], 0.5),
        (DOORWAY, 0.5),
        (Solid.cylinder(3, 1, 64) - Solid.cylinder(1, 1, 64), np.cos(np.pi / 64)),
    ],
)
def test_the_gap_of_one_hull_is_tight(solid, gap):
    """The hollow's widest point is deep inside its hull, where samples of the surface would miss it."""
    assert gap <= hulls(solid, count=1).gap <= 1.02 * gap


@pytest.mark.parametrize("name", ["knot", "blob", "hollow", "far"])
@pytest.mark.parametrize("most", [None, 16])
def test_a_gap_that_is_asked_for_is_met(name, most):
    result = hulls(SOLIDS[name], max_gap=0.06, max_vertices=most)
    assert max(distance(SOLIDS[name], points_in(*piece, 2000)).max() for piece in result.pieces) <= result.gap <= 0.06
    assert covered(result.pieces, SOLIDS[name].boundary().vertices).all()


def test_a_tube_needs_little_more_than_its_wedges():
    """A wedge of angle a is 1 - cos(a / 2) from the wall of the bore, so 16 meet this gap."""
    assert len(hulls(Solid.cylinder(2, 3, 96) - Solid.cylinder(1, 3, 96), max_gap=0.02).pieces) <= 24


def test_a_count_that_is_too_low_for_the_gap_is_a_warning():
    with pytest.warns(RepairWarning, match="gap was missed"):
        result = hulls(Solid.torus(1, 0.2), count=3, max_gap=0.01)
    assert len(result.pieces) == 3 and result.gap > 0.01


def test_impossible_requests():
    for solid, options in ((Solid(), {}), (ELL, {"count": 0}), (ELL, {"max_vertices": 3}), (ELL, {"max_gap": 0})):
        with pytest.raises(InputError):
            hulls(solid, **options)
