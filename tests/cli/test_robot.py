import os
import shutil

import mujoco
import numpy as np
import pytest
from lxml import etree
from scipy.spatial.transform import Rotation

import shapes
from support import SHARED, needs_shared, refusal, report, run

ARM = """<?xml version="1.0"?>
<!-- first --><robot name="arm" xmlns:x="urn:x">
  <material name="red"><color rgba="1 0 0 1"/></material>
  <link name="base">
    <inertial><mass value="2"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><geometry><cylinder radius="0.1" length="0.2"/></geometry><material name="red"/></visual>
    <collision><!-- inner --><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <link name="upper">
    <inertial><mass value="3"/><inertia ixx="1" iyy="1" izz="9" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual>
      <origin xyz="0 0 0.1" rpy="0 0 1.5707963267948966"/>
      <geometry><mesh filename="package://kit/meshes/block.stl" scale="0.001 -0.001 0.001"/></geometry>
    </visual>
    <visual><origin xyz="0.1 0.05 0.4"/><geometry><box size="0.2 0.1 0.2"/></geometry></visual>
    <x:note a='1'>kept &amp; whole</x:note>
  </link>
  <link name="tip"/>
  <joint name="shoulder" type="revolute">
    <parent link="base"/><child link="upper"/><origin xyz="0 0 -0.05" rpy="0 0 0.3"/><axis xyz="0 1 0"/>
    <limit lower="-1" upper="2" effort="10" velocity="2"/>
  </joint>
  <joint name="end" type="fixed"><parent link="upper"/><child link="tip"/><origin xyz="0 0 0.5"/></joint>
  <gazebo reference="base"><mu1>0.2</mu1></gazebo>
</robot>
"""
ROBOTS = sorted((SHARED / "robots").rglob("*.urdf")) if SHARED else []


@pytest.fixture
def arm(tmp_path):
    for folder in ("meshes", "urdf"):
        (tmp_path / "kit" / folder).mkdir(parents=True)
    shapes.write_mesh(tmp_path / "kit/meshes/block.stl", shapes.box((100, 200, 300)))
    (tmp_path / "kit/urdf/arm.urdf").write_text(ARM)
    return tmp_path / "kit/urdf/arm.urdf"


def edited(urdf, old, new):
    assert old in urdf.read_text()
    urdf.write_text(urdf.read_text().replace(old, new))
    return urdf


def numbers(node, name, otherwise="0 0 0"):
    return np.array((otherwise if node is None else node.get(name, otherwise)).split(), float)


def inertial(urdf, link):
    node = etree.parse(urdf).find(f"link[@name='{link}']/inertial")
    moments = [float(node.find("inertia").get(key)) for key in ("ixx", "iyy", "izz", "ixy", "ixz", "iyz")]
    return [float(node.find("mass").get("value")), *numbers(node.find("origin"), "xyz"), *moments]


def link_poses(urdf, angles):
    """Forward kinematics, straight from the file."""
    joints = {joint.find("child").get("link"): joint for joint in etree.parse(urdf).findall("joint")}

    def pose(link):
        if link not in joints:
            return np.zeros(3), Rotation.identity()
        joint = joints[link]
        place, turn = pose(joint.find("parent").get("link"))
        place = place + turn.apply(numbers(joint.find("origin"), "xyz"))
        turn = turn * Rotation.from_euler("xyz", numbers(joint.find("origin"), "rpy"))
        if joint.get("type") == "fixed":
            return place, turn
        axis = numbers(joint.find("axis"), "xyz", "1 0 0")
        move = angles[joint.get("name")] * axis / np.linalg.norm(axis)
        return (
            (place + turn.apply(move), turn)
            if joint.get("type") == "prismatic"
            else (place, turn * Rotation.from_rotvec(move))
        )

    return {link: pose(link) for link in joints}


