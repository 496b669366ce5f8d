"""Minkowski sums, offsets, wraps and pieces, against closed forms, counting, Manifold and plain distances."""

import math

import manifold3d
import numpy as np
import pytest
import trimesh

import eulerbsp
import shapes
from eulerbsp import InputError, Solid
from mesh_checks import defects, has_two_faces_on_every_edge, shell_count
from stored import lattice_box
from support import SHARED, mesh_volume, needs_shared


def manifold_of(solid):
    points, faces = solid.boundary()
    return manifold3d.Manifold(manifold3d.Mesh64(np.array(points), np.array(faces, np.uint64)))


def lattice_solid(rng, side, boxes):
    solid, cubes = lattice_box(rng, side)
    for _ in range(boxes):
        box, filled = lattice_box(rng, side)
        solid, cubes = (solid - box, cubes & ~filled) if rng.random() < 0.4 else (solid | box, cubes | filled)
    return solid, cubes


def distances_to(mesh, points):
    """By trying every triangle."""
    corners = mesh[0][mesh[1]]
    nearest = (trimesh.triangles.closest_point(corners, np.tile(point, (len(corners), 1))) for point in points)
    return np.array([np.linalg.norm(on - point, axis=1).min() for on, point in zip(nearest, points, strict=True)])


def samples_on(mesh, count=150):
    rng = np.random.default_rng(0)
    corners = mesh[0][mesh[1]][rng.integers(len(mesh[1]), size=count)]
    return np.einsum("ij,ijk->ik", rng.dirichlet([0.3] * 3, count), corners)


def bracket():
    return (Solid.box(4, 3, 1) | Solid.box(1, 3, 4)) - Solid.cylinder(0.6, 3, 9).translated([2.5, 1.5, -1])


@pytest.mark.parametrize("seed", range(12))
def test_sums_of_lattice_solids_fill_the_cubes_that_counting_gives(seed):
    rng = np.random.default_rng(seed)
    (body, cubes), (tool, tool_cubes) = lattice_solid(rng, 6, 5), lattice_solid(rng, 3, 2)
    # The sum of two unit cubes is a cube of side two.
    expected = np.zeros((10,) * 3, bool)
    for x, y, z in (np.argwhere(cubes)[:, None] + np.argwhere(tool_cubes)).reshape(-1, 3):
        expected[x : x + 2, y : y + 2, z : z + 2] = True
    total = body.minkowski(tool)
    assert total.volume == pytest.approx(expected.sum())
    assert total.contains(np.argwhere(np.ones_like(expected)) + 0.5).tolist() == expected.ravel().tolist()


@pytest.mark.parametrize("seed", range(8))
def test_erosion_keeps_the_places_where_the_tool_fits(seed):
    rng = np.random.default_rng(seed)
    body, cubes = lattice_solid(rng, 8, 7)
    padded = np.pad(cubes, (0, 2))
    # From the middle of a cube, this tool reaches into that cube and into the next along x and along y.
    fits = cubes & padded[1:9, :8, :8] & padded[:8, 1:9, :8]
    eroded = body.eroded(Solid.box(1, 0.25, 0.25) | Solid.box(0.25, 1, 0.25))
    assert eroded.contains(np.argwhere(np.ones_like(cubes)) + 0.5).tolist() == fits.ravel().tolist()


@pytest.mark.parametrize("seed", range(4))
def test_manifold_finds_the_same_sum(seed):
    rng = np.random.default_rng(seed)
    points, faces = shapes.blob(2)
    body = Solid(points, faces) - Solid.cylinder(0.4, 4, 7).translated([0.1, 0, -2])
    cloud = trimesh.convex.convex_hull(rng.normal(size=(14, 3)) * 0.15)
    tool = Solid(cloud.vertices - cloud.vertices.mean(axis=0), cloud.faces)
    total = body.minkowski(tool)
    assert total.volume == pytest.approx(manifold_of(body).minkowski_sum(manifold_of(tool)).volume(), rel=1e-9)
    assert tool.minkowski(body).volume == pytest.approx(total.volume, rel=1e-12)
    assert not defects(*total.boundary())


