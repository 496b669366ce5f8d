"""What a prepared robot does in MuJoCo and in PyBullet."""

from itertools import combinations, product
from pathlib import Path

import mujoco
import numpy as np
import pybullet
import pytest
from lxml import etree

import shapes
from robots import Simulation, block, joint, link, prepared, said, solid
from support import DATA, SHARED, needs_shared, refusal, report

FORMATS = pytest.mark.parametrize("kind", ["urdf", "mjcf"])
SIDEWAYS = f'rpy="{np.pi / 2} 0 0"'
SLEEVE = shapes.revolved([(0.02, 0), (0.04, 0), (0.04, 0.05), (0.02, 0.05), (0.02, 0)], 48)
ARM = [
    link("base", solid("cylinder", "0 0 0.03", radius=0.09, length=0.06), mass=3),
    link("turret", block("0.06 0.06 0.2", "0 0 0.098")),
    link("boom", block("0.04 0.04 0.3", "0 0.05 0.15")),
    link("stick", block("0.03 0.03 0.25", "0 0.085 0.125"), mass=0.5),
    joint("base", "turret", at="0 0 0.06", axis="0 0 1", limits=(-3, 3)),
    joint("turret", "boom", at="0 0 0.2", limits=(-1.5, 1.5)),
    joint("boom", "stick", at="0 0 0.3", limits=(0.2, 2)),
]
LEGS = {
    f"{end}_{side}": (x, y) for end, x in (("fore", 0.2), ("hind", -0.2)) for side, y in (("l", 0.12), ("r", -0.12))
}
DOG = [link("trunk", block("0.5 0.2 0.08"), mass=8)]
for leg, (x, y) in LEGS.items():
    DOG += [
        link(f"{leg}_thigh", block("0.03 0.03 0.15", "0 0 -0.075"), mass=0.4),
        link(f"{leg}_shin", block("0.02 0.02 0.15", "0 0 -0.075"), solid("sphere", "0 0 -0.15", radius=0.02), mass=0.2),
        joint("trunk", f"{leg}_thigh", at=f"{x} {y} 0"),
        joint(f"{leg}_thigh", f"{leg}_shin", at="0 0 -0.15", limits=(-2, -0.3) if x > 0 else (0.3, 2)),
    ]
DOG_HEIGHT = 0.15 + 0.15 * np.cos(0.3) + 0.02
# The fingers close along y, on a part of 4 cm that hangs between them.
GRIPPER = [
    link("palm", block("0.04 0.16 0.02", "0 0 0.3")),
    *(link(finger, block("0.03 0.01 0.08", "0 0 -0.05"), mass=0.05) for finger in ("left", "right")),
    joint("palm", "left", "prismatic", "0 0.03 0.3", "0 -1 0", (0, 0.025), 10),
    joint("palm", "right", "prismatic", "0 -0.03 0.3", "0 1 0", (0, 0.025), 10, more='<mimic joint="left"/>'),
]


@pytest.fixture
def bullet():
    pybullet.connect(pybullet.DIRECT)
    pybullet.setGravity(0, 0, -9.81)
    yield pybullet
    pybullet.disconnect()


def floor_in(bullet, height):
    bullet.createMultiBody(0, bullet.createCollisionShape(bullet.GEOM_PLANE), basePosition=(0, 0, height))


def drive(bullet, body, targets, seconds, force=50):
    """Returns the positions of the joints."""
    numbers = range(len(targets))
    bullet.setJointMotorControlArray(body, numbers, bullet.POSITION_CONTROL, targets, forces=[force] * len(targets))
    for _ in range(round(240 * seconds)):
        bullet.stepSimulation()
    return [state[0] for state in bullet.getJointStates(body, numbers)]


def mesh(folder, shape, name="part.obj", **place):
    shapes.write_mesh(folder / name, shape)
    return solid("mesh", filename=name, **place)


