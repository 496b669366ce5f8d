"""Distances, rays and cells, against closed forms, libigl and the cubes that the solids are made of."""

import itertools

import igl
import numpy as np
import pytest
from scipy import ndimage

import eulerbsp
import shapes
from eulerbsp import InputError, Solid
from lattices import lattice

# Two boxes that overlap, as one mesh. Their union is the box from 0 to (3, 1, 1).
OVERLAPPING = Solid(*shapes.joined([shapes.box((2, 1, 1)), shapes.box((2, 1, 1), (1, 0, 0))]))
HOLLOW = Solid.box(3, 3, 3) - Solid.box(1, 1, 1).translated([1, 1, 1])


def box_distance(points, low, high):
    beyond = np.maximum(np.subtract(low, points), np.subtract(points, high))
    return np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0)


@pytest.mark.parametrize("stored", [False, True])
def test_buried_faces_do_not_exist(stored):
    solid = Solid.from_bytes(OVERLAPPING.to_bytes()) if stored else OVERLAPPING
    grid = np.stack(np.meshgrid(*[np.arange(-1, 4.1, 0.25)] * 3), axis=-1).reshape(-1, 3)
    points = np.vstack([grid, np.random.default_rng(0).uniform(-1, 4, (5000, 3))])
    expected, found = box_distance(points, 0, [3, 1, 1]), eulerbsp.nearest(solid, points)
    assert np.array_equal(np.sign(found.distances), np.sign(expected))
    assert np.array_equal(found.distances, eulerbsp.distance(solid, points))
    assert abs(found.distances - expected).max() < 1e-15
    assert abs(box_distance(found.points, 0, [3, 1, 1])).max() < 1e-15
    assert abs(np.linalg.norm(found.points - points, axis=1) - abs(expected)).max() < 1e-15
    assert (box_distance(found.points + 1e-3 * found.normals, 0, [3, 1, 1]) > 9e-4).all()
    assert eulerbsp.raycast(solid, [0.5, 0.5, 0.5], [7, 0, 0]) == 2.5


@pytest.mark.parametrize("shape", [shapes.blob(4), shapes.trefoil(60, 10), shapes.turned(shapes.rod(200), 1)])
def test_distances_agree_with_libigl(shape):
    vertices, faces = shape
    rng = np.random.default_rng(1)
    points = vertices[rng.integers(len(vertices), size=20000)] + rng.normal(size=(20000, 3)) * rng.choice(
        [1e-3, 0.1, 30], (20000, 1)
    )
    expected = igl.signed_distance(points, vertices, faces.astype(np.int64), igl.SIGNED_DISTANCE_TYPE_WINDING_NUMBER)[0]
    assert abs(eulerbsp.distance(Solid(vertices, faces), points) - expected).max() < 1e-9


def test_the_sign_is_exact_on_a_face_that_rounding_moves():
    solid = Solid(*shapes.turned(shapes.box(), 1)) - Solid(*shapes.turned(shapes.box(), 2))
    vertices, faces = solid.boundary()
    weights = np.random.default_rng(2).dirichlet([1, 1, 1], (40, len(faces)))
    points = np.vstack([vertices, np.einsum("nfk,fkc->nfc", weights, vertices[faces]).reshape(-1, 3)])
    distances = eulerbsp.distance(solid, points)
    assert np.array_equal(np.sign(distances), np.array([1, -1, 0])[solid.locate(points)])
    assert abs(distances).max() < 1e-15 and (distances < 0).sum() > 100 and (distances > 0).sum() > 100


def test_no_ray_leaks_through_an_edge_or_a_vertex():
    vertices, faces = shapes.icosphere(3)
    vertices = np.round(vertices * 2**20) / 2**20
    targets = np.vstack([vertices, (vertices[faces[:, 0]] + vertices[faces[:, 1]]) / 2])
    solid, lengths = Solid(vertices, faces), np.linalg.norm(targets, axis=1)
    assert eulerbsp.raycast(solid, [0, 0, 0], targets) == pytest.approx(lengths, rel=1e-14)
    assert eulerbsp.raycast(solid, 2**20 * targets, -targets) == pytest.approx((2**20 - 1) * lengths, rel=1e-12)
    through = eulerbsp.ray_intervals(solid, 2 * targets, -targets)
    assert np.array_equal(through.rays, np.arange(len(targets)))
    assert through.leaves - through.enters == pytest.approx(2 * lengths, rel=1e-13)


