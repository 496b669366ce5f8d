"""What ROS and the simulators read is read, and what the author wrote is kept or named."""

import base64
import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
from lxml import etree
from PIL import Image

import shapes
from box_files import GLTF_BYTES, POINTS, TRIANGLES, dae, gltf
from robots import Simulation, block, joint, link, prepared, robot_text, said, solid
from support import refusal, report

FORMATS = pytest.mark.parametrize("kind", ["urdf", "mjcf"])
CUBE, BAR = block("0.1 0.1 0.1"), block("0.1 0.2 0.3")
XACRO = 'xmlns:xacro="http://www.ros.org/wiki/xacro"'
QUARTER = 'quat_xyzw="0 0 1 1"'


def pendulum(*visuals, more="", **how):
    return [link("base", CUBE), link("bar", *visuals, more=more), joint("base", "bar", at="0 0 0.5", **how)]


def with_slip(slip):
    return robot_text(slip, *pendulum(BAR), attributes=XACRO)


SLIPS = {
    "dashes": (with_slip("<!-- --- arm --->").encode(), "dashes"),
    "Latin-1": (with_slip("<!-- 57\xb0 -->").encode("latin-1"), "Latin-1"),
    "cp1252": (('<?xml version="1.0" encoding="cp1252"?>' + with_slip("<!-- \u201c -->")).encode("cp1252"), None),
    "UTF-16": (with_slip("<!-- \u00e4 -->").encode("utf-16"), None),
    "ampersand": (with_slip('<material name="b & w"/>').encode(), "bare &"),
    "less than": (with_slip('<material name="a<b"other="c"/>').encode(), "< in an attribute"),
    "DOCTYPE": (b'<!-- a -->\n<?xml version="1.0"?>\n<!DOCTYPE robot>' + with_slip("").encode() + b"\0", None),
    "xacro": (with_slip('<xacro:property name="a" value="${2}"/>').encode(), "not expanded"),
}


@FORMATS
@pytest.mark.parametrize("slip", SLIPS)
def test_loose_xml_is_read_and_the_copy_is_well_formed(kind, slip, tmp_path):
    content, warning = SLIPS[slip]
    result = prepared(tmp_path, content, kind)
    assert result["links"][1]["volume"] == pytest.approx(0.006) and (not warning or said(result, warning))
    assert Simulation(result["output"]).model.nv == 1 and etree.parse(result["output"])


@FORMATS
@pytest.mark.parametrize("name", ["", "empty.stl", "missing.dae"])
def test_a_visual_that_shows_nothing_is_left_out(kind, name, tmp_path):
    (tmp_path / "empty.stl").write_bytes(bytes(84))
    parts = pendulum(solid("mesh", filename=name), more=f"<collision>{BAR}</collision>")
    result = prepared(tmp_path, parts, kind, *["--geometry", "collision"] * name.startswith("missing"))
    assert result["links"][1]["volume"] == pytest.approx(0.006) and said(result, "left out")
    assert Simulation(result["output"]).kinds("bar") == ["box"]


def test_meshdir_and_one_scale_for_all_axes(tmp_path):
    (tmp_path / "assets").mkdir()
    shapes.write_mesh(tmp_path / "assets/bar.obj", shapes.box((1, 2, 3)))
    parts = ['<mujoco><compiler meshdir="assets"/></mujoco>', *pendulum(solid("mesh", filename="bar.obj", scale=0.1))]
    assert prepared(tmp_path, parts, "urdf")["links"][1]["volume"] == pytest.approx(0.006)


@FORMATS
def test_a_quaternion_turns_joints_and_shapes(kind, tmp_path):
    shapes.write_mesh(tmp_path / "bar.obj", shapes.box((0.4, 0.1, 0.06)))
    parts = pendulum(solid("mesh", turn=QUARTER, filename="bar.obj"), turn=QUARTER)
    simulation = Simulation(prepared(tmp_path, parts, kind, attributes='version="1.1"')["output"])
    assert simulation.data.body("bar").xipos == pytest.approx([-0.2, -0.05, 0.53])
    assert simulation.data.geom_xpos[simulation.geoms("bar")[0].id] == pytest.approx([-0.2, -0.05, 0.53])
    assert said(prepared(tmp_path, parts, kind), "quat_xyzw", "ignored")


