"""The commands for Booleans and hulls. Their geometry is tested through the Python package."""

import math
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import shapes
from support import DATA, fans, is_closed, mesh_volume, read_obj_groups, refusal, report, run, volume


@pytest.fixture
def cubes(tmp_path):
    return [shapes.write_mesh(tmp_path / f"{i}.off", shapes.box((2, 2, 2), (i, i, i))) for i in range(3)]


@pytest.mark.parametrize(
    ("operation", "expected"), [("union", 22), ("intersection", 0), ("difference", 7), ("xor", 20)]
)
def test_any_number_of_operands(cubes, operation, expected, tmp_path):
    result = report("boolean", operation, *cubes, "-o", tmp_path / "out.bsp")
    assert result["triangles"] == 36 and {"nodes", "depth", "seconds", "warnings"} <= result.keys()
    assert volume(tmp_path / "out.bsp") == pytest.approx(expected)
    assert report("boolean", operation, *cubes, "-o", tmp_path / "out.obj").keys() >= {
        "triangles",
        "nodes",
        "depth",
        "seconds",
    }
    ((points, faces),) = read_obj_groups(tmp_path / "out.obj")
    assert mesh_volume(points, np.array(faces)) == pytest.approx(expected)


def test_a_saved_result_is_an_operand_without_rounding(tmp_path):
    a, b = (shapes.write_mesh(tmp_path / f"{seed}.off", shapes.turned(shapes.blob(2), seed)) for seed in (1, 2))
    run("boolean", "difference", a, b, "-o", tmp_path / "rest.bsp")
    run("convert", b, "-o", tmp_path / "b.bsp")
    run("boolean", "intersection", tmp_path / "rest.bsp", tmp_path / "b.bsp", "-o", tmp_path / "nothing.bsp")
    assert report("info", tmp_path / "nothing.bsp")["cells"]["in"] == 0
    run("boolean", "union", tmp_path / "rest.bsp", b, "-o", tmp_path / "rest.bsp")
    run("boolean", "union", a, b, "-o", tmp_path / "union.bsp")
    assert (
        report("boolean", "xor", tmp_path / "rest.bsp", tmp_path / "union.bsp", "-o", tmp_path / "none.obj")[
            "output_triangles"
        ]
        == 0
    )


def test_booleans_are_progressive_and_skip_what_cannot_matter(tmp_path):
    blob = shapes.write_mesh(tmp_path / "blob.off", shapes.blob(5))
    probe = shapes.write_mesh(tmp_path / "probe.off", shapes.box((1, 0.2, 0.2), (1, 0, 0)))
    assert report("boolean", "intersection", blob, probe, "-o", tmp_path / "small.bsp")["nodes"] < 20480 / 20
    run("boolean", "union", blob, probe, "-o", tmp_path / "whole.bsp")
    run("boolean", "union", blob, probe, "-o", tmp_path / "coarse.bsp", "--tolerance", 0.2)
    info, exact = report("info", tmp_path / "coarse.bsp"), volume(tmp_path / "whole.bsp")
    assert (
        0.8 * (info["volume"] + info["fuzzy_volume"]) <= info["volume"] < exact < info["volume"] + info["fuzzy_volume"]
    )
    assert not report("boolean", "union", tmp_path / "coarse.bsp", probe, "-o", tmp_path / "again.bsp")["complete"]
    run("boolean", "union", blob, probe, "-o", tmp_path / "coarse.obj", "--tolerance", 0.2)
    assert report("inertia", tmp_path / "coarse.obj", "--no-repair")["volume"] == pytest.approx(
        info["volume"], rel=1e-9
    )


def test_operands_are_read_at_the_same_time(cubes, tmp_path):
    """The second pipe is filled first, so a program that finished one operand before it opened the next would hang."""
    pipes = [tmp_path / name for name in ("first", "second")]
    for pipe in pipes:
        os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(run, "boolean", "difference", *pipes, "-o", tmp_path / "out.bsp", "--threads", 2)
        for pipe, cube in ((pipes[1], cubes[1]), (pipes[0], cubes[0])):
            subprocess.run(["cp", cube, pipe], check=True, timeout=60)
        done.result()
    assert volume(tmp_path / "out.bsp") == pytest.approx(7)


@pytest.mark.parametrize("threads", [1, 4])
def test_the_first_failure_is_reported_and_nothing_is_written(threads, tmp_path):
    scene = b'unused = scale(0, sphere(1, 300))\nalso = load("absent.stl")\nbox(1, 1, 1)'
    for name in ("out.bsp", "out.obj"):
        assert "line 1, column 10" in refusal("csg", "-", "-o", tmp_path / name, "--threads", threads, input=scene)
    assert not list(tmp_path.iterdir())


def test_a_scene_gives_the_same_bytes_on_any_threads():
    assert len({run("csg", DATA / "bracket.csg", "-o", "-", "--threads", count).stdout for count in (1, 2, 5)}) == 1


