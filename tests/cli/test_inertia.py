import math
from xml.etree import ElementTree

import numpy as np
import pytest

import shapes
from support import DATA, peak_megabytes, refusal, report, run


def box_inertia(mass, a, b, c):
    return np.diag([b * b + c * c, a * a + c * c, a * a + b * b]) * mass / 12


@pytest.fixture
def brick(tmp_path):
    return shapes.write_mesh(tmp_path / "brick.off", shapes.box((1, 2, 3), (4, 5, 6)))


def test_a_box_by_every_route(brick, tmp_path):
    run("convert", brick, "-o", tmp_path / "brick.bsp")
    for words in (
        [brick],
        [brick, "--union"],
        [brick, "--no-repair"],
        [tmp_path / "brick.bsp"],
        [brick, "--device", "cpu"],
    ):
        result = report("inertia", *words, "--scale", 2, "--density", 10)
        assert [result[key] for key in ("volume", "area", "mass")] == pytest.approx([48, 88, 480], rel=1e-14)
        assert result["centroid"] == pytest.approx([9, 12, 15], rel=1e-14)
        assert np.array(result["inertia"]) == pytest.approx(box_inertia(480, 2, 4, 6), abs=1e-10)
        assert np.abs(result["principal_axes"]) == pytest.approx(np.eye(3)[::-1], abs=1e-12)
        assert np.linalg.det(result["principal_axes"]) == pytest.approx(1)
        assert result["euler_tensor"][0] == pytest.approx([480 * (81 + 1 / 3), 480 * 9 * 12, 480 * 9 * 15, 480 * 9])
        assert result["ellipsoid_semi_axes"] == pytest.approx(np.array([3, 2, 1]) * math.sqrt(5 / 3))
    assert report("inertia", brick)["principal_box"]["half_sizes"] == pytest.approx([1.5, 1, 0.5])


def test_text_states_its_conventions(brick):
    text = run("inertia", brick, "--mass", 3).stdout.decode()
    assert all(
        words in text for words in ("does not declare", "0.5 (per unit of volume", "about the centroid", "negated")
    )


def test_overlaps_count_once_unless_unrepaired(tmp_path):
    parts = [shapes.box(), shapes.box(corner=(0.5, 0.5, 0.5))]
    files = [shapes.write_mesh(tmp_path / f"{i}.off", shape) for i, shape in enumerate([*parts, shapes.joined(parts)])]
    for meshes in (files[:2], files[2:]):
        result = report("inertia", *meshes)
        assert [result["volume"], result["area"]] == pytest.approx([1.875, 10.5], rel=1e-14)
        # Two cubes less their common eighth, about the middle of all three.
        assert result["inertia"][0][1] == pytest.approx(-2 * 0.25**2, rel=1e-13)
        assert "union" in result["warnings"][0]
        assert report("inertia", *meshes, "--no-repair")["volume"] == pytest.approx(2)
    assert report("integrate", files[2], "1")["value"] == pytest.approx(1.875, rel=1e-14)


def test_an_assembly(tmp_path):
    rod = shapes.write_mesh(tmp_path / "rod.off", shapes.box((4, 1, 1), (-2, -0.5, -0.5)))
    result = report("inertia", rod, rod, "--mass", 1, "--mass", 3, "--at", "0,0,-3", "--at", "0,0,1,0,0,90")
    assert [result["mass"], *result["centroid"]] == pytest.approx([4, 0, 0, 0])
    assert np.array(result["inertia"]) == pytest.approx(
        box_inertia(1, 4, 1, 1) + box_inertia(3, 1, 4, 1) + np.diag([12, 12, 0])
    )


def test_small_parts_far_apart_keep_their_digits(tmp_path):
    points, faces = shapes.turned(shapes.box(), 1)
    points = np.round(points * 2**20) / 2**20
    one = report("inertia", shapes.write_mesh(tmp_path / "one.off", (points, faces)))
    two = report(
        "inertia", shapes.write_mesh(tmp_path / "two.off", shapes.joined([(points, faces), (points + 1e9, faces)]))
    )
    assert two["volume"] == pytest.approx(2 * one["volume"], rel=1e-14)