@FORMATS
def test_gltf_is_turned_upright(kind, tmp_path):
    (tmp_path / "box.gltf").write_bytes(gltf())
    simulation = Simulation(prepared(tmp_path, [link("post", solid("mesh", filename="box.gltf"))], kind)["output"])
    for geom in simulation.geoms("post") + simulation.geoms("post", collide=False):
        assert geom.pos == pytest.approx([1, -2, 1.5], abs=1e-6)


@FORMATS
def test_floating_and_spherical_joints(kind, tmp_path):
    parts = ['<link name="odom"/>', *pendulum(BAR, kind="spherical", limits=None), joint("odom", "base", "floating")]
    simulation = Simulation(prepared(tmp_path, parts, kind)["output"])
    simulation.run(0.5)
    assert simulation.model.nv == 9 and simulation.data.body("base").xpos[2] == pytest.approx(-1.23, abs=0.01)


@pytest.mark.parametrize(
    ("limits", "angle"), [(("-inf", "inf"), 10), (("-inf", 2), 2), ((0.5, 0.5), 0.5), ((1, -1), 10)]
)
def test_unusual_limits(limits, angle, tmp_path):
    simulation = Simulation(prepared(tmp_path, pendulum(BAR, axis="0 0 1", limits=limits), "mjcf")["output"])
    simulation.data.qvel, simulation.data.qfrc_applied = 10, 0.01 * (angle < 10)
    simulation.run(1 if angle == 10 else 12)
    assert simulation.data.qpos[0] == pytest.approx(angle, abs=0.02)


def test_a_mimic_joint_follows_or_is_named(tmp_path):
    def twins(mimic):
        return [*pendulum(BAR, limits=(0.2, 1)), link("twin", CUBE), joint("base", "twin", at="1 0 0", more=mimic)]

    simulation = Simulation(
        prepared(tmp_path, twins('<mimic joint="bar" multiplier="-1" offset="0.5"/>'), "mjcf", "--actuators")["output"]
    )
    simulation.data.ctrl = 0.8
    simulation.run(1)
    assert simulation.data.qpos == pytest.approx([0.8, -0.3], abs=0.01)
    for mimic, cause in (('<mimic joint="bar" multiplier="3"/>', "hold that back"), ('<mimic joint="twin"/>', "free")):
        assert said(prepared(tmp_path, twins(mimic), "urdf"), "'twin'", cause)
        assert cause in report("robot", tmp_path / "bot.urdf", "--check")["links"][2]["problems"][-1]


@FORMATS
def test_collisions_keep_their_names_and_their_friction(kind, tmp_path):
    heel, toe = block("0.1 0.1 0.1", "-0.2 0 0"), solid("sphere", "0.2 0 0", radius=0.05)
    written = f'<collision name="toe">{toe}<contact_coefficients mu="0.9"/></collision>'
    written += f'<collision name="heel &amp; \u00e4">{heel}</collision>'
    written += f'<collision name="spur">{block("1 1 1", "9 0 0")}</collision>'
    written += '<contact><lateral_friction value="0.37"/><restitution value="0.5"/></contact>'
    result = prepared(tmp_path, [link("foot", heel, toe, more=written)], kind)
    model = Simulation(result["output"]).model
    assert [model.geom(name).pos[0] for name in ("heel & \u00e4", "toe")] == pytest.approx([-0.2, 0.2])
    assert said(result, "'spur'")
    if kind == "urdf":
        assert etree.parse(result["output"]).find("link/collision[@name='toe']/contact_coefficients").get("mu") == "0.9"
    else:
        assert [model.geom(name).friction[0] for name in ("heel & \u00e4", "toe")] == pytest.approx([0.37, 0.9])
        assert said(result, "<restitution>")