@FORMATS
@pytest.mark.parametrize("fit", ["sunk", "play", "tight", "hinged"])
def test_the_first_joint_is_free_all_through_its_range(kind, fit, tmp_path):
    base, column, axis = {
        "sunk": (block("0.2 0.2 0.05", "0 0 0.025"), block("0.04 0.03 0.2", "0 0 0.097"), "0 0 1"),
        "play": (mesh(tmp_path, SLEEVE), solid("cylinder", "0 0 0.05", radius=0.0197, length=0.24), "0 0 1"),
        "tight": (mesh(tmp_path, SLEEVE), solid("cylinder", "0 0 0.05", radius=0.0205, length=0.24), "0 0 1"),
        "hinged": (
            solid("cylinder", "0 0 0.025", radius=0.08, length=0.05),
            block("0.03 0.03 0.2", "0 0 0.1"),
            "0 1 0",
        ),
    }[fit]
    parts = [link("base", base), link("column", column), joint("base", "column", at="0 0 0.05", axis=axis)]
    simulation = Simulation(prepared(tmp_path, parts, kind)["output"])
    assert not any(simulation.touching(column=angle) for angle in np.linspace(-1, 1, 101))
    assert simulation.geoms("base") and len(simulation.kinds("column")) == 1 and simulation.kinds("column") != ["mesh"]


@FORMATS
def test_the_example_arm_is_not_jammed(kind, tmp_path):
    simulation = Simulation(report("robot", DATA / "arm.urdf", "--format", kind, "-o", tmp_path)["output"])
    assert not any(simulation.touching(shoulder=angle) for angle in np.linspace(-1, 1, 41))


@FORMATS
@pytest.mark.parametrize("words", [(), ("--max-gap", 0.03)])
def test_a_joint_goes_as_far_as_the_solids_allow_and_no_further(kind, words, tmp_path):
    """A rod slides down into a cup, whose hull would stop it at the rim. The floor is 0.12 below it."""
    cup = shapes.revolved([(0, 0), (0.05, 0), (0.05, 0.1), (0.03, 0.1), (0.03, 0.02), (0, 0.02)], 32)
    parts = [link("cup", mesh(tmp_path, cup)), link("carriage"), link("rod", block("0.03 0.03 0.9", "0 0 0.45"))]
    parts += [joint("cup", "carriage", at="0 0 0.14", axis="0 0 1")]
    parts += [joint("carriage", "rod", "prismatic", axis="0 0 -1", limits=(0, 0.135))]
    simulation = Simulation(prepared(tmp_path, parts, kind, *words)["output"])
    assert not any(simulation.touching(rod=depth) for depth in np.linspace(0, 0.117, 60))
    assert simulation.touching(rod=0.135) == {frozenset(["cup", "rod"])}


@FORMATS
@pytest.mark.parametrize("radius", [0.0197, 0.022])
def test_links_two_joints_apart_do_not_touch_at_rest(kind, radius, tmp_path):
    parts = [link("stand"), link("sleeve", mesh(tmp_path, SLEEVE)), link("gimbal")]
    parts += [link("spindle", solid("cylinder", radius=radius, length=0.1)), joint("stand", "sleeve")]
    parts += [joint("sleeve", "gimbal", at="0 0 0.08", axis="0 0 1")]
    parts += [joint("gimbal", "spindle", "prismatic", axis="0 0 1", limits=(0, 0.05))]
    simulation = Simulation(prepared(tmp_path, parts, kind, "--max-gap", 0.002)["output"])
    assert not simulation.touching() and simulation.geoms("sleeve") and simulation.geoms("spindle")


def capsule(radius, length):
    angles = np.linspace([-np.pi / 2, 0], [0, np.pi / 2], 9).T.ravel()
    profile = np.c_[radius * np.cos(angles), radius * np.sin(angles) + np.repeat([-length / 2, length / 2], 9)]
    profile[[0, -1], 0] = 0
    return shapes.revolved(profile, 32)


CAN = shapes.revolved([(0, 0), (0.033, 0), (0.033, 0.05), (0.033, 0.1), (0, 0.1)], 24)
ROUND_AND_SQUARE = {
    "box": (shapes.box((0.1, 0.2, 0.3)), [0.05, 0.1, 0.15]),
    "cylinder": (CAN, [0, 0.033, 0.05]),
    "sphere": ((0.05 * shapes.icosphere(3)[0], shapes.icosphere(3)[1]), [0, 0, 0.05]),
    "capsule": (capsule(0.02, 0.2), [0, 0.02, 0.1]),
}


