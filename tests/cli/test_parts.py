"""Readers keep parts, names and colours, and those reach `info`, rays and exports."""

import json
import struct
import zipfile

import numpy as np
import pytest
import trimesh

import eulerbsp
import shapes
from assemblies import text_stl, write_grouped_obj
from support import SHARED, needs_shared, report, run

RED, GREY = [255, 51, 0, 255], [102, 102, 102, 255]
# The first is large enough for the parallel readers.
PAIRS = [[shapes.icosphere(level), shapes.box(corner=(3, 0, 0))] for level in (4, 0)]


def exported_colours(model, folder):
    """By the name of each node of a GLB. They are linear there, and sRGB here."""
    run("export", model, "--boundary", "-o", folder / "out.glb")
    data = (folder / "out.glb").read_bytes()
    document = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])

    def colour(primitive):
        if "material" not in primitive:
            return None
        *rgb, alpha = document["materials"][primitive["material"]]["pbrMetallicRoughness"]["baseColorFactor"]
        encoded = [12.92 * c if c <= 0.0031308 else 1.055 * c ** (1 / 2.4) - 0.055 for c in rgb]
        return [round(255 * c) for c in (*encoded, alpha)]

    return {
        node["name"]: list(map(colour, document["meshes"][node["mesh"]]["primitives"])) for node in document["nodes"]
    }


@pytest.mark.parametrize("pair", PAIRS, ids=["large", "small"])
def test_groups_and_materials_of_an_obj(pair, tmp_path):
    (tmp_path / "my paints.mtl").write_text("newmtl red paint\nKd 1 0.2 0\nnewmtl glass\nd 0.2\nKd 0.4\n")
    groups = [("g ball  bearing\nusemtl red paint", pair[0]), ("o block\nusemtl glass", pair[1])]
    mesh = write_grouped_obj(tmp_path / "in.obj", groups, "mtllib my paints.mtl")
    run("convert", mesh, "-o", tmp_path / "in.bsp")
    for model in (mesh, tmp_path / "in.bsp"):
        parts = [{"name": "ball bearing", "triangles": len(pair[0][1])}, {"name": "block", "triangles": 12}]
        assert report("info", model)["parts"] == parts
        assert exported_colours(model, tmp_path) == {"ball bearing": [RED], "block": [[102, 102, 102, 51]]}


@pytest.mark.parametrize("library", ["missing.mtl", "../outside.mtl", "broken.mtl"])
def test_a_library_that_cannot_be_used_only_costs_the_colours(library, tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "outside.mtl").write_text("newmtl a\nKd 1 0 0\n")
    (tmp_path / "model/broken.mtl").write_text("newmtl a\nKd spectral file.rfl\n")
    groups = [("g ball\nusemtl a", PAIRS[1][0]), ("g block", PAIRS[1][1])]
    mesh = write_grouped_obj(tmp_path / "model/in.obj", groups, f"mtllib {library}")
    assert report("info", mesh, "--strict")["warnings"] == []
    assert exported_colours(mesh, tmp_path) == {"ball": [None], "block": [None]}


@pytest.mark.parametrize("pair", PAIRS, ids=["large", "small"])
def test_solids_of_a_text_stl(pair, tmp_path):
    (tmp_path / "in.stl").write_text(text_stl("ball", pair[0]) + text_stl("the block", pair[1]))
    expected = [eulerbsp.PartSummary("ball", len(pair[0][1])), eulerbsp.PartSummary("the block", 12)]
    assert eulerbsp.Solid.load(tmp_path / "in.stl").parts == expected


