"""Most triangles of a large operand are far from every other surface, and are decided a patch at a time."""

import operator
from functools import reduce

import manifold3d
import numpy as np
import pytest

import eulerbsp
import shapes
from eulerbsp import Solid
from mesh_checks import has_two_faces_on_every_edge, mesh_area
from support import mesh_volume

BLOB = shapes.blob(5)
OPERATIONS = {"union": operator.or_, "intersection": operator.and_, "difference": operator.sub}
PEER_OPERATIONS = {"union": operator.add, "intersection": operator.xor, "difference": operator.sub}


def placed(shape, scale=1.0, shift=(0, 0, 0)):
    return shape[0] * scale + shift, shape[1]


def inverted(shape):
    return shape[0], shape[1][:, ::-1]


def peer_of(shape):
    return manifold3d.Manifold(manifold3d.Mesh64(np.array(shape[0]), np.array(shape[1], np.uint64)))


def assert_same_solid(solid, peer):
    points, faces = solid.boundary()
    assert has_two_faces_on_every_edge(faces)
    found = [mesh_volume(points, faces), mesh_area(points, faces)] if len(faces) else [0, 0]
    assert found == pytest.approx([peer.volume(), peer.surface_area()], rel=1e-10)


def fine_cube(corner):
    shape = shapes.box((1, 1, 1), corner)
    for _ in range(5):
        shape = shapes.quartered(shape)
    return shape


SECOND_OPERANDS = {
    "crossing": placed(shapes.turned(BLOB, 1), 0.9, (0.7, 0.1, 0)),
    "inside": placed(shapes.turned(BLOB, 2), 0.3),
    "around": placed(shapes.turned(BLOB, 3), 3),
    "apart": placed(BLOB, 1, (2.5, 2.5, 0)),
    "hollow": shapes.joined([placed(shapes.turned(BLOB, 4), 2.5), inverted(placed(BLOB, 0.4, (0.1, 0, 0)))]),
    "two shells": shapes.joined([placed(BLOB, 0.2), placed(BLOB, 0.4, (1.2, 0.2, 0))]),
    "thin rod": shapes.turned(placed(shapes.rod(7, 400), 0.01, (0, 0, -2)), 5),
    "large box": shapes.box((2e3, 2e3, 1e3), (-1e3, -1e3, 0.123)),
    "small box inside": shapes.box((0.1, 0.1, 0.1)),
}


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("name", SECOND_OPERANDS)
def test_two_operands_agree_with_manifold(name, operation):
    for pair in ([BLOB, SECOND_OPERANDS[name]], [SECOND_OPERANDS[name], BLOB]):
        assert_same_solid(
            OPERATIONS[operation](*(Solid(*shape) for shape in pair)), PEER_OPERATIONS[operation](*map(peer_of, pair))
        )


@pytest.mark.parametrize("seed", range(8))
def test_tools_that_meet_inside_outside_and_on_a_large_operand(seed):
    rng = np.random.default_rng(seed)
    parts = [BLOB, placed(shapes.turned(BLOB, seed), rng.uniform(0.3, 1.5), rng.uniform(-1, 1, 3))]
    parts += [
        placed(shapes.turned(shapes.box(rng.uniform(0.05, 0.6, 3)), rng.integers(1000)), 1, rng.uniform(-1, 1, 3))
        for _ in range(40)
    ]
    solid, peer = Solid(*parts[0]), peer_of(parts[0])
    for part in parts[1:]:
        operation = rng.choice(["union", "difference"])
        solid, peer = OPERATIONS[operation](solid, Solid(*part)), PEER_OPERATIONS[operation](peer, peer_of(part))
    assert_same_solid(solid, peer)


@pytest.mark.parametrize("with_tool", [False, True])
def test_a_large_operand_that_crosses_itself(with_tool):
    shells = [BLOB, placed(shapes.turned(BLOB, 6), 0.8, (0.9, 0, 0)), placed(shapes.icosphere(3), 0.1)]
    cavity, tool = placed(shapes.icosphere(2), 0.1, (-0.4, 0, 0)), shapes.box((3, 0.3, 0.3), (-1.5, -0.05, -0.05))
    solid = Solid(*shapes.joined([*shells, inverted(cavity)]))
    peer = reduce(operator.add, map(peer_of, shells)) - peer_of(cavity)
    assert_same_solid(*((solid - Solid(*tool), peer - peer_of(tool)) if with_tool else (solid, peer)))


@pytest.mark.parametrize(
    ("corner", "volume", "area"), [((1, 0, 0), 2, 10), ((1, 0.25, 0.5), 2, 11.25), ((0.5, 0, 0), 1.5, 8)]
)
def test_large_operands_that_are_flush(corner, volume, area):
    points, faces = (Solid(*fine_cube((0, 0, 0))) | Solid(*fine_cube(corner))).boundary()
    assert has_two_faces_on_every_edge(faces)
    assert [mesh_volume(points, faces), mesh_area(points, faces)] == pytest.approx([volume, area], rel=1e-13)


def test_a_gap_of_a_few_roundings_between_large_operands_is_closed():
    both = Solid(*fine_cube((0, 0, 0))) | Solid(*fine_cube((1 + 2.0**-23, 0, 0)))
    meshes = [both.boundary_mesh(float32=narrow) for narrow in (False, True)]
    assert [mesh_area(mesh.vertices, mesh.faces) for mesh in meshes] == pytest.approx([12, 10], rel=1e-6)


def test_untouched_triangles_come_out_as_they_went_in_on_any_threads():
    solid = Solid(*BLOB) - Solid(*SECOND_OPERANDS["crossing"])
    results = []
    for count in (1, 3):
        eulerbsp.set_threads(count)
        results.append(solid.boundary())
    eulerbsp.set_threads(None)
    assert all(np.array_equal(a, b) for a, b in zip(*results, strict=True))

    def as_set(corners):
        return {frozenset(map(tuple, triangle)) for triangle in corners.tolist()}

    corners = BLOB[0][BLOB[1]]
    beyond = corners[corners[:, :, 0].max(axis=1) < SECOND_OPERANDS["crossing"][0][:, 0].min()]
    assert len(beyond) > 4000 and as_set(beyond) <= as_set(results[0].vertices[results[0].faces])
