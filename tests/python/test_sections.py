"""Slices and voxels, against closed forms and Manifold."""

import itertools

import manifold3d
import numpy as np
import pytest
from lxml import etree

import eulerbsp
import shapes
from eulerbsp import Grid, Solid
from lattices import lattice
from support import mesh_volume

KNOT = shapes.trefoil(60, 10)


def manifold(shape):
    return manifold3d.Manifold(manifold3d.Mesh64(np.array(shape[0]), shape[1].astype(np.uint64)))


def shoelace(points):
    (x, y), (u, v) = points.T, np.roll(points, -1, axis=0).T
    return (x * v - y * u).sum() / 2


def test_a_frame_with_an_island_in_its_hole():
    frame = Solid.box(8, 6, 1) - Solid.box(4, 2, 1).translated([2, 2, 0]) | Solid.box(2, 1, 1).translated([3, 2.5, 0])
    (layer,) = eulerbsp.slices(frame.translated([1e6, 0, 0]), 0.5)
    by_area = {outline.area: outline for outline in layer.outlines}
    assert sorted(by_area) == [-8, 2, 48] and [len(outline.points) for outline in layer.outlines] == [4] * 3
    assert layer.outlines[by_area[-8].hole_in].area == 48 and by_area[2].hole_in is None
    assert [layer.area, *layer.centroid] == pytest.approx([42, 1e6 + 4, 3], rel=1e-15)
    assert layer.second_moments == pytest.approx([(6 * 8**3 - 2 * 4**3 + 2**3) / 12, (8 * 6**3 - 4 * 2**3 + 2) / 12, 0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("axis", range(3))
def test_a_plane_that_holds_faces_has_what_is_above_it(seed, axis):
    filled, solid = lattice(seed, size=5, share=0.6)
    counts = [0, *np.moveaxis(filled, axis, 0).sum(axis=(1, 2)), 0]
    for sign, expected in ((1, counts[1:]), (-1, counts[:-1])):
        layers = eulerbsp.slices(solid, sign * np.arange(6), normal=sign * np.eye(3)[axis])
        assert [layer.area for layer in layers] == expected
        for layer in layers:
            assert [shoelace(outline.points) for outline in layer.outlines] == [o.area for o in layer.outlines]
            assert all((outline.area < 0) == (outline.hole_in is not None) for outline in layer.outlines)


def test_a_cube_across_its_diagonal():
    layers = eulerbsp.slices(Solid.box(1, 1, 1), 0, normal=[1, 1, 1], through=[0.5, 0.5, 0.5])
    layers += eulerbsp.slices(Solid.box(1, 1, 1), 0, normal=[1, 1, 1], through=[1, 0, 0])
    assert [layer.area for layer in layers] == pytest.approx([3 * 3**0.5 / 4, 3**0.5 / 2], rel=1e-14)
    assert [len(layer.outlines[0].points) for layer in layers] == [6, 3]


@pytest.mark.parametrize("shape", [KNOT, shapes.blob(3)])
def test_layers_agree_with_manifold(shape, tmp_path):
    layers = eulerbsp.slices(Solid(*shape), step=0.05, svg=tmp_path / "layers.svg")
    assert layers[0].z == pytest.approx(shape[0][:, 2].min() + 0.025) and len(layers) > 20
    for layer in layers:
        section = manifold(shape).slice(layer.z)
        assert (layer.area, len(layer.outlines)) == (pytest.approx(section.area(), abs=1e-6), section.num_contour())
    groups = etree.parse(tmp_path / "layers.svg").findall(".//{*}g[@id]")
    assert [sum(path.get("d").count("Z") for path in group.iter("{*}path")) for group in groups] == [
        len(layer.outlines) for layer in layers
    ]


def test_each_share_is_the_volume_that_manifold_finds_in_its_cube():
    result, knot = eulerbsp.voxels(Solid(*KNOT), 9), manifold(KNOT)
    side = result.grid.spacing
    assert max(result.values.shape) == 9 and result.grid.origin == tuple(KNOT[0].min(axis=0))
    for index in itertools.product(*map(range, result.values.shape)):
        cube = manifold3d.Manifold.cube([side] * 3).translate(result.grid.origin + side * np.array(index))
        assert result.values[index] == pytest.approx((knot ^ cube).volume() / side**3, abs=1e-12)


@pytest.mark.parametrize("resolution", [1, 7, 150])
def test_shares_add_up_to_the_volume(resolution):
    result = eulerbsp.voxels(Solid(*shapes.blob(4)), resolution)
    assert result.values.sum() * result.grid.spacing**3 == pytest.approx(mesh_volume(*shapes.blob(4)), rel=1e-13)


@pytest.mark.parametrize("seed", range(3))
def test_a_grid_whose_walls_hold_the_faces(seed):
    filled, solid = lattice(seed)
    assert np.array_equal(eulerbsp.voxels(solid, 8).values, np.kron(filled, np.ones((2, 2, 2))))
    assert np.array_equal(eulerbsp.voxels(solid, Grid((1, 1, 1), 1, (2, 2, 2))).values, filled[1:3, 1:3, 1:3])
    means = np.lib.stride_tricks.sliding_window_view(np.pad(filled, 1), (2, 2, 2)).mean(axis=(3, 4, 5))
    assert eulerbsp.voxels(solid, Grid((-0.5, -0.5, -0.5), 1, (5, 5, 5))).values == pytest.approx(means, abs=1e-15)


def test_a_distance_grid_is_at_the_centres():
    values = eulerbsp.distance_grid(Solid.box(4, 6, 8), Grid((0, 2, -2), 2, (1, 1, 4))).values
    assert values.ravel().tolist() == [1, -1, -1, -1]