@pytest.mark.parametrize("name", ROUND_AND_SQUARE)
@pytest.mark.parametrize("seed", range(3))
def test_a_mesh_that_is_a_primitive_becomes_one(name, seed, tmp_path):
    shape, sizes = ROUND_AND_SQUARE[name]
    points, faces = shapes.turned(shape, seed)
    result = prepared(tmp_path, [link("part", mesh(tmp_path, (points.round(6), faces)))], "mjcf")
    simulation = Simulation(result["output"])
    (geom,) = simulation.geoms("part")
    assert simulation.kinds("part") == [name] and sorted(geom.size) == pytest.approx(sizes, abs=3e-4)
    assert geom.pos == pytest.approx((points.max(0) + points.min(0)) / 2, abs=1e-3)


def test_a_visual_capsule_without_length_is_drawn(tmp_path):
    ball = link("part", solid("capsule", radius=0.02, length=0))
    model = mujoco.MjModel.from_xml_path(prepared(tmp_path, [ball], "mjcf", attributes='version="1.1"')["output"])
    assert [size[0] for size, kind in zip(model.geom_size, model.geom_contype, strict=True) if kind == 0] == [0.02]


def test_a_capsule_is_spelt_so_that_ros_reads_it(tmp_path):
    parts = [link("part", mesh(tmp_path, capsule(0.02, 0.2)))]
    assert Simulation(prepared(tmp_path, parts, "urdf")["output"]).kinds("part") == ["cylinder", "sphere", "sphere"]
    newer = prepared(tmp_path, parts, "urdf", attributes='version="1.1"')
    assert Simulation(newer["output"]).kinds("part") == ["capsule"]


def test_a_nearly_convex_mesh_is_one_small_hull_and_a_tube_stays_open(tmp_path):
    points, faces = shapes.icosphere(4)
    egg = points * (0.05, 0.03, 0.1) * np.random.default_rng(0).uniform(0.999, 1, (len(points), 1))
    parts = [link("egg", mesh(tmp_path, (egg, faces))), link("tube", mesh(tmp_path, SLEEVE, "tube.obj"))]
    result = prepared(tmp_path, [*parts, joint("egg", "tube", "fixed", "0.2 0 0")], "urdf")
    simulation = Simulation(result["output"])
    assert simulation.kinds("egg") == ["mesh"] and len(simulation.geoms("tube")) > 2
    assert simulation.model.mesh_vertnum.max() <= 64 and max(own["gap"] for own in result["links"]) < 0.01


@pytest.mark.parametrize("form", ["sphere", "cylinder", "mesh"])
def test_a_wheel_rolls(form, bullet, tmp_path):
    """At 0.3 m/s for 3 s."""
    disc = shapes.revolved([(0, -0.02), (0.05, -0.02), (0.05, 0.02), (0, 0.02)], 32)
    wheel = (
        mesh(tmp_path, disc, turn=SIDEWAYS) if form == "mesh" else solid(form, turn=SIDEWAYS, radius=0.05, length=0.04)
    )
    simulation = Simulation(prepared(tmp_path, [link("wheel", wheel)], "mjcf", "--free-base")["scene"])
    simulation.data.qvel = 0.3, 0, 0, 0, 6, 0
    simulation.run(3)
    assert simulation.data.qpos[:3] == pytest.approx([0.9, 0, 0.05], abs=0.025)

    floor_in(bullet, -0.05)
    urdf = prepared(tmp_path, [link("wheel", wheel)], "urdf")["output"]
    body = bullet.loadURDF(urdf, flags=bullet.URDF_USE_IMPLICIT_CYLINDER | bullet.URDF_USE_INERTIA_FROM_FILE)
    bullet.changeDynamics(body, -1, linearDamping=0, angularDamping=0)
    bullet.resetBaseVelocity(body, (0.3, 0, 0), (0, 6, 0))
    for _ in range(720):
        bullet.stepSimulation()
    assert bullet.getBasePositionAndOrientation(body)[0][0] == pytest.approx(0.9, abs=0.04)


