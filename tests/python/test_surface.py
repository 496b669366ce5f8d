"""Closed meshes: what other tools need of them, rounding, moving a result, and sources."""

import math
import operator
from functools import reduce

import manifold3d
import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import eulerbsp
import shapes
from eulerbsp import InputError, Solid
from mesh_checks import defects, has_two_faces_on_every_edge, mesh_area, shell_count
from support import SHARED, mesh_volume, needs_shared


def turn(degrees, axis=(1, 2, 3)):
    return Rotation.from_rotvec(np.radians(degrees) * np.array(axis) / np.linalg.norm(axis)).as_matrix()


def block(size, corner=(0, 0, 0), matrix=None):
    points, faces = shapes.box(size, corner)
    return Solid(points if matrix is None else points @ matrix.T, faces)


def manifold(points, faces):
    return manifold3d.Manifold(manifold3d.Mesh64(np.array(points), np.array(faces, np.uint64)))


def assert_acceptable(points, faces):
    assert has_two_faces_on_every_edge(faces) and defects(points, faces) == 0


def test_the_checks_themselves_find_faults():
    points, faces = shapes.joined([shapes.box((2, 2, 2)), shapes.box((2, 2, 2), (1, 0.5, 0.25))])
    assert defects(points, faces) > 0 and defects(*shapes.joined([shapes.box()] * 2)) > 0
    assert defects(*shapes.box((1, 1, 0))) > 0 and not has_two_faces_on_every_edge(np.vstack([faces, faces]))


@pytest.mark.parametrize("seed", range(30))
def test_voxels_that_touch_along_edges_and_at_corners_come_apart_by_index(seed):
    rng = np.random.default_rng(seed)
    filled = rng.random((4, 4, 3)) < rng.uniform(0.3, 0.7)
    cubes = [shapes.box((1, 1, 1), corner) for corner in np.argwhere(filled)]
    solid = [
        reduce(operator.or_, (Solid(*cube) for cube in cubes)),
        reduce(operator.xor, (Solid(*cube) for cube in cubes)),
        reduce(operator.sub, (block((1, 1, 1), corner) for corner in np.argwhere(~filled)), block(filled.shape)),
    ][seed % 3]
    points, faces = solid.boundary()
    assert_acceptable(points, faces)
    sides = sum(np.diff(np.pad(filled, 1), axis=axis).sum() for axis in range(3))
    assert [mesh_volume(points, faces), mesh_area(points, faces)] == pytest.approx([filled.sum(), sides], rel=1e-13)
    # As one mesh, whose shared edges have four faces.
    assert_acceptable(*Solid(points, faces).boundary())
    assert trimesh.Trimesh(points, faces, process=False).is_watertight


