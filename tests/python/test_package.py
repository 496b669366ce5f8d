import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import trimesh

import eulerbsp
import shapes
from eulerbsp import Location, RepairWarning, Solid
from support import DATA, mesh_volume, report


def test_mass_properties_match_trimesh_and_the_command_line():
    mesh = trimesh.load_mesh(DATA / "pebble.stl")
    ours, printed = eulerbsp.mass_properties(mesh), report("inertia", DATA / "pebble.stl")
    assert [ours.volume, ours.area, *ours.centroid] == pytest.approx([mesh.volume, mesh.area, *mesh.center_mass])
    assert ours.inertia == pytest.approx(mesh.moment_inertia)
    for key in (
        "volume",
        "area",
        "mass",
        "centroid",
        "inertia",
        "principal_moments",
        "principal_axes",
        "euler_tensor",
        "warnings",
    ):
        assert getattr(ours, key) == pytest.approx(np.array(printed[key]))
    assert eulerbsp.mass_properties(Solid(mesh), mass=2, transform=2 * np.eye(3)).inertia == pytest.approx(
        ours.inertia * 8 / ours.mass
    )


def test_arrays_of_any_layout():
    points, faces = shapes.box((1, 2, 3))
    for p, f in (
        (points.tolist(), faces.tolist()),
        (np.asfortranarray(points, "f4"), faces.astype("u1")),
        (points.astype(int), faces[::-1]),
    ):
        assert Solid(p, f).volume == pytest.approx(6)
    solid = Solid(points, faces)
    assert solid.contains([[0.5, 1, 1], [2, 0, 0], [0, 0, 0]]).tolist() == [True, False, True]
    assert solid.contains(np.zeros((4, 5, 3))).shape == (4, 5) and solid.contains(np.empty((0, 3))).dtype == bool
    assert solid.locate([1, 1, 1]) == Location.ON


def test_errors_are_exceptions(tmp_path):
    points, faces = shapes.box()
    for bad in (
        (points, faces + 1),
        (points, -faces),
        (points[:, :2], faces),
        (points, faces + 0.0),
        (points * np.nan, faces),
        (points, faces[:2]),
    ):
        with pytest.raises(ValueError, match=r"vertex|shape|integers|no volume"):
            Solid(*bad)
    with pytest.raises(OSError, match="absent"):
        Solid.load(tmp_path / "absent.stl")
    with pytest.raises(eulerbsp.InputError, match="column 3"):
        eulerbsp.integrate("x^^2", points, faces)
    with pytest.raises(TypeError):
        Solid(points, faces) | 3


def test_repairs_are_warnings_at_the_callers_line():
    points, faces = shapes.box()
    for call in (Solid, eulerbsp.mass_properties, eulerbsp.repair, eulerbsp.hulls):
        with pytest.warns(RepairWarning, match="capped 1 hole") as caught:
            call(points, faces[2:])
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(eulerbsp.InputError, match="strict"):
        Solid(points, faces[2:], strict=True)


def test_saving_cells_and_levels(tmp_path):
    solid = Solid.load(DATA / "pebble.stl") - Solid.load_scene(DATA / "cup.csg")
    for name in ("a.bsp", "a.obj"):
        solid.save(tmp_path / name)
        assert Solid.load(tmp_path / name).volume == pytest.approx(solid.volume, rel=1e-12)
    assert pickle.loads(pickle.dumps(solid)).to_bytes() == (tmp_path / "a.bsp").read_bytes()
    coarse = solid.refined(levels=6)
    # Refining a Boolean can show a FUZZY cell to be all IN or all OUT, and the finished tree then has it so at once.
    assert not coarse.info.complete
    for early, final in zip(coarse.levels, solid.levels[:7], strict=True):
        assert early.volume - 1e-12 <= final.volume and sum(final) <= sum(early) + 1e-12
    plain = Solid.load(DATA / "pebble.stl")
    assert plain.refined(levels=6).levels == pytest.approx(np.array(plain.levels[:7]))
    cells = solid.cells(level=6, fuzzy=True)
    volumes = [
        mesh_volume(c.vertices, np.array([(f[0], f[k - 1], f[k]) for f in c.faces for k in range(2, len(f))]))
        for c in cells
    ]
    assert sum(v for v, c in zip(volumes, cells, strict=True) if c.fuzzy) == pytest.approx(solid.levels[6].fuzzy_volume)


def test_gradients_and_integrals():
    points, faces = shapes.blob(1)
    direction = np.random.default_rng(0).normal(size=points.shape)
    slopes = eulerbsp.gradients(points, faces, density=3)
    after, before = (eulerbsp.mass_properties(points + step * direction, faces, density=3) for step in (1e-6, -1e-6))
    for name in ("mass", "centroid", "inertia"):
        expected = (getattr(after, name) - getattr(before, name)) / 2e-6
        assert np.einsum("v...k,vk->...", getattr(slopes, name), direction) == pytest.approx(expected, abs=1e-7)
    assert eulerbsp.integrate("x y z", Solid.box(1, 2, 3)) == pytest.approx(4.5)
    square = np.array([[0, 0], [3, 0], [3, 3], [0, 3]])
    assert eulerbsp.integrate_polygon("x", square, [square / 3 + 1]) == pytest.approx(12)


def test_one_solid_serves_many_threads():
    points, faces = shapes.blob(4)
    solid = Solid(points, faces)
    with ThreadPoolExecutor(6) as pool:
        volumes = list(pool.map(lambda _: solid.volume * solid.contains(points).all(), range(12)))
    assert volumes == pytest.approx([mesh_volume(points, faces)] * 12)


@pytest.mark.parametrize("work", ["Solid(*mesh).cells()", "Solid.box(1, 1, 1) | Solid(*small)"])
def test_python_exits_cleanly_while_a_daemon_thread_is_inside(work):
    script = f"""
import threading, time, shapes
from eulerbsp import Solid
mesh, small = shapes.blob(6), shapes.box()
def forever():
    while True:
        {work}
threading.Thread(target=forever, daemon=True).start()
time.sleep(0.2)
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    for _ in range(3):
        result = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment, timeout=60)
        assert (result.returncode, result.stderr) == (0, b"")


def test_ctrl_c_arrives_while_the_gil_is_released():
    solid = Solid(*shapes.blob(7))
    go = threading.Event()
    sender = threading.Thread(target=lambda: go.wait() and os.kill(os.getpid(), signal.SIGINT))
    sender.start()
    # Python now never takes the GIL from this thread. So the sender runs when the call releases it, and no sooner.
    interval = sys.getswitchinterval()
    # A job that a shell starts in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            go.set()
            solid.cells()
            sender.join()
    finally:
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, handler)
    assert caught.traceback[-1].name == "cells"
    assert solid.contains([0, 0, 0])


def test_a_robot(tmp_path):
    robot = eulerbsp.prepare_robot(DATA / "arm.urdf", tmp_path, format="mjcf", max_gap=0.001)
    assert robot.model == tmp_path / "arm.xml" and robot.model.is_file()
    assert [(link.name, link.hulls) for link in robot.links] == [("base", 1), ("fork", 4)]
    fork = eulerbsp.check_robot(DATA / "arm.urdf").links[1]
    assert (fork.declared.mass, fork.volume) == (0.5, pytest.approx(0.03 * (0.03 * 0.19 + 0.1 * 0.02 + 0.04 * 0.07)))