def assert_moves_as_before(urdf, result):
    model = mujoco.MjModel.from_xml_path(result["output"])
    data = mujoco.MjData(model)
    moving = [joint for joint in etree.parse(urdf).findall("joint") if joint.get("type") != "fixed"]
    assert sorted(model.joint(i).name for i in range(model.njnt)) == sorted(joint.get("name") for joint in moving)
    for joint in moving:
        if joint.get("type") != "continuous":
            assert model.joint(joint.get("name")).range.tolist() == [
                float(joint.find("limit").get(end)) for end in ("lower", "upper")
            ]
    data.qpos = np.random.default_rng(0).uniform(-1, 1, model.nq)
    mujoco.mj_kinematics(model, data)
    for link, (place, turn) in link_poses(urdf, {model.joint(i).name: data.qpos[i] for i in range(model.njnt)}).items():
        assert np.allclose(
            [*data.body(link).xpos, *data.body(link).xmat], [*place, *turn.as_matrix().ravel()], atol=1e-9
        )
    assert (model.geom_contype > 0).sum() == sum(link["hulls"] for link in result["links"])
    mujoco.mj_resetData(model, data)
    mujoco.mj_step(model, data, 200)
    assert data.time == pytest.approx(200 * model.opt.timestep) and not any(warning.number for warning in data.warning)
    return model


@pytest.mark.parametrize("kind", ["urdf", "mjcf"])
def test_a_copy_stands_alone(arm, kind, tmp_path):
    result = report("robot", arm, "--format", kind, "--max-gap", 0.002, "-o", tmp_path / "out")
    assert [(link["name"], link["mass"], link["hulls"]) for link in result["links"]] == [
        ("base", pytest.approx(2), 1),
        ("upper", pytest.approx(3), 1),
        ("tip", 0, 0),
    ]
    assert max(link["gap"] for link in result["links"]) <= 0.002 and arm.read_text() == ARM
    shutil.rmtree(tmp_path / "kit/meshes")
    model = assert_moves_as_before(arm, result)
    # The mesh and the box overlap, and together are a box of 0.2 by 0.1 by 0.4.
    assert model.body("upper").ipos == pytest.approx([0.1, 0.05, 0.3])
    assert sorted(model.body("upper").inertia) == pytest.approx([0.0125, 0.0425, 0.05])
    (hull,) = np.flatnonzero((model.geom_bodyid == model.body("upper").id) & (model.geom_contype > 0))
    assert model.geom_pos[hull] == pytest.approx([0.1, 0.05, 0.3], abs=1e-6)


def test_all_else_stays_as_it_was(arm, tmp_path):
    text = (tmp_path / report("robot", arm, "-o", tmp_path / "out")["output"]).read_text()
    changed = ("<inertial>", "<collision>", "filename")
    kept = [line for line in ARM.splitlines() if not any(word in line for word in changed)]
    rest = iter(text.splitlines())
    assert all(line in rest for line in kept) and "<!-- inner -->" in text
    assert all(
        (tmp_path / "out" / mesh.get("filename")).is_file() for mesh in etree.fromstring(text.encode()).iter("mesh")
    )
    again = report("robot", tmp_path / "out/arm.urdf", "-o", tmp_path / "again")
    assert inertial(again["output"], "upper") == inertial(tmp_path / "out/arm.urdf", "upper")
    assert "replace an input" in refusal("robot", arm, "-o", arm.parent) and arm.read_text() == ARM


def test_where_the_masses_come_from(arm, tmp_path):
    def base(*words):
        return inertial(report("robot", arm, *words, "-o", tmp_path / "out")["output"], "base")

    cylinder, across = np.pi * 0.002, (3 * 0.01 + 0.04) / 12
    assert base() == pytest.approx([2, 0, 0, 0, 2 * across, 2 * across, 0.01, 0, 0, 0], abs=1e-8)
    assert base("--density", 500)[0] == pytest.approx(500 * cylinder)
    assert base("--mass", 7)[0] == pytest.approx(7 * cylinder / (cylinder + 0.008))
    assert base("--geometry", "collision")[4:7] == pytest.approx([0.002] * 3, rel=1e-3)
    assert base("--keep-inertials") == [2, 0, 0, 0, 1, 1, 1, 0, 0, 0]
    assert inertial(tmp_path / "out/arm.urdf", "upper")[6] == pytest.approx(0.0125)
    arm.write_text("".join(line for line in ARM.splitlines(True) if "<inertial>" not in line))
    assert "density is needed" in refusal("robot", arm, "-o", tmp_path / "out")
    assert base("--density", 500)[0] == pytest.approx(500 * cylinder)