def test_a_small_cavity_in_a_huge_block_is_not_taken_for_rounding():
    block = Solid.box(1e10, 1e10, 1e10).translated([-5e9] * 3) - Solid.box(8, 8, 8)
    left = Solid.box(20, 20, 20).translated([-5] * 3) - block.minkowski(Solid.box(1, 2, 3))
    assert left.volume == pytest.approx(7 * 6 * 5)


def test_an_offset_box_follows_steiner():
    grown = Solid.box(2, 3, 5).offset(0.5, error=1e-3)
    area = 2 * 31 + 2 * math.pi * 0.5 * 10 + 4 * math.pi * 0.25
    exact = 30 + 62 * 0.5 + math.pi * 0.25 * 10 + 4 / 3 * math.pi * 0.125
    assert 0 < grown.error <= 1e-3 and 0 <= exact - grown.volume <= area * grown.error
    assert np.array(grown.bounds).tolist() == [[-0.5, -0.5, -0.5], [2.5, 3.5, 5.5]]


def test_an_inward_offset_keeps_sharp_edges():
    points, faces = Solid.box(2, 3, 5).offset(-0.25).boundary()
    assert mesh_volume(points, faces) == pytest.approx(1.5 * 2.5 * 4.5) and len(faces) == 12
    assert Solid.box(2, 3, 5).offset(-1.01).volume == 0


@pytest.mark.parametrize("distance", [0.1, 0.8, 5, -0.2, -0.45])
@pytest.mark.parametrize("body", [bracket, lambda: Solid(*shapes.blob(3))], ids=["bracket", "blob"])
def test_an_offset_is_within_its_error_of_the_distance(body, distance):
    solid = body()
    result = solid.offset(distance)
    surface = result.boundary()
    assert result.error <= abs(distance) / 20 and has_two_faces_on_every_edge(surface[1])
    on = samples_on(surface)
    assert abs(distances_to(solid.boundary(), on) - abs(distance)).max() <= result.error
    assert (solid.contains(on) == (distance < 0)).all()
    # Nothing of the true offset is missing.
    low, high = result.bounds
    points = np.random.default_rng(1).uniform(low - 0.3, high + 0.3, (150, 3))
    beyond = distances_to(solid.boundary(), points) * np.where(solid.contains(points), -1, 1) - distance
    clear = abs(beyond) > result.error
    assert (result.contains(points[clear]) == (beyond[clear] < 0)).all()


def test_an_offset_does_not_cross_itself():
    assert not defects(*bracket().offset(0.7, error=0.1).boundary())


def test_a_rough_surface_is_offset_within_the_error():
    """Its creases are far smaller than the distance, which is where the surface is traced on a grid."""
    points, faces = shapes.blob(5)
    points = points * np.random.default_rng(0).uniform(0.97, 1.03, (len(points), 1))
    result = Solid(points, faces).offset(0.5)
    on = samples_on(result.boundary(), 40)
    assert abs(distances_to((points, faces), on) - 0.5).max() <= result.error <= 0.025


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("grow", [lambda mesh, d: Solid(*mesh).offset(d), eulerbsp.wrap], ids=["offset", "wrap"])
def test_a_level_keeps_the_creases_between_flat_faces(grow, seed):
    """The rough ball makes it a level. The nook has three creases, each 1.5 long."""
    points, faces = shapes.blob(5)
    points = points * np.random.default_rng(0).uniform(0.97, 1.03, (len(points), 1)) - 3
    nook = (Solid.box(3, 3, 3) - Solid.box(3, 3, 3).translated([1, 1, 1])).boundary()
    turn = shapes.turned((np.eye(3), faces), seed)[0]
    both = shapes.joined([(points, faces), nook])
    result = grow((both[0] @ turn, both[1]), 0.5)
    on_creases = 1.5 + np.vstack([np.linspace(0, 1.4, 200)[:, None] * axis for axis in np.eye(3)])
    assert result.contains((on_creases - 1e-9) @ turn).all() and not result.contains((on_creases + 1e-9) @ turn).any()
    assert result.error <= 0.025 and has_two_faces_on_every_edge(result.boundary()[1])


def test_hollow():
    shell = Solid.box(10, 10, 10).hollowed(1)
    assert shell.volume == pytest.approx(1000 - 512) and shell_count(*shell.boundary()) == 2
    with pytest.warns(UserWarning, match="stays solid"):
        assert Solid.box(1, 10, 10).hollowed(1).volume == pytest.approx(100)


