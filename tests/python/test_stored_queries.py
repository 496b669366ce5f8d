"""A few questions walk a stored tree. Their answers are those of the mesh."""

import numpy as np
import pytest

import eulerbsp
import shapes
from eulerbsp import Solid
from stored import blob, chunk_ends, lattice_box

BUDGET = 48 << 20


def stored(solid, folder):
    solid.save(folder / "model.bsp")
    return Solid.open(folder / "model.bsp", memory=BUDGET)


@pytest.fixture(scope="module", params=["plain", "boolean", "flush"])
def pair(request, tmp_path_factory):
    """A solid, and the same in a file that is too large to load within the budget."""
    solid = blob(5)
    if request.param == "boolean":
        solid = solid ^ Solid.torus(0.9, 0.3).rotated([1, 2, 0], 30)
    if request.param == "flush":
        rng = np.random.default_rng(4)
        solid = solid.scaled(0.2).translated([1, 1, 1])
        for _ in range(12):
            solid = solid ^ lattice_box(rng, 6)[0].translated([-3, -3, -3]).scaled(0.25)
    return solid, stored(solid, tmp_path_factory.mktemp("stored"))


def questions(count):
    """Half are on a lattice, where they graze faces and edges."""
    rng = np.random.default_rng(7)
    points, directions = rng.normal(size=(2, count, 3)) * 0.7
    points[::2], directions[::2] = np.round(4 * points[::2]) / 4, np.round(directions[::2])
    directions[~directions.any(axis=1)] = [1, 0, 0]
    return points, directions


def test_distances(pair):
    points, _ = questions(120)
    theirs, ours = (eulerbsp.signed_distances(solid, points) for solid in pair)
    assert ours == pytest.approx(theirs, abs=2e-13) and (np.sign(ours) == np.sign(theirs)).all()


def test_rays(pair):
    theirs, ours = (eulerbsp.ray_lengths(solid, *questions(600)) for solid in pair)
    assert ours == pytest.approx(theirs, abs=1e-11)
    theirs, ours = (eulerbsp.ray_intervals(solid, *questions(600)) for solid in pair)
    assert ours.rays.tolist() == theirs.rays.tolist()
    assert [*ours.enters, *ours.leaves] == pytest.approx([*theirs.enters, *theirs.leaves], abs=1e-11)


@pytest.mark.parametrize("normal", [(0, 0, 1), (-1, 0, 0), (1, 2, 3)])
def test_slices(pair, normal):
    heights = [-9, -0.5, 0.013, 0.25, 0.75]
    for theirs, ours in zip(*(eulerbsp.slice(solid, heights, normal=normal) for solid in pair), strict=True):
        assert [ours.area, *ours.centroid, *ours.second_moments] == pytest.approx(
            [theirs.area, *theirs.centroid, *theirs.second_moments], abs=1e-12
        )
        assert (len(ours.outlines) > 0) == (len(theirs.outlines) > 0)
    theirs, ours = (eulerbsp.slice(solid, step=0.7, normal=normal) for solid in pair)
    assert [layer.z for layer in ours] == pytest.approx([layer.z for layer in theirs], abs=1e-13)


def test_voxels(pair):
    theirs, ours = (eulerbsp.voxel_shares(solid, 13) for solid in pair)
    assert ours.grid.origin == pytest.approx(theirs.grid.origin, abs=1e-13)
    assert ours.values == pytest.approx(theirs.values, abs=1e-10)


def test_what_needs_the_whole_model_is_refused(pair):
    with pytest.raises(eulerbsp.InputError, match="does not fit the memory budget"):
        pair[1].boundary()


def test_faces_and_outlines_are_those_of_the_mesh(tmp_path):
    solid = blob(5)
    model = stored(solid, tmp_path)
    points, directions = (array[1::2] for array in questions(60))
    theirs, ours = (eulerbsp.ray_hits(each, points, directions) for each in (solid, model))
    assert ours.source_faces.tolist() == theirs.source_faces.tolist() and ours.normals == pytest.approx(theirs.normals)
    theirs, ours = (eulerbsp.nearest_points(each, points) for each in (solid, model))
    assert ours.points == pytest.approx(theirs.points, abs=1e-7)
    theirs, ours = (eulerbsp.slice(each, 0.3)[0].outlines for each in (solid, model))
    assert [len(outline.points) for outline in ours] == [len(outline.points) for outline in theirs]


def test_only_the_chunks_that_are_reached_are_read(tmp_path):
    shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(7))
    eulerbsp.convert(tmp_path / "blob.stl", tmp_path / "blob.bsp")
    data = (tmp_path / "blob.bsp").read_bytes()
    ends = chunk_ends(data)
    noticed = 0
    for end in ends[-62:-2]:
        (tmp_path / "damaged.bsp").write_bytes(data[: end - 1] + bytes([data[end - 1] ^ 1]) + data[end:])
        try:
            eulerbsp.ray_intervals(Solid.open(tmp_path / "damaged.bsp"), [-2, 0.1, 0.2], [1, 0, 0])
        except eulerbsp.InputError as error:
            noticed += "its checksum does not match" in str(error)
    assert noticed <= 12


@pytest.mark.parametrize("memory", [None, BUDGET])
def test_bounds_hold_and_tighten_as_the_file_grows(memory, tmp_path):
    solid = blob(5) - Solid.cylinder(0.3, 4).translated([0, 0, -2])
    data = solid.to_bytes()
    points, directions = (array[1::2] for array in questions(40))
    truths = [eulerbsp.signed_distances(solid, points), eulerbsp.ray_lengths(solid, points, directions)]
    truths += [np.array([eulerbsp.slice(solid, 0.1)[0].area])]
    last = None
    for end in [*chunk_ends(data)[:-4:9], len(data)]:
        (tmp_path / "start.bsp").write_bytes(data[:end])
        with pytest.warns(eulerbsp.RepairWarning) if end < len(data) else np.errstate():
            start = Solid.open(tmp_path / "start.bsp", partial=True, memory=memory)
        bounds = [eulerbsp.distance_bounds(start, points), eulerbsp.ray_bounds(start, points, directions)]
        bounds += [np.array([[layer.area] for layer in eulerbsp.slice_bounds(start, 0.1)[0]])]
        for i, (truth, (lower, upper)) in enumerate(zip(truths, bounds, strict=True)):
            assert (lower <= truth + 1e-11).all() and (truth <= upper + 1e-11).all()
            assert last is None or ((lower >= last[i][0] - 1e-9).all() and (upper <= last[i][1] + 1e-9).all())
        last = bounds
    for lower, upper in last:
        assert lower == pytest.approx(upper, abs=1e-9)
