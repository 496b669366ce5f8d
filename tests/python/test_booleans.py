import operator

import manifold3d
import numpy as np
import pytest

import shapes
from eulerbsp import Location, Solid
from support import exact_winding, is_closed, mesh_volume, probes

OPERATORS = [operator.or_, operator.and_, operator.sub, operator.xor]


def manifold(points, faces):
    return manifold3d.Manifold(manifold3d.Mesh64(np.array(points), np.array(faces, np.uint64)))


def moved(shape, offset):
    return shape[0] + offset, shape[1]


def random_pair(rng):
    kinds = [shapes.box(), shapes.blob(2), shapes.rod(12, 2), shapes.trefoil(60, 6)]
    return [moved(shapes.turned(kinds[rng.integers(4)], rng.integers(1000)), rng.normal(size=3) / 3) for _ in range(2)]


def coplanar_pair(rng):
    """Prisms of one height, turned about their common axis."""
    pair = []
    for _ in range(2):
        points, faces = shapes.rod(rng.integers(3, 9), 1)
        flat = (points[:, 0] + 1j * points[:, 1]) * np.exp(6j * rng.random()) + complex(*rng.random(2))
        pair.append((np.column_stack([flat.real, flat.imag, points[:, 2]]), faces))
    return pair


def grid_pair(rng):
    """Overlapping boxes and tetrahedra with corners on a small grid."""

    def part():
        if rng.random() < 0.6:
            return shapes.box(rng.integers(1, 4, 3), rng.integers(0, 3, 3))
        while abs(size := np.linalg.det((corners := rng.integers(0, 5, (4, 3)).astype(float))[1:] - corners[0])) < 0.5:
            pass
        return corners, np.array([(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)])[:, :: 1 if size > 0 else -1]

    return [shapes.joined([part(), part()]) for _ in range(2)]


def rounded_grid_pair(rng):
    """What was coplanar now misses by a rounding."""
    seed = rng.integers(1000)
    return [shapes.turned(shape, seed) for shape in grid_pair(rng)]


@pytest.mark.parametrize("make", [random_pair, coplanar_pair, grid_pair, rounded_grid_pair])
@pytest.mark.parametrize("seed", range(12))
def test_laws(make, seed):
    first, second = make(np.random.default_rng(seed))
    a, b = Solid(*first), Solid(*second)
    results = [apply(a, b) for apply in OPERATORS]
    union, common, rest, either = (result.volume for result in results)
    close = {"abs": 1e-13 * union}
    assert union + common == pytest.approx(a.volume + b.volume, **close)
    assert [rest, either] == pytest.approx([a.volume - common, union - common], **close)

    corners = [points[faces] for points, faces in (first, second)]
    points = probes(np.vstack(corners), 24, seed)
    windings = np.array([[exact_winding(own, point) for point in points] for own in corners], float)
    in_a, in_b = windings != 0
    off_surfaces = ~np.isnan(windings).any(axis=0)
    for result, inside in zip(results, [in_a | in_b, in_a & in_b, in_a & ~in_b, in_a ^ in_b], strict=True):
        assert (result.locate(points) == inside)[off_surfaces].all()
        boundary = result.boundary()
        assert is_closed(boundary.faces) and manifold(*boundary).status() == manifold3d.Error.NoError
        assert mesh_volume(*boundary) == pytest.approx(result.volume, **close)


@pytest.mark.parametrize("make", [random_pair, coplanar_pair])
@pytest.mark.parametrize("seed", range(12))
def test_manifold_agrees(make, seed):
    first, second = make(np.random.default_rng(seed))
    for ours, theirs in ((operator.or_, operator.add), (operator.and_, operator.xor), (operator.sub, operator.sub)):
        result, peer = ours(Solid(*first), Solid(*second)), theirs(manifold(*first), manifold(*second))
        assert result.volume == pytest.approx(peer.volume(), rel=1e-10)
        boundary = manifold(*result.boundary())
        assert boundary.surface_area() == pytest.approx(peer.surface_area(), rel=1e-10)
        assert boundary.genus() == peer.genus()
        assert len(result.boundary().faces) <= 1.5 * peer.num_tri()


def triangle_set(points, faces):
    return {
        min(tuple(corners[k:] + corners[:k]) for k in range(3))
        for corners in ([tuple(p) for p in t] for t in points[faces].tolist())
    }


@pytest.mark.parametrize("seed", range(100))
def test_only_triangles_that_stay_whole_add_to_manifolds_count(seed):
    """Manifold merges the flush faces of two boxes. Each vertex that it drops there stands for two triangles."""
    rng = np.random.default_rng(seed)
    first, second = (shapes.box(rng.integers(1, 4, 3), rng.integers(0, 3, 3)) for _ in range(2))
    for ours, theirs in ((operator.or_, operator.add), (operator.and_, operator.xor), (operator.sub, operator.sub)):
        result, peer = ours(Solid(*first), Solid(*second)).boundary(), theirs(manifold(*first), manifold(*second))
        whole = triangle_set(*result) & (triangle_set(*first) | triangle_set(*second))
        dropped = {corner for t in whole for corner in t} - set(map(tuple, peer.to_mesh64().vert_properties.tolist()))
        assert len(result.faces) <= 1.5 * peer.num_tri() + 2 * len(dropped)


def test_a_solid_with_itself():
    shape = shapes.blob(2)
    a = Solid(*shape)
    for same in (a | a, a & a, a - Solid(), Solid() | a):
        assert triangle_set(*same.boundary()) == triangle_set(*shape)
    for nothing in (a - a, a ^ a, a & a.translated([9, 0, 0]), Solid()):
        assert (nothing.volume, len(nothing.boundary().faces), nothing.info.nodes) == (0, 0, 0)
        assert (nothing.locate(shape[0]) == Location.OUT).all()


def test_triangles_that_are_not_cut_come_out_as_they_went_in():
    block, blob = shapes.box((4, 4, 4)), shapes.blob(3)
    for tool in (shapes.box((1, 2, 1), (1, 1, 4)), moved(shapes.rod(20, 1), (3.5, 2, -1))):
        assert triangle_set(*(Solid(*block) - Solid(*tool)).boundary()) == triangle_set(*block)
    points, faces = blob
    clear = faces[(points[faces] < 0).all(axis=1).any(axis=1)]
    assert triangle_set(points, clear) <= triangle_set(*(Solid(*blob) - Solid(*block)).boundary())


def test_a_chain_of_200_differences():
    rng = np.random.default_rng(0)
    solid, voxels = Solid.box(12, 12, 12), np.ones((12, 12, 12), bool)
    curved, peer = solid, manifold(*shapes.box((12, 12, 12)))
    for step in range(200):
        (x, y, z), size = rng.integers(0, 12, 3), rng.integers(1, 4, 3)
        solid = solid - Solid(*shapes.box(size, (x, y, z)))
        voxels[x : x + size[0], y : y + size[1], z : z + size[2]] = False
        drill = moved(shapes.turned(shapes.rod(8, 3), step), rng.random(3) * 12)
        curved, peer = curved - Solid(*drill), peer - manifold(*drill)
        if step % 50 == 0:
            solid = Solid.from_bytes(solid.to_bytes())
    assert np.array_equal(solid.contains(np.stack(np.indices(voxels.shape), axis=-1) + 0.5), voxels)
    for result, expected in ((solid, voxels.sum()), (curved, peer.volume())):
        assert [result.volume, mesh_volume(*result.boundary())] == pytest.approx([expected] * 2, rel=1e-11)
