"""Booleans of models that are stored, coarse, cut off or still arriving."""

import json
import operator
import os
import select
import subprocess
import threading
import time

import numpy as np
import pytest

import eulerbsp
import shapes
from eulerbsp import Location, Solid
from ranks import needs_mpi, on_ranks
from stored import blob, chunk_ends
from support import PROGRAM, peak_megabytes, refusal, report, run

pytestmark = pytest.mark.filterwarnings("ignore:.*cut off:eulerbsp.RepairWarning")
OPERATIONS = {"union": operator.or_, "intersection": operator.and_, "difference": operator.sub, "xor": operator.xor}
POINTS = np.random.default_rng(0).uniform(-1.6, 1.6, (3000, 3))


def assert_bounds(model, exact):
    found, truth = model.locate(POINTS), exact.locate(POINTS)
    assert (found == truth)[found != Location.FUZZY].all()
    volume, fuzzy = model.levels[-1]
    assert volume - 1e-9 <= exact.volume <= volume + fuzzy + 1e-9


def assert_exact(path, exact, summary=None):
    model = Solid.load(path)
    assert model.info.complete and (model.locate(POINTS) == exact.locate(POINTS)).all()
    assert model.levels[-1].volume == pytest.approx(exact.volume, rel=1e-10)
    assert model.area == pytest.approx(exact.area, rel=1e-10)
    if summary:
        assert (summary["nodes"], summary["triangles"]) == (model.info.nodes, model.info.triangles)
        assert summary["complete"] and summary["depth"] >= model.info.depth


def feed(path, data):
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=(data,), daemon=True).start()


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scan")
    blob(6).save(folder / "scan.bsp")
    Solid.cylinder(0.1, 4, 12).translated([0.2, 0.1, -2]).save(folder / "drill.obj")
    return folder, Solid(*shapes.blob(6)), Solid.load(folder / "drill.obj")


@pytest.mark.parametrize("seed", range(8))
def test_every_start_of_a_random_expression_is_a_bound(seed, tmp_path):
    rng = np.random.default_rng(seed)
    terms = []
    for i in range(rng.integers(2, 5)):
        solid = [blob(2), Solid.torus(0.7, 0.3, 12), Solid.box(1, 1, 1), blob(1) - Solid.box(1, 1, 1)][rng.integers(4)]
        solid = solid.translated(rng.integers(-2, 3, 3) / 4)
        data = solid.to_bytes()
        feed(tmp_path / f"{i}.bsp", data) if i == 0 or rng.random() < 0.6 else (tmp_path / f"{i}.bsp").write_bytes(data)
        terms.append((f'load("{i}.bsp")', solid))
    terms.append(terms[0] if seed % 3 == 0 else ("sphere(0.6, 8)", Solid.sphere(0.6, 8)))
    while len(terms) > 1:
        (left, a), (right, b) = (terms.pop(rng.integers(len(terms))) for _ in range(2))
        name = rng.choice(list(OPERATIONS))
        terms.append((f"{name}({left}, {right})", OPERATIONS[name](a, b)))
    (tmp_path / "scene.csg").write_text(terms[0][0])
    summary = report("csg", tmp_path / "scene.csg", "-o", tmp_path / "out.bsp")
    assert_exact(tmp_path / "out.bsp", terms[0][1], summary)
    data = (tmp_path / "out.bsp").read_bytes()
    for end in chunk_ends(data):
        assert_bounds(Solid.from_bytes(data[:end], partial=True), terms[0][1])


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("swapped", [False, True])
def test_a_stored_model_is_edited_and_edited_again(scan, name, swapped, tmp_path):
    folder, solid, drill = scan
    order = slice(None, None, -1 if swapped else 1)
    summary = report("boolean", name, *[folder / "scan.bsp", folder / "drill.obj"][order], "-o", tmp_path / "once.bsp")
    exact = OPERATIONS[name](*[solid, drill][order])
    assert_exact(tmp_path / "once.bsp", exact, summary)
    if not swapped:
        (Solid.open(tmp_path / "once.bsp") - Solid.box(1, 1, 1)).save(tmp_path / "twice.bsp")
        assert_exact(tmp_path / "twice.bsp", exact - Solid.box(1, 1, 1))


