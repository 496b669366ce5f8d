"""The calls that a script makes first: sizes, moves, lists of solids, conversion, and the names of the queries."""

import ast
import re

import numpy as np
import pytest
import trimesh

import eulerbsp
import shapes
from eulerbsp import InputError, RepairWarning, Solid
from support import DATA, ROOT, report, run


def test_bounds_and_area_are_those_of_the_solid_and_not_of_its_operands():
    block = Solid.box(4, 2, 1) - Solid.box(3, 9, 9).translated([1, -1, -1])
    for solid in block, Solid.from_bytes(block.to_bytes()):
        assert solid.bounds.tolist() == [[0, 0, 0], [1, 2, 1]]
        assert (solid.area, solid.is_empty) == (pytest.approx(10, rel=1e-14), False)
    overlapping = Solid(*shapes.joined([shapes.box(), shapes.box(corner=(0.5, 0, 0))]))
    assert (overlapping.volume, overlapping.area) == pytest.approx((1.5, 8), rel=1e-14)


def test_one_mesh_is_measured_as_trimesh_does_and_as_its_cells_add_up():
    mesh = trimesh.load_mesh(DATA / "pebble.stl")
    for solid in Solid(mesh), Solid.from_bytes(Solid(mesh).to_bytes()):
        assert (solid.volume, solid.area) == pytest.approx((mesh.volume, mesh.area), rel=1e-13)
        assert solid.volume == pytest.approx(solid.levels[-1].volume, rel=1e-13)
        assert solid.bounds.tolist() == mesh.bounds.tolist()


@pytest.mark.parametrize("second", [shapes.box(corner=(2.0**40, 0, 0)), shapes.box((1, 1, 2.0**-30), (2, 0, 0))])
def test_far_and_thin_pieces_keep_the_digits_of_the_volume(second):
    expected = 1 + np.prod(np.ptp(second[0], axis=0))
    assert Solid(*shapes.joined([shapes.box(), second])).volume == pytest.approx(expected, rel=1e-13)


def test_emptiness_is_exact():
    cube = Solid.box(1, 1, 1)
    for nothing in Solid(), cube - cube, cube & cube.translated([1, 0, 0]), eulerbsp.union([]):
        for solid in nothing, Solid.from_bytes(nothing.to_bytes()):
            assert (solid.is_empty, solid.area, solid.volume) == (True, 0, 0)
            assert solid.bounds.tolist() == [[np.inf] * 3, [-np.inf] * 3]
    assert not (cube & cube.translated([1 - 2.0**-53, 0, 0])).is_empty


def test_the_bounds_of_a_coarse_model_hold_the_solid():
    sphere = Solid.sphere(1)
    coarse = sphere.refined(levels=2)
    assert not coarse.is_empty
    assert (coarse.bounds[0] <= sphere.bounds[0]).all() and (coarse.bounds[1] >= sphere.bounds[1]).all()


def test_moves_are_about_the_origin():
    block = Solid.box(1, 2, 3).translated([1, 0, 0])
    assert block.rotated([0, 0, 5], 90).bounds.tolist() == [[-2, 1, 0], [0, 2, 3]]
    assert block.scaled(2).bounds.tolist() == [[2, 0, 0], [4, 4, 6]]
    assert block.scaled([1, -1, 2]).bounds.tolist() == [[1, -2, 0], [2, 0, 6]]
    assert block.mirrored([1, -1, 0]).bounds.tolist() == [[0, 1, 0], [2, 2, 3]]
    assert block.mirrored([1e-200, 0, 0]).volume == pytest.approx(6, rel=1e-14)
    corners = block.boundary().vertices @ trimesh.transformations.rotation_matrix(0.7, [1, 2, 3])[:3, :3].T
    turned = block.rotated([1, 2, 3], np.degrees(0.7))
    assert turned.bounds == pytest.approx(np.array([corners.min(axis=0), corners.max(axis=0)]), abs=1e-14)