def picture(kind):
    data = io.BytesIO()
    Image.new("RGB", (8, 8), (200, 120, 40)).save(data, kind)
    return data.getvalue()


def textured_box(folder, form):
    """Each corner's texture point is a tenth of its x and y."""
    points, faces = shapes.box((1, 2, 3), (0.5, 0.5, 0.5))
    (folder / "ch\u00eane 1.jpg").write_bytes(picture("JPEG"))
    if form == "obj":
        (folder / "box.mtl").write_text("newmtl wood\nmap_Kd -s 1 1 1 ch\u00eane 1.jpg\n")
        lines = [f"v {x} {y} {z}\nvt {x / 10} {y / 10}" for x, y, z in points]
        lines += ["f " + " ".join(f"{i}/{i}" for i in face) for face in faces + 1]
        return "\n".join(["mtllib box.mtl", "usemtl wood", *lines]).encode()
    if form == "dae":
        values = " ".join(map(str, points[:, :2].ravel() / 10))
        source = f'<source id="t"><float_array>{values}</float_array>'
        source += '<technique_common><accessor stride="2"/></technique_common></source>'
        mapped = TRIANGLES.replace("<p>", '<input semantic="TEXCOORD" source="#t" offset="1"/><p>')
        libraries = """<library_images><image id="i"><init_from>ch%C3%AAne%201.jpg</init_from></image></library_images>
          <library_effects><effect id="e"><profile_COMMON><newparam sid="f"><surface><init_from>i</init_from></surface>
          </newparam><newparam sid="s"><sampler2D><source>f</source></sampler2D></newparam><technique><phong><diffuse>
          <texture texture="s"/></diffuse></phong></technique></profile_COMMON></effect></library_effects>
          <library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>"""
        node = """<node><instance_geometry url="#g"><bind_material><technique_common>
          <instance_material symbol="" target="#m"/></technique_common></bind_material></instance_geometry></node>"""
        return dae(source + mapped, node, more=libraries).encode()
    data = GLTF_BYTES + np.c_[POINTS[:, 0] / 10, 1 - POINTS[:, 1] / 10].astype("<f4").tobytes()
    document = json.loads(gltf("data:;base64," + base64.b64encode(data).decode()))
    document["buffers"][0]["byteLength"] = len(data)
    document["bufferViews"].append({"buffer": 0, "byteOffset": 200, "byteLength": 64})
    document["accessors"].append({"bufferView": 2, "componentType": 5126, "type": "VEC2", "count": 8})
    document["meshes"][0]["primitives"][0] |= {"attributes": {"POSITION": 0, "TEXCOORD_0": 2}, "material": 0}
    document["materials"] = [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}]
    return json.dumps(document | {"textures": [{"source": 0}], "images": [{"uri": "ch\u00eane 1.jpg"}]}).encode()


@pytest.mark.parametrize("form", ["obj", "dae", "gltf"])
def test_a_texture_reaches_both_formats(form, tmp_path):
    (tmp_path / f"box.{form}").write_bytes(textured_box(tmp_path, form))
    parts = [link("crate", solid("mesh", filename=f"box.{form}"))]
    result = prepared(tmp_path, parts, "mjcf")
    simulation = Simulation(result["output"])
    (geom,) = simulation.geoms("crate", collide=False)
    assert geom.matid >= 0 and simulation.model.tex_data[:3].tolist() == pytest.approx([200, 120, 40], abs=3)
    # The corners of the OBJ pair each position with its texture point.
    rows = [line.split() for line in (Path(result["output"]).parent / "visual/box.obj").read_text().splitlines()]
    places, points = (np.array([row[1:] for row in rows if row[0] == key], float) for key in ("v", "vt"))
    corners = np.array([corner.split("/") for row in rows if row[0] == "f" for corner in row[1:]], int) - 1
    assert 10 * points[corners[:, 1]] == pytest.approx(
        places[corners[:, 0]][:, [0, 2 if form == "gltf" else 1]], abs=1e-5
    )
    copies = Path(prepared(tmp_path, parts, "urdf")["output"]).parent.rglob("*.jpg")
    assert [file.read_bytes() for file in copies] == [picture("JPEG")]


