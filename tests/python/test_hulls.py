import numpy as np
import pytest
from scipy.spatial import ConvexHull

import shapes
from eulerbsp import InputError, Solid, hulls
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


def test_impossible_requests():
    for solid, options in ((Solid(), {}), (ELL, {"count": 0}), (ELL, {"max_vertices": 3})):
        with pytest.raises(InputError):
            hulls(solid, **options)