def test_an_arm_holds_and_moves(bullet, tmp_path):
    simulation = Simulation(prepared(tmp_path, ARM, "mjcf", "--actuators")["scene"])
    simulation.run(1)
    assert simulation.data.qpos == pytest.approx([0, 0, 0.2], abs=0.01) and simulation.model.nlight == 1
    simulation.data.ctrl = 2.5, 1.2, 0.6
    simulation.run(1.5)
    assert simulation.data.qpos == pytest.approx([2.5, 1.2, 0.6], abs=0.01)

    urdf = prepared(tmp_path, ARM, "urdf")["output"]
    body = bullet.loadURDF(urdf, useFixedBase=True, flags=bullet.URDF_USE_SELF_COLLISION)
    for targets in ([0, 0, 0.2], [2.5, 1.2, 0.6]):
        assert drive(bullet, body, targets, 2) == pytest.approx(targets, abs=0.01)


def test_a_legged_robot_stands(bullet, tmp_path):
    simulation = Simulation(prepared(tmp_path, DOG, "mjcf", "--free-base", "--actuators")["scene"])
    assert not simulation.touching()
    simulation.run(2)
    assert simulation.data.qpos[:4] == pytest.approx([0, 0, DOG_HEIGHT, 1], abs=0.004)
    assert simulation.touching() == {frozenset(["world", f"{leg}_shin"]) for leg in LEGS}

    floor_in(bullet, -0.33)
    body = bullet.loadURDF(prepared(tmp_path, DOG, "urdf")["output"])
    drive(bullet, body, [0, -0.3, 0, -0.3, 0, 0.3, 0, 0.3], 2)
    assert bullet.getBasePositionAndOrientation(body)[0] == pytest.approx([0, 0, DOG_HEIGHT - 0.33], abs=0.006)


@pytest.mark.parametrize("closes", [True, False])
def test_a_gripper_holds_a_part(closes, bullet, tmp_path):
    target = 0.025 if closes else 0
    spec = mujoco.MjSpec.from_file(prepared(tmp_path, GRIPPER, "mjcf", "--actuators")["output"])
    part = spec.worldbody.add_body(name="part", pos=(0, 0, 0.25))
    part.add_freejoint()
    part.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, size=(0.02, 0.02, 0.02), mass=0.1)
    simulation = Simulation(spec.compile())
    simulation.data.ctrl = target
    simulation.run(1)
    assert simulation.model.nu == 1 and (simulation.data.body("part").xpos[2] > 0.22) == closes
    assert simulation.data.joint("right").qpos == pytest.approx(simulation.data.joint("left").qpos, abs=1e-4)

    body = bullet.loadURDF(prepared(tmp_path, GRIPPER, "urdf")["output"], useFixedBase=True)
    cube = bullet.createCollisionShape(bullet.GEOM_BOX, halfExtents=(0.02, 0.02, 0.02))
    held = bullet.createMultiBody(0.1, cube, basePosition=(0, 0, 0.25))
    drive(bullet, body, [target, target], 1, 10)
    assert (bullet.getBasePositionAndOrientation(held)[0][2] > 0.22) == closes


def matrix_of(result):
    entries = etree.parse(result["srdf"]).iter("disable_collisions")
    return {frozenset([entry.get("link1"), entry.get("link2")]): entry.get("reason") for entry in entries}


def test_the_matrix_gives_each_reason(tmp_path):
    """All turn about z, one on the other. Only the flag passes over the post."""
    parts = [link("base", block("0.1 0.1 0.1")), link("post", block("0.05 0.05 0.3", "0.4 0 0.15")), link("swivel")]
    parts += [link("hub", block("0.05 0.05 0.2")), link("flag", block("0.45 0.02 0.02", "-0.25 0 0.2"))]
    parts += [link("tab", block("0.1 0.01 0.01", "0.42 0 0.1"))]
    whirl = {"kind": "continuous", "axis": "0 0 1", "limits": None}
    parts += [joint("base", "post", "fixed"), joint("base", "swivel", **whirl), joint("swivel", "hub", **whirl)]
    parts += [joint("hub", "flag", **whirl), joint("hub", "tab", **whirl)]
    result = prepared(tmp_path, parts, "mjcf")
    expected = {"base post": "Adjacent", "hub flag": "Adjacent", "hub tab": "Adjacent", "base hub": "Always"}
    expected |= {"post tab": "Default"} | dict.fromkeys(["base flag", "base tab", "post hub", "flag tab"], "Never")
    assert matrix_of(result) == {frozenset(pair.split()): reason for pair, reason in expected.items()}
    simulation = Simulation(result["output"])
    assert not simulation.touching() and simulation.touching(flag=np.pi) == {frozenset(["post", "flag"])}


