"""What the commands write as meshes, as other programs read it."""

import zipfile

import meshio
import numpy as np
import pytest
import trimesh

import shapes
from mesh_checks import shell_count
from support import mesh_volume, refusal, report, run


@pytest.fixture
def cubes(tmp_path):
    return [shapes.write_mesh(tmp_path / f"{i}.off", shapes.box((2, 2, 2), (i, i, i))) for i in range(2)]


def test_3mf_is_watertight_and_in_millimetres_unless_the_input_says_otherwise(cubes, tmp_path):
    run("boolean", "difference", *cubes, "-o", tmp_path / "out.3mf")
    scene = trimesh.load_scene(tmp_path / "out.3mf")
    (mesh,) = scene.geometry.values()
    assert mesh.is_watertight and mesh.volume == pytest.approx(7) and mesh.units.startswith("millimeter")

    with zipfile.ZipFile(tmp_path / "out.3mf") as source, zipfile.ZipFile(tmp_path / "inch.3mf", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"millimeter", b"inch"))
    declared = report("inertia", tmp_path / "inch.3mf")
    run("export", tmp_path / "inch.3mf", "--boundary", "-o", tmp_path / "again.3mf")
    again = report("inertia", tmp_path / "again.3mf")
    assert (again["units"], again["volume"]) == (declared["units"], pytest.approx(declared["volume"]))


def test_glb_is_in_metres_where_the_input_declares_a_unit(cubes, tmp_path):
    run("export", cubes[0], "--boundary", "-o", tmp_path / "cube.3mf")
    result = report("export", tmp_path / "cube.3mf", "--boundary", "-o", tmp_path / "cube.glb")
    assert trimesh.load_mesh(tmp_path / "cube.glb").extents == pytest.approx([0.002] * 3)
    assert "metres" in result["warnings"][0]
    assert report("export", cubes[0], "--boundary", "-o", tmp_path / "plain.glb")["warnings"] == []
    assert trimesh.load_mesh(tmp_path / "plain.glb").extents == pytest.approx([2] * 3)


def test_ply_tells_each_triangle_s_operand_and_face(cubes, tmp_path):
    run("boolean", "union", *cubes, "--sources", "-o", tmp_path / "out.ply")
    mesh = trimesh.load_mesh(tmp_path / "out.ply", process=False)
    faces = mesh.metadata["_ply_raw"]["face"]["data"]
    inputs = [trimesh.load_mesh(path, process=False) for path in cubes]
    assert set(faces["operand"].ravel()) == {0, 1}
    for corners, normal, operand, face in zip(
        mesh.triangles, mesh.face_normals, faces["operand"].ravel(), faces["source_face"].ravel(), strict=True
    ):
        assert normal == pytest.approx(inputs[operand].face_normals[face])
        assert not ((corners - inputs[operand].triangles[face, 0]) @ normal).any()
    assert ".ply" in refusal("boolean", "union", *cubes, "--sources", "-o", tmp_path / "out.stl", status=2).lower()


@pytest.mark.parametrize(("words", "shells"), [((), 2), (("--simplify", 0), 2), (("--simplify", 0.01), 1)])
def test_simplify_merges_a_thin_skin_away(words, shells, tmp_path):
    scene = b"difference(box(9, 9, 9), translate(3, 3, 5.999, box(3, 3, 3)))"
    run("csg", "-", "-o", tmp_path / "out.off", *words, input=scene)
    mesh = trimesh.load_mesh(tmp_path / "out.off", process=False)
    assert mesh.is_watertight and shell_count(mesh.vertices, mesh.faces) == shells


def test_cells_in_ply_load_in_trimesh_and_meshio(tmp_path):
    points, faces = shapes.blob(2)
    run("export", shapes.write_mesh(tmp_path / "in.off", (points, faces)), "--cells", "-o", tmp_path / "cells.ply")
    first, second = trimesh.load_mesh(tmp_path / "cells.ply", process=False), meshio.read(tmp_path / "cells.ply")
    for cells in ((first.vertices, first.faces), (second.points, second.cells_dict["triangle"])):
        assert mesh_volume(*map(np.asarray, cells)) == pytest.approx(mesh_volume(points, faces), rel=1e-9)