@pytest.mark.parametrize(
    ("move", "cause"),
    [
        (lambda solid: solid.rotated([0, 0, 0], 10), "zero"),
        (lambda solid: solid.rotated([0, 0, 1], np.nan), "not finite"),
        (lambda solid: solid.mirrored([np.inf, 0, 0]), "not finite"),
        (lambda solid: solid.scaled(0), "singular"),
        (lambda solid: solid.scaled([1, 2]), "one factor or three"),
        (lambda solid: eulerbsp.intersection([]), "needs an operand"),
    ],
)
def test_senseless_moves_are_refused(move, cause):
    with pytest.raises(InputError, match=cause):
        move(Solid.box(1, 1, 1))


def test_lists_of_solids():
    cubes = [Solid.box(4, 1, 1).translated([x, 0, 0]) for x in range(3)]
    assert eulerbsp.union(iter(cubes)).volume == pytest.approx(6, rel=1e-14)
    assert eulerbsp.intersection(cubes).bounds.tolist() == [[2, 0, 0], [4, 1, 1]]


def test_convert_gives_the_bytes_of_the_command_to_a_file_or_in_whole_chunks(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(4))
    run("convert", mesh, "-o", tmp_path / "command.bsp")
    expected = (tmp_path / "command.bsp").read_bytes()
    result = eulerbsp.convert(mesh, tmp_path / "call.bsp")
    assert (tmp_path / "call.bsp").read_bytes() == expected
    assert (result.bytes, result.complete, result.format) == (len(expected), True, "binary STL")
    so_far, fuzzy = bytearray(), []

    def take(chunk):
        so_far.extend(chunk)
        fuzzy.append(Solid.from_bytes(so_far, partial=True).levels[-1].fuzzy_volume)

    with pytest.warns(RepairWarning, match="cut off"):
        eulerbsp.convert(str(mesh), take)
    assert so_far == expected and fuzzy == sorted(fuzzy, reverse=True) and fuzzy[0] > fuzzy[-1] == 0
    with pytest.raises(InputError, match="the option `partial`"):
        Solid.from_bytes(expected[:-1])
    assert not eulerbsp.convert(mesh, tmp_path / "call.bsp", levels=2).complete


def test_a_failing_callback_ends_the_conversion_with_its_error(tmp_path):
    calls = []

    def take(chunk):
        calls.append(chunk)
        return 1 / (3 - len(calls))

    with pytest.raises(ZeroDivisionError):
        eulerbsp.convert(shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(5)), take)
    assert len(calls) == 3


def test_queries_take_vertices_and_faces():
    vertices, faces = shapes.box()
    assert eulerbsp.signed_distances(vertices, faces, [3, 0.5, 0.5]) == 2
    assert eulerbsp.signed_distances(vertices=vertices, faces=faces, points=[3, 0.5, 0.5]) == 2
    assert eulerbsp.nearest_points((vertices, faces), [3, 0.5, 0.5]).points.tolist() == [1, 0.5, 0.5]
    assert eulerbsp.ray_lengths(vertices.tolist(), faces.tolist(), [0.5, 0.5, 4], [0, 0, -1]) == 3
    assert eulerbsp.slice(vertices, faces, 0.5)[0].area == eulerbsp.slice(vertices, faces=faces, z=0.5)[0].area == 1
    assert eulerbsp.voxel_shares(vertices, faces, 2).values.sum() == 8
    assert len(eulerbsp.cell_complex(vertices, faces).parts) == 1
    assert eulerbsp.separation((vertices, faces), (vertices + np.array([3, 0, 0]), faces)).distance == 2


@pytest.mark.parametrize(
    "names",
    [
        "signed_distances distance",
        "nearest_points nearest",
        "ray_lengths raycast",
        "slice slices",
        "voxel_shares voxels",
        "clashes clash",
        "convex_hulls hulls",
        "mass_gradients gradients",
    ],
)
def test_a_call_has_its_cpp_name_and_its_earlier_one(names):
    name, earlier = names.split()
    assert getattr(eulerbsp, name) is getattr(eulerbsp, earlier)
    assert any(f" {name}(" in header.read_text() for header in ROOT.glob("*/include/eulerbsp/*.hpp"))


def outline_of(function):
    """For each argument: its type if that is a plain one, and whether it may be None. Then the result's plain type."""

    def plain(annotation):
        text = ast.unparse(annotation)
        word = text.removesuffix(" | None")
        return word if word in ("int", "float", "bool", "str", "bytes", "None") else "other"

    arguments = [each.annotation for each in function.args.posonlyargs + function.args.args if each.arg != "self"]
    may_be_none = [ast.unparse(each).endswith("| None") or ast.unparse(each) == "_Progress" for each in arguments]
    return list(map(plain, arguments)), may_be_none, plain(function.returns)