def test_packages_are_found_or_the_places_are_named(arm, tmp_path):
    (tmp_path / "elsewhere/src").mkdir(parents=True)
    (tmp_path / "alone").mkdir()
    urdf = shutil.copy(arm, tmp_path / "alone")
    kit = shutil.move(tmp_path / "kit", tmp_path / "elsewhere/src/kit-main")
    message = refusal("robot", urdf, "-o", tmp_path / "out")
    assert "'upper'" in message and str(tmp_path / "kit/meshes/block.stl") in message and "--package kit=" in message
    assert not (tmp_path / "out").exists()
    run("robot", urdf, "--package", f"kit={kit}", "-o", tmp_path / "out")
    (kit / "package.xml").write_text("<package><name>kit</name></package>")
    run("robot", urdf, "-o", tmp_path / "out", env=os.environ | {"ROS_PACKAGE_PATH": str(tmp_path / "elsewhere")})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('<link name="tip"/>', '<xacro:include filename="a"/>', "xacro "),
        ('radius="0.1"', 'radius="${r}"', "xacro "),
        ('radius="0.1"', 'radius="wide"', "line 6"),
        ('<child link="tip"/>', '<child link="top"/>', "'top'"),
        ('<child link="tip"/>', '<child link="base"/>', "loop"),
        ('<link name="tip"/>', '<link name="base"/>', "twice"),
        ("</gazebo>", "", "line 25"),
        ("package://kit", "https://kit.invalid", "only files are opened"),
    ],
)
def test_bad_robots_are_refused(arm, old, new, cause, tmp_path):
    message = refusal("robot", edited(arm, old, new), "-o", tmp_path / "out")
    assert cause in message and "arm.urdf" in message and not (tmp_path / "out").exists()


@pytest.mark.parametrize("kind", ["urdf", "mjcf"])
def test_names_stay_text_and_in_the_folder(arm, kind, tmp_path):
    edited(edited(arm, '"upper"', '"../../&lt;up&amp;&quot;"'), 'name="arm"', 'name="../a&lt;"')
    before = set(tmp_path.rglob("*"))
    result = report("robot", arm, "--format", kind, "-o", tmp_path / "out")
    assert all(path.is_relative_to(tmp_path / "out") for path in set(tmp_path.rglob("*")) - before)
    assert assert_moves_as_before(arm, result).body('../../<up&"').mass == pytest.approx(3)


def test_a_check_finds_what_is_wrong_and_writes_nothing(arm, tmp_path):
    before = set(tmp_path.rglob("*"))
    result = report("robot", arm, "--check", cwd=tmp_path)
    base, upper, tip = result["links"]
    assert upper["computed"]["centre"] == pytest.approx([0.1, 0.05, 0.3]) and tip["computed"] is None
    assert upper["centre_error"] == pytest.approx(0.1025**0.5) and "no body can have" in upper["problems"][0]
    assert "more than any body" in base["problems"][0]
    assert result["overlaps"] == [
        {"a": "base", "b": "upper", "volume": pytest.approx(np.pi * 0.01 / 4 * 0.05, rel=1e-3), "adjacent": True}
    ]
    table = run("robot", edited(arm, "0.001 -0.001 0.001", "1 1 1"), "--check").stdout.decode()
    assert "likely in millimetres" in table and set(tmp_path.rglob("*")) == before


@needs_shared
@pytest.mark.parametrize("urdf", ROBOTS, ids=lambda path: path.stem)
@pytest.mark.parametrize("kind", ["urdf", "mjcf"])
def test_real_robots(urdf, kind, tmp_path):
    result = report("robot", urdf, "--format", kind, "--count", 2, "-o", tmp_path)
    assert_moves_as_before(urdf, result)
    declared = {
        link.get("name"): numbers(link.find("inertial/mass"), "value")[0] for link in etree.parse(urdf).findall("link")
    }
    assert all(
        link["mass"] == pytest.approx(declared[link["name"]]) for link in result["links"] if declared[link["name"]]
    )