def test_a_shell(tmp_path):
    result = report("inertia", shapes.write_mesh(tmp_path / "cube.off", shapes.box()), "--surface")
    assert [result["mass"], result["volume"], *result["principal_moments"]] == pytest.approx(
        [6, 0, 5 / 3, 5 / 3, 5 / 3]
    )


def test_an_impossible_tensor_is_not_passed_off(tmp_path):
    points, faces = shapes.box()
    mesh = shapes.write_mesh(tmp_path / "inverted.off", (points, faces[:, ::-1]))
    result = report("inertia", mesh, "--no-repair")
    assert (result["volume"], result["physically_valid"]) == (pytest.approx(-1), False) and result["warnings"]
    assert b"NOT PHYSICALLY VALID" in run("inertia", mesh, "--no-repair").stdout
    assert "no real body" in refusal("inertia", mesh, "--no-repair", "--format", "urdf")


@pytest.mark.parametrize("kind", ["mjcf", "urdf"])
def test_mujoco_reads_the_same_body(kind, tmp_path):
    import mujoco

    mesh = shapes.write_mesh(tmp_path / "part.off", shapes.turned((shapes.blob(2)[0] + 1, shapes.blob(2)[1]), 4))
    words = ["inertia", mesh, "--scale", 0.1, "--density", 2700]
    block, expected = run(*words, "--format", kind).stdout.decode(), report(*words)
    wrappers = {
        "mjcf": '<mujoco><worldbody><body name="part"><freejoint/>{}</body></worldbody></mujoco>',
        "urdf": '<robot name="r"><link name="base"/><link name="part">{}</link>'
        '<joint name="j" type="continuous"><parent link="base"/><child link="part"/></joint></robot>',
    }
    body = mujoco.MjModel.from_xml_string(wrappers[kind].format(block)).body("part")
    turn = np.empty(9)
    mujoco.mju_quat2Mat(turn, body.iquat)
    assert [body.mass[0], *body.ipos] == pytest.approx([expected["mass"], *expected["centroid"]], rel=1e-12)
    # MuJoCo diagonalises URDF's tensor itself, and stops at about six digits.
    tolerance = max(body.inertia) * (1e-13 if kind == "mjcf" else 1e-5)
    assert turn.reshape(3, 3) * body.inertia @ turn.reshape(3, 3).T == pytest.approx(
        np.array(expected["inertia"]), abs=tolerance
    )


def test_sdf(brick):
    block = ElementTree.fromstring(run("inertia", brick, "--format", "sdf").stdout)
    assert [float(block.findtext(path)) for path in ("mass", "inertia/ixx", "inertia/izz")] == pytest.approx(
        [6, 6.5, 2.5]
    )
    assert block.findtext("pose").split() == ["4.5", "6", "7.5", "0", "0", "0"]


def test_the_same_bits_on_any_threads_and_constant_memory_without_repair(tmp_path):
    small, large = (shapes.write_mesh(tmp_path / f"{level}.stl", shapes.blob(level)) for level in (6, 8))
    for words in ([], ["--no-repair"]):
        assert len({run("inertia", small, "--json", "--threads", n, *words).stdout for n in (1, 2, 5)}) == 1
    peaks = [peak_megabytes("inertia", mesh, "--no-repair", "--threads", 2) for mesh in (small, large)]
    assert peaks[1] < peaks[0] + 16


def test_cuda_works_or_says_why_not(tmp_path):
    hidden = {"CUDA_VISIBLE_DEVICES": ""}
    for words in (["inertia"], ["convert", "-o", tmp_path / "out.bsp"]):
        assert "no CUDA device" in refusal(*words, DATA / "pebble.stl", "--device", "cuda", env=hidden)
        run(*words, DATA / "pebble.stl", "--device", "auto", env=hidden)


def test_integrals(brick):
    assert report("integrate", brick, "x^2*y + 3*z")["value"] == pytest.approx(61 / 3 * 12 * 3 + 3 * 6 * 7.5, rel=1e-14)
    assert float(run("integrate", brick, "-z", "--surface").stdout) == pytest.approx(-22 * 7.5, rel=1e-14)


def test_the_device_check():
    result = report("check-device", "--device", "cpu", "--triangles", 60_000)
    assert result["passed"] and len(result["checks"]) == 4 and all(own["error"] < 1e-13 for own in result["checks"])
    assert "no CUDA device" in refusal("check-device", env={"CUDA_VISIBLE_DEVICES": ""})