@pytest.mark.parametrize("seed", range(3))
def test_rays_along_the_edges_faces_and_diagonals_of_a_lattice(seed):
    filled, solid = lattice(seed)
    corners = np.argwhere(filled)
    rng = np.random.default_rng(seed)
    origins = rng.integers(-2, 11, (1500, 3)) / 2
    directions = rng.choice([step for step in itertools.product((-1, 0, 1), repeat=3) if any(step)], 1500)
    steps = np.arange(0, 8, 0.25)
    samples = origins[:, None] + steps[:, None] * directions[:, None]
    is_in = ((samples[:, :, None] >= corners) & (samples[:, :, None] <= corners + 1)).all(axis=3).any(axis=2)
    units = np.linalg.norm(directions, axis=1)
    first = np.where(is_in.any(axis=1), steps[is_in.argmax(axis=1)], np.inf)
    outside = solid.locate(origins) != 1
    assert (eulerbsp.raycast(solid, origins, directions) / units)[outside] == pytest.approx(first[outside], abs=1e-14)

    changes = np.diff(is_in[:, 1::2].astype(int), axis=1, prepend=0, append=0)
    found = eulerbsp.ray_intervals(solid, origins, directions)
    assert np.array_equal(found.rays, np.nonzero(changes == 1)[0])
    assert found.enters / units[found.rays] == pytest.approx(np.nonzero(changes == 1)[1] / 2, abs=1e-14)
    assert found.leaves / units[found.rays] == pytest.approx(np.nonzero(changes == -1)[1] / 2, abs=1e-14)


def test_a_hit_tells_its_point_normal_and_source():
    hits = eulerbsp.ray_hits(HOLLOW, [[1.2, 1.5, -1], [1.2, 1.5, 1.5], [9, 9, 9]], [0, 0, 5])
    assert hits.distances.tolist() == [1, 0.5, np.inf]
    assert hits.points[:2].tolist() == [[1.2, 1.5, 0], [1.2, 1.5, 2]]
    assert hits.normals.tolist() == [[0, 0, -1], [0, 0, -1], [0, 0, 0]]
    assert hits.operands.tolist() == [0, 1, -1]
    vertices, faces = shapes.blob(2)
    hits = eulerbsp.ray_hits(Solid(vertices, faces), [0, 0, 0], vertices[faces].mean(axis=1))
    assert np.array_equal(hits.source_faces, np.arange(len(faces)))


@pytest.mark.parametrize("seed", range(4))
def test_parts_and_cavities_of_a_lattice(seed):
    filled, solid = lattice(seed, size=6, share=(0.3, 0.8)[seed % 2])
    found = eulerbsp.cell_complex(solid)
    parts, spaces = ndimage.label(filled)[0], ndimage.label(np.pad(~filled, 1, constant_values=True))[0]
    assert found.parts[:, 3, 3] == pytest.approx(sorted(np.bincount(parts.ravel())[1:], reverse=True))
    assert found.cavities[:, 3, 3] == pytest.approx(sorted(np.bincount(spaces.ravel())[2:], reverse=True))
    assert len(found.parts) + len(found.cavities) > 2

    cells = solid.cells()
    middles = np.array([cell.vertices.mean(axis=0) for cell in cells])
    volumes = found.tensors[:, 3, 3]
    solid_ones = volumes > 1e-9
    assert np.array_equal(eulerbsp.cells_at(solid, middles)[solid_ones], np.flatnonzero(solid_ones))
    assert eulerbsp.cells_at(solid, np.argwhere(~filled) + 0.5).max() == -1
    assert found.tensors.sum(axis=0)[3] == pytest.approx([*(np.argwhere(filled) + 0.5).sum(axis=0), filled.sum()])
    # What the cells' faces do not share is the solid's surface.
    walls = sum(
        np.linalg.norm(np.cross(cell.vertices[face], np.roll(cell.vertices[face], -1, axis=0)).sum(axis=0)) / 2
        for cell in cells
        for face in cell.faces
    )
    surface = sum(abs(np.diff(np.pad(filled, 1).astype(int), axis=axis)).sum() for axis in range(3))
    assert walls - 2 * found.areas.sum() == pytest.approx(surface)
    again = eulerbsp.cell_complex(Solid.from_bytes(solid.to_bytes()))
    assert np.array_equal(again.contacts, found.contacts) and np.array_equal(again.part_of, found.part_of)