def assert_stubs_match(statements, owner):
    stubs = {each.name: each for each in statements if isinstance(each, ast.FunctionDef | ast.ClassDef)}
    public = {name for name, value in vars(owner).items() if callable(value) and not name.startswith("_")}
    assert public == set(stubs) - {"__init__"}
    for name, stub in stubs.items():
        if isinstance(stub, ast.ClassDef):
            assert_stubs_match(stub.body, getattr(owner, name))
        else:
            # nanobind gives the signature as a function's docstring, which mypy's stubtest does not read.
            signature = re.sub(r"(numpy.)?ndarray\[.*?\]", "array", getattr(owner, name).__doc__)
            assert outline_of(stub) == outline_of(ast.parse(f"def {signature}: ...").body[0]), name


def test_the_stubs_agree_with_the_module():
    assert_stubs_match(ast.parse((ROOT / "python" / "eulerbsp" / "_core.pyi").read_text()).body, eulerbsp._core)


SCENE = "# A notched block.\nd = 1\ndifference(box(2, 2, 2), box(d, d, d))\n"
OPENSCAD = "difference() { cube(size = [2, 2, 2], center = false); cube(size = [1, 1, 1], center = false); }\n"


@pytest.mark.parametrize(("name", "text"), [("a.csg", SCENE), ("a.scene", SCENE), ("a.csg", OPENSCAD)])
def test_a_scene_is_a_model_for_every_command(name, text, tmp_path):
    scene = tmp_path / name
    scene.write_text(text)
    here = {"cwd": tmp_path}
    seven = pytest.approx(7, rel=1e-13)
    run("convert", scene, "-o", "a.bsp", **here)
    run("boolean", "union", scene, scene, "-o", "b.bsp", **here)
    run("export", scene, "--boundary", "-o", "a.obj", **here)
    for model in scene, "a.bsp", "b.bsp", "a.obj":
        assert report("info", model, **here)["volume"] == report("inertia", model, **here)["volume"] == seven
    assert report("info", "-", input=text.encode())["volume"] == Solid.load(scene).volume == seven
    assert report("integrate", scene, "1")["value"] == seven
    assert report("contains", scene, "-", input=b"0.5 0.5 0.5\n1.5 1.5 1.5")["labels"] == ["out", "in"]
    assert report("distance", scene, "-", input=b"0.5 0.5 0.25")["distances"] == [0.5]
    assert report("raycast", scene, "-", input=b"0.5 0.5 0 0 0 1")["lengths"] == [1]
    assert report("slice", scene, "--z", 0.5)["layers"][0]["area"] == 3
    assert report("cells", scene)["parts"][0]["volume"] == seven
    assert report("clash", scene, "a.obj", **here)["pairs"][0]["volume"] == seven
    run("voxels", scene, "--resolution", 2, "-o", "a.npy", **here)
    assert np.load(tmp_path / "a.npy").sum() == seven
    assert report("hulls", scene, "-o", "hulls", **here)["solid_volume"] == seven
    run("view", scene, "-o", "a.html", **here)


def test_bytes_are_never_a_scene_since_one_can_open_files():
    with pytest.raises(InputError):
        Solid.from_bytes(f'load("{DATA / "pebble.stl"}")'.encode())


@pytest.mark.parametrize(
    "line",
    [
        "csg a.csg -o a.bsp",
        "csg a.csg -o a.stl",
        "convert a.csg -o a.bsp",
        "info a.csg",
        "contains a.csg -",
        "distance a.csg -",
        "cells a.csg",
        "slice a.csg --z 0",
        "export a.csg --cells -o a.obj",
        "view a.csg -o a.html",
    ],
)
def test_an_empty_result_gets_a_warning(line, tmp_path):
    (tmp_path / "a.csg").write_text("intersection(box(1, 1, 1), translate(2, 0, 0, box(1, 1, 1)))")
    assert sum("empty" in warning for warning in report(*line.split(), cwd=tmp_path, input=b"0 0 0")["warnings"]) == 1