def test_materials_of_collada_follow_the_instance(tmp_path):
    points, faces = shapes.box()
    effect = (
        '<effect id="e{0}"><profile_COMMON><technique><phong><diffuse><color>{1}</color></diffuse></phong></technique>'
    )
    node = """<node name="{0}"><translate>{1} 0 0</translate><instance_geometry url="#box"><bind_material>
        <technique_common><instance_material symbol="skin" target="#m{1}"/></technique_common></bind_material>
        </instance_geometry></node>"""
    colours = {0: "1 0.2 0 1", 3: "0.4 0.4 0.4 1"}
    effects = "".join(effect.format(*colour) + "</profile_COMMON></effect>" for colour in colours.items())
    (tmp_path / "in.dae").write_text(f"""<COLLADA>
      <library_effects>{effects}</library_effects>
      <library_materials>{"".join(f'<material id="m{i}"><instance_effect url="#e{i}"/></material>' for i in colours)}
      </library_materials><library_geometries><geometry id="box"><mesh>
      <source id="p"><float_array id="a">{" ".join(map(str, points.ravel()))}</float_array>
      <technique_common><accessor source="#a" count="8" stride="3"/></technique_common></source>
      <vertices><input semantic="POSITION" source="#p"/></vertices>
      <triangles material="skin"><input semantic="VERTEX"/><p>{" ".join(map(str, faces.ravel()))}</p></triangles>
      </mesh></geometry></library_geometries><library_visual_scenes>
      <visual_scene>{node.format("left", 0)}{node.format("right", 3)}</visual_scene>
      </library_visual_scenes></COLLADA>""")
    assert exported_colours(tmp_path / "in.dae", tmp_path) == {"left": [RED], "right": [GREY]}


def test_colours_of_3mf_objects_and_triangles(tmp_path):
    points, faces = shapes.box()
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in points)
    own = ['pid="2" p1="0"'] * 2 + [""] * 10
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}" {p}/>' for (a, b, c), p in zip(faces, own, strict=True))
    with zipfile.ZipFile(tmp_path / "in.3mf", "w") as package:
        package.writestr(
            "3D/3dmodel.model",
            f"""<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
            xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02"><resources>
            <basematerials id="1"><base name="a" displaycolor="#000000"/><base name="b" displaycolor="#FF3300"/>
            </basematerials><m:colorgroup id="2"><m:color color="#666666FF"/></m:colorgroup>
            <object id="3" name="die" pid="1" pindex="1"><mesh><vertices>{vertices}</vertices>
            <triangles>{triangles}</triangles></mesh></object></resources>
            <build><item objectid="3"/></build></model>""",
        )
    assert exported_colours(tmp_path / "in.3mf", tmp_path) == {"die": [GREY, RED]}


@needs_shared
def test_the_colour_of_a_step_solid(tmp_path):
    # The file has COLOUR_RGB('ABS (White)', 0.9647, 0.9647, 0.9529).
    colours = exported_colours(SHARED / "corpus/print-so101-moving-jaw.step", tmp_path)
    assert [[246, 246, 243, 255]] in colours.values()


@pytest.fixture
def overlapping(tmp_path):
    groups = [('g <left> "one"', shapes.box((2, 1, 1))), ("g right", shapes.box((2, 0.5, 0.5), (1, 0.25, 0.25)))]
    return write_grouped_obj(tmp_path / "in.obj", groups)


def test_rays_tell_the_part_that_they_hit(overlapping):
    rays = np.array([[-1, 0.4, 0.5, 1, 0, 0], [9, 0.4, 0.5, -1, 0, 0], [9, 9, 9, 1, 0, 0]])
    result = report(
        "raycast", overlapping, "-", "--parts", input="\n".join(" ".join(map(str, r)) for r in rays).encode()
    )
    assert result["lengths"] == [[1, 0], [6, 1], [None, -1]]
    assert [part["name"] for part in result["parts"]] == ['<left> "one"', "right"]
    assert eulerbsp.Solid.load(overlapping).part_of([0, 11, 12, 24, -1]).tolist() == [0, 0, 1, -1, -1]


@pytest.mark.parametrize(("extension", "left"), [("obj", '<left>_"one"'), ("glb", '<left> "one"')])
def test_an_exported_boundary_keeps_its_parts(extension, left, overlapping, tmp_path):
    output = tmp_path / f"out.{extension}"
    run("export", overlapping, "--boundary", "-o", output)
    info = report("info", output, "--strict")
    assert [part["name"] for part in info["parts"]] == [left, "right"]
    other = trimesh.load(output, force="mesh")
    other.merge_vertices()
    assert other.is_watertight and other.volume == pytest.approx(2.25) and info["volume"] == pytest.approx(2.25)