def test_bounds_hold_and_tighten():
    whole, other = Solid(*shapes.blob(3)), Solid.box(1, 1, 1)
    points = np.random.default_rng(3).uniform(-2, 2, (3000, 3))
    voxels = eulerbsp.voxels(whole, 12)
    truths = eulerbsp.distance(whole, points), voxels.values, (whole & other).volume
    widths = []
    for levels in (0, 3, 7, 10, 99):
        solid = Solid(*shapes.blob(3)).refined(levels=levels)
        bounds = (
            eulerbsp.distance_bounds(solid, points),
            eulerbsp.voxel_bounds(solid, voxels.grid),
            eulerbsp.overlap_bounds(solid, other),
        )
        for (lower, upper), truth in zip(bounds, truths, strict=True):
            assert np.all(lower <= truth) and np.all(truth <= upper)
        widths.append([np.mean(np.subtract(upper, lower)) for lower, upper in bounds])
    assert (np.array(widths[1:]) <= widths[:-1]).all() and max(widths[-1]) < 1e-9 and max(widths[-2]) < 0.2


def test_a_fuzzy_solid_and_bad_numbers_are_refused():
    fuzzy = Solid(*shapes.blob(3)).refined(levels=2)
    for query, cause in [
        (lambda: eulerbsp.distance(fuzzy, [0, 0, 0]), "FUZZY"),
        (lambda: eulerbsp.raycast(fuzzy, [0, 0, 0], [1, 0, 0]), "FUZZY"),
        (lambda: eulerbsp.slices(fuzzy, 0), "FUZZY"),
        (lambda: eulerbsp.voxels(fuzzy, 4), "FUZZY"),
        (lambda: eulerbsp.cell_complex(fuzzy), "FUZZY"),
        (lambda: eulerbsp.clash([fuzzy, HOLLOW]), "FUZZY"),
        (lambda: eulerbsp.distance(HOLLOW, [[0, 0, 0], [0, np.nan, 0]]), "point 1"),
        (lambda: eulerbsp.distance(HOLLOW, [0, 0]), "shape"),
        (lambda: eulerbsp.raycast(HOLLOW, [0, 0, 0], [0, 0, 0]), "ray 0 is zero"),
        (lambda: eulerbsp.raycast(HOLLOW, [np.inf, 0, 0], [0, 0, 1]), "origin of ray 0"),
        (lambda: eulerbsp.slices(HOLLOW, np.nan), "height"),
        (lambda: eulerbsp.slices(HOLLOW, 0, normal=[0, 0, 0]), "normal"),
        (lambda: eulerbsp.slices(HOLLOW, step=1e-12), "layers"),
        (lambda: eulerbsp.voxels(HOLLOW, 100_000), "does not fit"),
        (lambda: eulerbsp.voxels(Solid(), 4), "empty"),
        (lambda: eulerbsp.separation(HOLLOW, HOLLOW, 2 * np.eye(3)), "rotation"),
    ]:
        with pytest.raises(InputError, match=cause):
            query()


def test_the_empty_solid_and_no_points():
    assert eulerbsp.distance(Solid(), [0, 0, 0]) == eulerbsp.raycast(Solid(), [0, 0, 0], [1, 0, 0]) == np.inf
    assert eulerbsp.distance(HOLLOW, np.empty((0, 3))).shape == (0,)
    assert eulerbsp.slices(Solid(), 0)[0].outlines == [] and len(eulerbsp.cell_complex(Solid()).parts) == 0


def test_progress_rises_to_one_and_can_stop_the_work():
    points, shares = np.random.default_rng(4).normal(size=(200_000, 3)), []
    eulerbsp.distance(HOLLOW, points, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)
    with pytest.raises(ZeroDivisionError):
        eulerbsp.distance(HOLLOW, points, progress=lambda share: 1 / 0)