def test_a_mesh_keeps_its_colours_and_its_bump_map(tmp_path):
    text = shapes.write_mesh(tmp_path / "box.obj", shapes.box()).read_text()
    before, last = text.rsplit("f ", 1)
    (tmp_path / "box.obj").write_text(f"mtllib box.mtl\nusemtl red\n{before}usemtl blue\nf {last}")
    (tmp_path / "box.mtl").write_text("newmtl red\nKd 1 0 0\nbump -bm 2 grain.png\nnewmtl blue\nKd 0 0 1\n")
    (tmp_path / "grain.png").write_bytes(picture("PNG"))
    parts = [link("crate", solid("mesh", filename="box.obj"))]
    geoms = Simulation(prepared(tmp_path, parts, "mjcf")["output"]).geoms("crate", collide=False)
    assert sorted(list(geom.rgba) for geom in geoms) == [[0, 0, 1, 1], [1, 0, 0, 1]]
    prepared(tmp_path, parts, "urdf")
    assert (tmp_path / "urdf/visual/grain.png").is_file()


def test_xacro_runs_only_when_asked_and_without_a_shell(tmp_path):
    import eulerbsp

    source = tmp_path / "a; $(touch b) c.urdf.xacro"
    source.write_text(
        robot_text(
            '<xacro:arg name="side" default="1"/>', link("cube", block("$(arg side) 1 ${1 + 1}")), attributes=XACRO
        )
    )
    assert "--xacro" in refusal("robot", source, "-o", tmp_path / "out")
    result = report("robot", source, "--xacro", "--xacro-arg", "side:=3", "-o", tmp_path / "out", cwd=tmp_path)
    assert result["links"][0]["volume"] == pytest.approx(6) and result["output"].endswith(" c.urdf")
    assert not (tmp_path / "b").exists()
    robot = eulerbsp.prepare_robot(source, tmp_path / "py", format="mjcf", xacro={"side": "2"}, free_base=True)
    assert robot.links[0].volume == pytest.approx(4) and robot.srdf.is_file() and Simulation(robot.scene).model.nv == 6
    source.write_text(source.read_text().replace("1 + 1", "unknown"))
    assert "unknown" in refusal("robot", source, "--xacro", "--check")
    (tmp_path / "bin").mkdir()
    assert "not installed" in refusal(
        "robot", source, "--xacro", "--check", env=os.environ | {"PATH": str(tmp_path / "bin")}
    )


@FORMATS
def test_numbers_that_pybullet_reads_past(kind, tmp_path):
    parts = pendulum(block("0.1, 0.2, 0.3", "1 0 0 0"), limits=("-1.5.", 1))
    parts[2] = parts[2].replace("<limit", '<axis xyz="1 0 0"/><limit')
    result = prepared(tmp_path, parts, kind)
    model = Simulation(result["output"]).model
    assert [*model.jnt_range[0], *model.jnt_axis[0], *model.body("bar").ipos] == pytest.approx(
        [-1.5, 1, 0, 1, 0, 1, 0, 0]
    )
    assert said(result, "taken as '0.1 0.2 0.3'") and said(result, "<axis>", "second")


@FORMATS
def test_a_fixture_of_no_mass_stays_one(kind, tmp_path):
    result = prepared(tmp_path, [link("table", BAR, mass=0)], kind)
    assert result["mass"] == 0 and Simulation(result["output"]).kinds("table") == ["box"]


def test_servos_hold_a_spherical_joint(tmp_path):
    parts = pendulum(block("0.3 0.1 0.1", "0.15 0.1 0"), kind="spherical", limits=None)
    simulation = Simulation(prepared(tmp_path, parts, "mjcf", "--actuators")["output"])
    simulation.run(1)
    assert simulation.data.qpos == pytest.approx([1, 0, 0, 0], abs=0.005)
