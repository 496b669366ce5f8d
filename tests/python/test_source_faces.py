"""A source face is the index of a triangle in the input, whatever has happened to the solid since."""

import pickle

import numpy as np
import pytest

import eulerbsp
import shapes
from eulerbsp import RepairWarning, Solid
from ranks import needs_mpi, on_ranks
from support import ROOT, report, run


def faces_hit(solid, shape, scale=1):
    """By a ray from outside to the middle of each face. The shape must be convex, and about the origin."""
    middles = scale * shape[0][shape[1]].mean(axis=1)
    hits = eulerbsp.ray_hits(solid, 1.01 * middles, -middles)
    return hits.operands.tolist(), hits.source_faces.tolist()


def stored(solid):
    return pickle.loads(pickle.dumps(solid))


def test_through_repair_and_pickling():
    points, faces = ball = shapes.icosphere(3)
    # In front come a face without area and a doubled one. One is flipped, and one is missing.
    dirty = np.vstack([[[0, 0, 1]], faces[[9]], faces[:5], faces[[5], ::-1], faces[6:9], faces[10:-1]])
    expected = [*range(2, 11), 1, *range(11, len(faces)), -1]
    with pytest.warns(RepairWarning):
        solid = Solid(points, np.vstack([dirty, faces[[20]]]))
    assert faces_hit(solid, ball)[1] == faces_hit(stored(solid), ball)[1] == expected
    assert any("not known" in warning for warning in solid.boundary_mesh().warnings)


def test_the_pieces_of_a_face_that_is_split_at_a_t_junction_keep_its_number():
    points, faces = shapes.icosphere(0)
    a, b, c = faces[0]
    middle = len(points)
    split = np.vstack([[[a, middle, c], [middle, b, c]], faces[1:]])
    with pytest.warns(RepairWarning):
        solid = Solid(np.vstack([points, (points[a] + points[b]) / 2 + 1e-9]), split)
    assert faces_hit(solid, (points, faces[1:]))[1] == list(range(2, len(split)))


def test_a_wall_has_the_number_of_the_face_that_it_was_made_from():
    wall = Solid([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2], [0, 2, 3]], thickness=0.1)
    hits = eulerbsp.ray_hits(wall, [[0.7, 0.2, 1], [0.2, 0.7, -1]], [[0, 0, -1], [0, 0, 1]])
    assert hits.source_faces.tolist() == [0, 1]


def test_through_booleans_that_are_stored_moved_and_combined_again():
    ball = shapes.icosphere(2)
    count = len(ball[1])
    far = Solid.box(1, 1, 1).translated([5, 0, 0])
    pair = far | stored(Solid(*ball))
    assert faces_hit(stored(pair), ball) == ([1] * count, list(range(count)))
    # This rounds the vertices, so the pair becomes one mesh.
    moved = stored(pair.scaled(1.1))
    assert faces_hit(moved, ball, 1.1) == ([1] * count, list(range(count)))
    assert faces_hit(stored(far.translated([2, 0, 0]) | moved), ball, 1.1) == ([2] * count, list(range(count)))


def test_polygons_count_in_the_order_of_the_file(tmp_path):
    pyramid = "v -1 -1 -1\nv 1 -1 -1\nv 1 1 -1\nv -1 1 -1\nv 0 0 1\nf 1 2 5\nf 4 3 2 1\nf 2 3 5\nf 3 4 5\nf 4 1 5\n"
    (tmp_path / "a.obj").write_text(pyramid)
    hits = eulerbsp.ray_hits(Solid.load(tmp_path / "a.obj"), [0, 0, 0], [[0, -1, 0], [1, 0, 0], [-1, 0, 0]])
    assert hits.source_faces.tolist() == [0, 3, 5]


@pytest.mark.parametrize("suffix", ["stl", "ply"])
@pytest.mark.parametrize("way", ["memory", "budget", "repair on disk", pytest.param("ranks", marks=needs_mpi)])
def test_through_every_way_of_converting(way, suffix, tmp_path):
    points, faces = shapes.icosphere(7)
    # The first two have no area. Every later face is two further on than in the ball.
    whole = np.vstack([[[0, 0, 1], [2, 2, 2]], faces[:-1] if way == "repair on disk" else faces])
    mesh, model = shapes.write_mesh(tmp_path / f"ball.{suffix}", (points, whole)), tmp_path / "ball.bsp"
    if way == "ranks":
        assert on_ranks(3, mesh, "-o", model).returncode == 0
    else:
        run("convert", mesh, "-o", model, *([] if way == "memory" else ["--memory", "64M"]))
    expected = [*range(2, len(faces) + 1), -1 if way == "repair on disk" else len(faces) + 1]
    assert faces_hit(Solid.load(model), (points, faces))[1] == expected


@pytest.mark.parametrize("name", ["whole_0_2.bsp", "boolean_0_2.bsp"])
def test_a_version_1_file_says_that_it_does_not_know(name):
    path = ROOT / "tests" / "release" / name
    solid = Solid.load(path)
    inside = solid.cells()[0].vertices.mean(axis=0)
    for each in solid, stored(solid):
        hit = eulerbsp.ray_hits(each, inside, [0, 0, 1])
        assert np.isfinite(hit.distances) and hit.source_faces == -1
    ray = " ".join(map(str, [*inside, 0, 0, 1])).encode()
    assert "version 1" in report("raycast", path, "-", "--details", input=ray)["warnings"][0]