@pytest.mark.parametrize("axis", range(3))
def test_float32_output_warns_of_a_wafer_that_it_merges_away(axis, tmp_path):
    size = np.ones(3)
    size[axis] = 1e-9
    wafer = shapes.write_mesh(tmp_path / "wafer.off", shapes.box(size, (1, 1, 1)))
    assert report("export", wafer, "--boundary", "-o", tmp_path / "out.obj")["warnings"] == []
    merged, empty = report("export", wafer, "--boundary", "-o", tmp_path / "out.stl")["warnings"]
    assert "merging" in merged and "empty" in empty


def test_scenes(cubes, tmp_path):
    scene = tmp_path / "scene.csg"
    scene.write_text(
        'side = 2  # a comment\npart = load("0.off")\n'
        "union(difference(part, rotate(0, 0, 1, -90, translate(-1, 0, 0, box(1, 1, side)))),\n"
        "      mirror(1, 0, 0, scale(2, 1, 1, part)),\n"
        "      affine(1, 1, 0, 10,  0, 1, 0, 0,  0, 0, 1, 0, cylinder(1, 3, 4)),)"
    )
    run("csg", scene, "-o", tmp_path / "out.bsp")
    assert volume(tmp_path / "out.bsp") == pytest.approx(6 + 16 + 6, rel=1e-14)
    for text, expected in (("sphere(2, 400)", 32 / 3), ("cone(1, 3, 400)", 1), ("torus(3, 1, 400)", 6 * math.pi)):
        run("csg", "-", "-o", tmp_path / "out.ply", input=text.encode())
        assert report("inertia", tmp_path / "out.ply", "--strict")["volume"] == pytest.approx(
            expected * math.pi, rel=5e-4
        )
    run("csg", "-", "-o", tmp_path / "deep.bsp", input=("union(" * 50000 + "box(1, 2, 3)" + ")" * 50000).encode())
    assert volume(tmp_path / "deep.bsp") == pytest.approx(6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("union(box(1, 1, 1),\n  spere(1))", "line 2, column 3: there is no function 'spere'"),
        ("box(1, 1)", "line 1, column 1: the usage is box(x, y, z)"),
        ("union(box(1, 1, 1)", "closes union of line 1"),
        ("scale(0, box(1, 1, 1))", "singular"),
        ("union(a)", "column 7: 'a' is not defined"),
        ('load("absent.stl")', "absent.stl"),
        ("box(1, 1, 1) box(1, 1, 1)", "column 14"),
        ("box(1, 1mm, 1)", "column 8: '1mm'"),
    ],
)
def test_scene_errors_give_the_place(text, message, tmp_path):
    assert message in refusal("csg", "-", "-o", tmp_path / "out.bsp", input=text.encode())


def test_hull_files(tmp_path):
    for count in (12, 5):
        result = report(
            "hulls", DATA / "trefoil.ply", "--count", count, "--max-vertices", 20, "--scale", 0.1, "-o", tmp_path
        )
        hulls = [read_obj_groups(path)[0] for path in sorted(tmp_path.iterdir())]
        assert len(hulls) == result["hulls"] == count and (tmp_path / "hull_000.obj").exists()
        assert all(len(points) <= 20 and is_closed(fans(faces)) for points, faces in hulls)
        solid = report("inertia", DATA / "trefoil.ply", "--scale", 0.1)["volume"]
        assert sum(mesh_volume(p, fans(f)) for p, f in hulls) / solid == pytest.approx(result["volume_ratio"])


def test_a_ball_stays_in_the_cup(tmp_path):
    import mujoco

    cup = tmp_path / 'a <cup> & "saucer".obj'
    run("csg", DATA / "cup.csg", "-o", cup)
    for kind, name in (("urdf", "model.urdf"), ("mjcf", "model.xml")):
        run("hulls", cup, "--count", 24, "--max-vertices", 64, "--density", 2400, "--format", kind, "-o", tmp_path)
        body = mujoco.MjModel.from_xml_path(str(tmp_path / name)).body(cup.stem)
        exact = report("inertia", cup, "--density", 2400)
        assert body.geomnum[0] == 24
        assert [body.mass[0], *sorted(body.inertia)] == pytest.approx(
            [exact["mass"], *exact["principal_moments"]], rel=1e-6
        )
    ball = (
        '<geom type="plane" size="1 1 1"/><body name="ball" pos="0.01 0 0.12"><freejoint/><geom size="0.012"/></body>'
    )
    (tmp_path / "drop.xml").write_text(
        f'<mujoco><include file="model.xml"/><option timestep="0.0005"/><worldbody>{ball}</worldbody></mujoco>'
    )
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "drop.xml"))
    data = mujoco.MjData(model)
    mujoco.mj_step(model, data, 4000)
    x, y, z = data.body("ball").xpos
    assert math.hypot(x, y) < 0.035 - 0.011 and z == pytest.approx(0.006 + 0.012, abs=0.002)