def test_a_small_edit_copies_most_of_the_file(scan, tmp_path):
    folder, _, _ = scan
    run("boolean", "difference", folder / "scan.bsp", folder / "drill.obj", "-o", tmp_path / "out.bsp")
    before, after = (folder / "scan.bsp").read_bytes(), (tmp_path / "out.bsp").read_bytes()
    samples = range(len(before) // 4, len(before) - 20000, 5000)
    assert np.mean([before[at : at + 32] in after for at in samples]) > 0.7
    assert len(after) < 1.1 * len(before)


@pytest.mark.parametrize("name", OPERATIONS)
def test_coarse_operands_give_bounds_that_tighten(name):
    a, b = blob(3), Solid.torus(0.9, 0.3, 16)
    exact = OPERATIONS[name](a, b)
    results = [OPERATIONS[name](a.refined(levels=n), b.refined(levels=n + 1)) for n in (0, 3, 5, 99)]
    for result in results:
        assert_bounds(result, exact)
    fuzzy = [result.levels[-1].fuzzy_volume for result in results]
    assert fuzzy[1] > fuzzy[2] > fuzzy[3] == 0
    assert [result.is_complete for result in results] == [False, False, False, True]


def test_a_coarse_model_is_carved_by_an_exact_tool():
    carved = blob(3).refined(levels=0) - Solid.box(0.5, 0.5, 0.5)
    assert carved.locate([[0.2, 0.2, 0.2], [-0.2, 0.2, 0.2]]).tolist() == [Location.OUT, Location.FUZZY]


def start(*words, **options):
    return subprocess.Popen([PROGRAM, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def test_the_result_leaves_early_and_outlives_its_producer(scan):
    folder, solid, drill = scan
    data = (folder / "scan.bsp").read_bytes()
    with start("boolean", "difference", "-", folder / "drill.obj", "-o", "-", stdin=subprocess.PIPE) as process:
        process.stdin.write(data[: len(data) // 20 - 1])
        process.stdin.flush()
        result = b""
        while b"TREE" not in result:
            assert select.select([process.stdout], [], [], 60)[0]
            result += os.read(process.stdout.fileno(), 1 << 20)
        rest, message = process.communicate(timeout=60)
    assert process.returncode == 1 and b"standard input: the file is cut off" in message
    with pytest.raises(eulerbsp.InputError, match="cut off"):
        Solid.from_bytes(result + rest)
    assert_bounds(Solid.from_bytes(result + rest, partial=True), solid - drill)


def test_a_slow_reader_holds_up_the_producer(scan):
    folder, _, _ = scan
    data = (folder / "scan.bsp").read_bytes()
    with start("boolean", "difference", "-", folder / "drill.obj", "-o", "-", stdin=subprocess.PIPE) as process:
        os.set_blocking(process.stdin.fileno(), False)
        taken = 0
        while taken < len(data) and select.select([], [process.stdin], [], 1.5)[1]:
            taken += os.write(process.stdin.fileno(), data[taken : taken + 4096])
        process.kill()
    assert taken < len(data) / 2


def test_a_cut_off_operand(scan, tmp_path):
    folder, solid, drill = scan
    cut, out = tmp_path / "cut.bsp", tmp_path / "out.bsp"
    cut.write_bytes((folder / "scan.bsp").read_bytes()[:200_000])
    os.utime(cut, (0, 0))
    assert "cut off" in refusal("boolean", "union", cut, folder / "drill.obj", "-o", out) and not out.exists()
    summary = report("boolean", "union", cut, folder / "drill.obj", "--partial", "-o", out)
    assert not summary["complete"] and "cut off" in summary["warnings"][0]
    assert_bounds(Solid.load(out), solid | drill)
    earlier = out.read_bytes()
    assert "out.partial.bsp" in refusal("boolean", "xor", "-", folder / "drill.obj", "-o", out, input=cut.read_bytes())
    assert out.read_bytes() == earlier
    assert_bounds(Solid.load(tmp_path / "out.partial.bsp", partial=True), solid ^ drill)


def test_a_growing_file(scan, tmp_path):
    folder, solid, drill = scan
    data = (folder / "scan.bsp").read_bytes()
    with (tmp_path / "growing.bsp").open("wb", buffering=0) as growing:
        growing.write(data[:5000])
        process = start(
            "boolean", "difference", growing.name, folder / "drill.obj", "-o", tmp_path / "out.bsp", "--json"
        )
        for first in range(5000, len(data), 400_000):
            time.sleep(0.2)
            growing.write(data[first : first + 400_000])
    assert_exact(tmp_path / "out.bsp", solid - drill, json.loads(process.communicate(timeout=60)[0]))


def test_a_pipe_to_a_mesh_and_from_the_library(scan, tmp_path):
    folder, solid, drill = scan
    data = (folder / "scan.bsp").read_bytes()
    run("boolean", "intersection", "-", folder / "drill.obj", "-o", tmp_path / "out.obj", input=data)
    assert Solid.load(tmp_path / "out.obj").volume == pytest.approx((solid & drill).volume)
    feed(tmp_path / "pipe", data)
    pieces = []
    assert eulerbsp.stream_boolean("intersection", [folder / "drill.obj", tmp_path / "pipe"], pieces.append).complete
    assert Solid.from_bytes(b"".join(pieces)).volume == pytest.approx((solid & drill).volume)


def test_two_large_meshes_within_a_budget(tmp_path):
    points, faces = shapes.blob(7)
    shapes.write_mesh(tmp_path / "a.stl", (points, faces))
    shapes.write_mesh(tmp_path / "b.stl", (points[:, [1, 2, 0]] + 0.4, faces))
    words = "boolean", "difference", tmp_path / "a.stl", tmp_path / "b.stl", "--memory", "64M", "-o"
    assert peak_megabytes(*words, tmp_path / "out.bsp") < 64
    exact = Solid.load(tmp_path / "a.stl") - Solid.load(tmp_path / "b.stl")
    model = Solid.load(tmp_path / "out.bsp")
    assert (model.locate(POINTS) == exact.locate(POINTS)).all() and model.area == pytest.approx(exact.area, rel=1e-10)
    assert "do not fit the memory budget" in refusal(*words, tmp_path / "out.stl")


@needs_mpi
@pytest.mark.parametrize("ranks", [1, 3])
def test_over_ranks(scan, ranks, tmp_path):
    folder, solid, drill = scan
    (tmp_path / "scene.csg").write_text("difference(sphere(1, 64), torus(1, 0.3, 64))")
    on_ranks(ranks, tmp_path / "scene.csg", "-o", tmp_path / "scene.bsp", command="csg").check_returncode()
    assert_exact(tmp_path / "scene.bsp", Solid.sphere(1, 64) - Solid.torus(1, 0.3, 64))
    words = "difference", folder / "scan.bsp", folder / "drill.obj", "-o", tmp_path / "out.bsp"
    on_ranks(ranks, *words, command="boolean").check_returncode()
    assert_exact(tmp_path / "out.bsp", solid - drill)


def test_bounds_on_the_command_line(scan, tmp_path):
    folder, solid, _ = scan
    solid.refined(levels=8).save(tmp_path / "coarse.bsp")
    rays = np.hstack([POINTS[:9], POINTS[9:18]])
    for command, rows in ("distance", POINTS[:9]), ("raycast", rays):
        np.save(tmp_path / "rows.npy", rows)
        run(command, folder / "scan.bsp", tmp_path / "rows.npy", "--memory", "48M", "-o", tmp_path / "exact.npy")
        assert "FUZZY" in refusal(command, tmp_path / "coarse.bsp", tmp_path / "rows.npy")
        run(command, tmp_path / "coarse.bsp", tmp_path / "rows.npy", "--bounds", "-o", tmp_path / "bounds.npy")
        exact, bounds = np.load(tmp_path / "exact.npy"), np.load(tmp_path / "bounds.npy")
        assert bounds.shape == (9, 2) and ((bounds[:, 0] <= exact) & (exact <= bounds[:, 1])).all()
    (layer,) = report("slice", tmp_path / "coarse.bsp", "--z", 0.1, "--bounds")["layers"]
    assert layer["area_bounds"][0] < eulerbsp.slice(solid, 0.1)[0].area < layer["area_bounds"][1]
    for budget in [], ["--memory", "48M"]:
        words = "--resolution", 6, "--bounds", "-o", tmp_path / "cubes.npy", *budget
        summary = report("voxels", tmp_path / "coarse.bsp", *words)
        assert np.load(tmp_path / "cubes.npy").shape == (*summary["shape"], 2)
        assert summary["volume_bounds"][0] < solid.volume < summary["volume_bounds"][1]