@pytest.mark.parametrize("seed", range(4))
def test_pairs_that_never_touch_do_not_in_mujoco(seed, tmp_path):
    """The links are boxes, so without the excludes MuJoCo collides the true solids."""
    rng, parts = np.random.default_rng(seed), [link("l0", block("0.1 0.1 0.1"))]
    for i in range(1, 8):
        parts += [link(f"l{i}", block("0.04 0.05 0.13", "0 0 0.1"))]
        axis = " ".join(map(str, rng.normal(size=3)))
        parts += [joint(f"l{rng.integers(max(i - 2, 0), i)}", f"l{i}", at="0.03 0 0.2", axis=axis, limits=(-1.6, 1.6))]
    result = prepared(tmp_path, parts, "mjcf")
    tree = etree.parse(result["output"])
    etree.strip_elements(tree, "exclude")
    simulation, seen = Simulation(mujoco.MjModel.from_xml_string(etree.tostring(tree).decode())), set()
    for simulation.data.qpos in rng.uniform(-1.6, 1.6, (3000, 7)):
        seen |= simulation.touching()
    never = {pair for pair, reason in matrix_of(result).items() if reason == "Never"}
    assert never and seen and not never & seen


def test_a_joint_that_its_solids_stop_is_named(tmp_path):
    parts = [link("base", block("0.6 0.6 0.3", "0 0 -0.15")), link("flail", block("0.05 0.05 0.3", "0 0 0.17"))]
    result = prepared(tmp_path, [*parts, joint("base", "flail", limits=(-3, 3))], "urdf")
    simulation = Simulation(result["output"])
    assert (
        said(result, "'base' and 'flail'", "range")
        and simulation.touching(flail=3)
        and not simulation.touching(flail=1.4)
    )


def test_a_base_that_is_fixed_to_the_world_can_be_freed(tmp_path):
    parts = ['<link name="world"/>', link("crate", block("0.1 0.1 0.1")), joint("world", "crate", "fixed", "0 0 1")]
    simulation = Simulation(prepared(tmp_path, parts, "mjcf", "--free-base")["output"])
    simulation.run(0.5)
    assert simulation.data.body("crate").xpos[2] == pytest.approx(0.05 - 9.81 / 8, abs=0.01)
    assert "--format mjcf" in refusal("robot", tmp_path / "bot.urdf", "--free-base", "-o", tmp_path / "out", status=2)


@needs_shared
@pytest.mark.parametrize(("name", "kind"), list(product(["bolt", "hyq_no_sensors"], ["urdf", "mjcf"])))
def test_real_robots_start_free(name, kind, tmp_path):
    (urdf,) = Path(SHARED, "robots").rglob(f"{name}.urdf")
    words = ["--free-base", "--actuators"] if kind == "mjcf" else []
    result = report("robot", urdf, "--format", kind, *words, "-o", tmp_path)
    simulation = Simulation(result["scene"] or result["output"])
    solids = [own["name"] for own in result["links"] if own["hulls"]]
    assert not simulation.touching() and set(matrix_of(result)) < set(map(frozenset, combinations(solids, 2)))
    if name.startswith("hyq") and kind == "mjcf":
        height = simulation.data.qpos[2]
        simulation.run(2)
        assert simulation.data.qpos[2] == pytest.approx(height, abs=0.02)


def test_a_carriage_slides_along_the_rail_that_runs_through_it(tmp_path):
    parts = [link("rail", block("3 0.05 0.05")), link("cart", block("0.3 0.3 0.2"))]
    slide = joint("rail", "cart", "prismatic", axis="1 0 0", limits=(-1.2, 1.2))
    simulation = Simulation(prepared(tmp_path, [*parts, slide], "urdf")["output"])
    assert simulation.kinds("rail") == ["box"] and not any(
        simulation.touching(cart=x) for x in np.linspace(-1.2, 1.2, 49)
    )