@pytest.mark.parametrize("float32", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_flush_faces_that_were_rounded_apart_are_merged_again(seed, float32):
    """The same boxes, as they are and each turned alone, must give surfaces of one area."""
    rng = np.random.default_rng(seed)
    boxes = [(rng.integers(1, 4, 3), rng.integers(0, 3, 3)) for _ in range(5)]
    steps = rng.choice([operator.or_, operator.or_, operator.sub], 4)

    def result(matrix):
        solid = block(*boxes[0], matrix)
        for step, box in zip(steps, boxes[1:], strict=True):
            solid = step(solid, block(*box, matrix))
        return solid.boundary_mesh(float32=float32)

    plain, turned = result(None), result(turn(rng.uniform(0, 360), rng.normal(size=3)))
    assert_acceptable(turned.vertices, turned.faces)
    for measure in (mesh_volume, mesh_area):
        expected = measure(plain.vertices, plain.faces)
        assert measure(turned.vertices, turned.faces) == pytest.approx(expected, abs=1e-4 if float32 else 1e-11)
    assert len(turned.faces) <= 1.5 * len(plain.faces) + 50
    assert not float32 or np.array_equal(turned.vertices, turned.vertices.astype(np.float32))


@pytest.mark.parametrize("size", [1e3, 1e15, 1e30])
def test_a_huge_box_is_a_half_space(size):
    ball = Solid.sphere(10, 16).translated([0, 0, 1])
    expected = manifold(*ball.boundary()).trim_by_plane([0, 0, 1], 0).volume()
    for float32 in (False, True):
        cut = (ball & block((2 * size, 2 * size, size), (-size, -size, 0))).boundary_mesh(float32=float32)
        assert_acceptable(cut.vertices, cut.faces)
        assert mesh_volume(cut.vertices, cut.faces) == pytest.approx(expected, rel=1e-6 if float32 else 1e-13)


@pytest.mark.parametrize("degrees", [2, 30, 77])
@pytest.mark.parametrize(("apply", "height", "volume"), [(operator.sub, 7, 952), (operator.or_, 10, 1048)])
def test_moving_a_result_keeps_its_topology(degrees, apply, height, volume):
    matrix = turn(degrees, (1, 0, 0))
    moved = apply(block((10, 10, 10)), block((4, 4, 3), (3, 3, height))).transformed(matrix)
    for solid in (moved, Solid.from_bytes(moved.to_bytes())):
        points, faces = solid.boundary(simplify=0)
        assert [solid.volume, mesh_area(points, faces)] == pytest.approx([volume, 648], rel=1e-13)
        assert shell_count(points, faces) == 1
        # In the tree, no skin or crack is left where the faces were flush.
        across = np.array([(5, 5, 10 + k * 2e-16) for k in range(-40, 40)]) @ matrix.T
        assert set(solid.locate(across)) == {int(volume > 1000)}


def test_a_result_that_moves_exactly_stays_a_boolean():
    result = Solid.sphere(1, 8) - block((1, 1, 1))
    assert result.transformed(2 * turn(90, (0, 0, 1)).round()).info.triangles == result.info.triangles


def test_a_solid_less_itself_after_a_full_turn_leaves_nothing_to_write(tmp_path):
    ball = turned = Solid.sphere(10, 16)
    for _ in range(12):
        turned = turned.transformed(turn(30))
    rest = turned ^ ball
    assert rest.volume < 1e-10 and len(rest.boundary(simplify=0).faces) > 0
    assert "merging" in (warnings := rest.save(tmp_path / "rest.stl"))[0] and "empty" in warnings[1]
    assert_acceptable(*rest.boundary())


def test_simplify_sets_the_distance_and_zero_turns_it_off():
    def measures(skin, **options):
        hollow = (block((10, 10, 10)) - block((4, 4, 3), (3, 3, 7 - skin))).boundary_mesh(**options)
        assert_acceptable(hollow.vertices, hollow.faces)
        return shell_count(hollow.vertices, hollow.faces), round(mesh_area(hollow.vertices, hollow.faces), 1)

    sealed, opened = (2, 680), (1, 648)
    assert [measures(4e-15), measures(4e-15, simplify=0)] == [opened, sealed]
    assert [measures(2e-6), measures(2e-6, float32=True), measures(2e-6, float32=True, simplify=0)] == [
        sealed,
        opened,
        sealed,
    ]
    assert [measures(1e-3, simplify=1e-4), measures(1e-3, simplify=2e-3)] == [sealed, opened]
    for wrong in (-1, math.nan, math.inf):
        with pytest.raises(InputError, match="simplify"):
            Solid.box(1, 1, 1).boundary(simplify=wrong)


def test_defects_that_remain_are_counted():
    wafer = block((1, 1, 1e-9), (1, 1, 1)).transformed(turn(20)).boundary_mesh(float32=True, simplify=0)
    assert len(wafer.faces) == 0 or "flat or cross" in wafer.warnings[0]
    slab = (block((1, 1, 1), (1, 1, 1)) - block((0.5, 0.3, 2), (1.2, 1 + 1e-9, 0.5))).boundary_mesh(
        float32=True, simplify=0
    )
    assert defects(slab.vertices, slab.faces) > 0 and "flat or cross" in slab.warnings[0]


def test_flush_faces_are_merged():
    assert len((block((1, 1, 1)) | block((1, 1, 1), (1, 0, 0))).boundary().faces) == 12
    row = reduce(operator.or_, (block((1, 1, 1), (0.01 * i, 0, 0)) for i in range(100))).boundary()
    assert len(row.faces) == 12 and mesh_volume(*row) == pytest.approx(1.99, rel=1e-14)


@pytest.mark.parametrize("suffix", [".stl", ".obj"])
def test_a_chain_through_files_stays_small(suffix, tmp_path):
    tilt, path = turn(17), tmp_path / f"part{suffix}"
    points, faces = shapes.box((40, 20, 10))
    part, peer = Solid(points @ tilt.T, faces), manifold(points @ tilt.T, faces)
    for step in range(50):
        points, faces = Solid.cylinder(3, 10, 24).boundary()
        tool = (points + np.array([5 + 0.6 * step, 10 + 4 * math.sin(step / 8), 6])) @ tilt.T
        assert (part - Solid(tool, faces)).save(path) == []
        part, peer = Solid.load(path, strict=True), peer - manifold(tool, faces)
    result = part.boundary()
    assert_acceptable(*result)
    assert len(result.faces) <= 3 * peer.num_tri()
    assert mesh_volume(*result) == pytest.approx(peer.volume(), rel=1e-5 if suffix == ".stl" else 1e-12)


@pytest.mark.parametrize("fill", ["nonzero", "evenodd", "positive"])
@pytest.mark.parametrize("seed", range(6))
def test_overlapping_shells_of_one_mesh(seed, fill):
    rng = np.random.default_rng(seed)
    parts = [shapes.turned(shapes.box((6, 1, 1), (-3, -0.5, -0.5)), rng.integers(1000)) for _ in range(4)]
    if seed % 2:
        # An inverted shell keeps the mesh from being taken as a union.
        points, faces = shapes.box((0.5, 0.5, 0.5), (-0.25, -0.25, -0.25))
        parts.append((points, faces[:, ::-1]))
    solid = Solid(*shapes.joined(parts), fill=fill)
    points, faces = solid.boundary()
    assert_acceptable(points, faces)
    assert mesh_volume(points, faces) == pytest.approx(solid.volume, rel=1e-12)
    if fill != "evenodd":
        assert solid.volume == pytest.approx(reduce(operator.add, (manifold(*part) for part in parts[:4])).volume())


def test_each_triangle_lies_in_its_source():
    meshes = [
        shapes.blob(2),
        shapes.turned(shapes.box((3, 0.5, 0.5), (-1.5, 0, 0)), 1),
        shapes.turned(shapes.rod(9, 2), 2),
    ]
    a, b, c = (Solid(*mesh) for mesh in meshes)
    matrix = turn(25)
    result = ((a - b).transformed(matrix) | c).boundary_mesh()
    assert set(result.operands) == {0, 1, 2}
    placed = [points[faces] @ (matrix.T if i < 2 else np.eye(3)) for i, (points, faces) in enumerate(meshes)]
    for corners, operand, face in zip(result.vertices[result.faces], result.operands, result.source_faces, strict=True):
        source = placed[operand][face]
        normal = np.cross(source[1] - source[0], source[2] - source[0])
        assert abs((corners - source[0]) @ normal).max() < 1e-12
        assert np.sign(np.cross(corners[1] - corners[0], corners[2] - corners[0]) @ normal) == (
            -1 if operand == 1 else 1
        )
        if operand == 0:
            assert np.linalg.solve(source.T, corners.T).min() > -1e-9


def test_the_mesh_is_the_same_on_any_threads():
    solid = Solid(*shapes.blob(5)) - Solid(*shapes.turned(shapes.blob(5), 1)) - block((3, 3, 0.5), (-1, -1, 0))
    results = []
    for count in (1, 2, 5):
        eulerbsp.set_threads(count)
        result = solid.boundary_mesh(float32=True)
        results.append(result.vertices.tobytes() + result.faces.tobytes() + result.source_faces.tobytes())
    eulerbsp.set_threads(None)
    assert len(set(results)) == 1


def test_flush_faces_keep_their_operands():
    """Three slabs overlap in a row, so their tops and sides are flush. The first that has a point owns it."""
    slabs = [Solid.box(2, 1, 1).translated([1.5 * k, 0, 0]) for k in range(3)]
    result = (slabs[0] | slabs[1] | slabs[2]).boundary_mesh()
    corners = result.vertices[result.faces]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
    assert np.bincount(result.operands, areas) == pytest.approx([9, 6, 7])


@needs_shared
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", [".stl", ".ply"])
def test_the_noise_of_a_chain_of_float32_cuts_is_merged(suffix, tmp_path):
    part, tool = (Solid.load(SHARED / "faults/booleans" / name) for name in ("tilt_step7.stl", "tilt_tool8.stl"))
    (part - tool).save(tmp_path / f"out{suffix}")
    result = Solid.load(tmp_path / f"out{suffix}", strict=True)
    assert len(result.boundary().faces) < 2000 and result.volume == pytest.approx((part - tool).volume, rel=1e-6)


@needs_shared
@pytest.mark.filterwarnings("ignore")
def test_flat_triangles_along_a_line_where_parts_touch_are_dissolved(tmp_path):
    parts = [Solid.load(SHARED / "parts" / name) for name in ("14-pod-lowres.stl", "16-link2.stl")]
    assert not any("flat or cross" in warning for warning in (parts[0] | parts[1]).save(tmp_path / "both.stl"))
    points, faces = eulerbsp.read_mesh(tmp_path / "both.stl")
    assert np.cross(*(points[faces[:, 1:].T] - points[faces[:, 0]])).any(axis=1).all()