@pytest.mark.parametrize("seed", range(4))
def test_a_wrap_of_loose_triangles_is_closed_and_at_the_distance(seed):
    rng = np.random.default_rng(seed)
    soup = rng.normal(size=(24, 3)), np.arange(24).reshape(-1, 3)
    wrapped = eulerbsp.wrap(soup, 0.2)
    surface = wrapped.boundary()
    assert has_two_faces_on_every_edge(surface[1]) and wrapped.contains(samples_on(soup)).all()
    assert abs(distances_to(soup, samples_on(surface)) - 0.2).max() <= wrapped.error <= 0.01


def test_a_wrap_fills_what_it_shuts_in():
    points, faces = shapes.box((4, 4, 4))
    assert eulerbsp.wrap((points, faces), 0.1).contains([points.mean(axis=0)]).all()


def test_too_fine_an_offset_is_refused_with_an_error_that_fits():
    with pytest.raises(InputError, match=r"limit is 20000000; it fits with the option `error` \d"):
        Solid.box(1, 1, 1).offset(1, error=1e-9)


@pytest.mark.parametrize("arguments", [(math.nan,), (math.inf,), (1, 0), (1, -1), (1, math.nan), (1, 1e-20)])
def test_senseless_offsets_are_refused(arguments):
    with pytest.raises(InputError):
        Solid.box(1, 1, 1).offset(*arguments)


def test_progress_can_stop_a_sum():
    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Solid(*shapes.blob(4)).minkowski(Solid.sphere(0.3, 10), progress=stop)


def test_hull_split_and_components():
    cloud = bracket().boundary()[0]
    assert bracket().hull().volume == pytest.approx(trimesh.convex.convex_hull(cloud).volume)
    beyond, rest = Solid.box(3, 3, 3).split([1, 1, 1], math.sqrt(3))
    assert [rest.volume, beyond.volume] == pytest.approx([27 / 6, 27 * 5 / 6])
    shell = Solid.box(6, 6, 6) - Solid.box(4, 4, 4).translated([1, 1, 1])
    nest = shell | Solid.box(2, 2, 2).translated([2, 2, 2]) | Solid.box(1, 1, 1).translated([6, 6, 0])
    assert [piece.volume for piece in nest.components()] == pytest.approx([216 - 64, 8, 1])


def test_a_clash_has_a_place_and_a_depth():
    site = eulerbsp.clash_site(Solid.box(10, 10, 10), Solid.box(10, 4, 4).translated([9, 2, 3]))
    assert site.bounds.tolist() == [[9, 2, 3], [10, 6, 7]] and not site.within_faceting
    assert site.depth == pytest.approx(1, rel=0.05) and site.point[0] == pytest.approx(9.5, abs=0.05)


@needs_shared
@pytest.mark.parametrize("distance", [0.2, -0.2])
def test_a_real_part_is_offset_within_the_error(distance):
    part = Solid.load(SHARED / "parts/02-wrist-roll-d405-holder.stl")
    result = part.offset(distance)
    surface = result.boundary()
    assert has_two_faces_on_every_edge(surface[1])
    assert abs(distances_to(part.boundary(), samples_on(surface, 60)) - abs(distance)).max() <= result.error


@pytest.mark.parametrize("distance", [0.3, -0.3])
def test_a_part_with_many_creases_keeps_its_flats(distance):
    bores = [Solid.cylinder(0.4, 4, 96).translated([x, y, -1]) for x in range(2, 12, 2) for y in (2, 4)]
    upright = Solid.box(12, 6, 2) - eulerbsp.union(bores)
    plate = upright.rotated([1, 2, 3], 20)
    result = plate.offset(distance)
    mesh = result.boundary()
    assert 0 < result.error <= 0.3 / 20
    assert abs(distances_to(plate.boundary(), samples_on(mesh, 60)) - 0.3).max() <= result.error
    box = result.rotated([1, 2, 3], -20).bounds
    assert box.ravel() == pytest.approx([-distance] * 3 + [12 + distance, 6 + distance, 2 + distance], abs=1e-9)
