import csv
import json
import os
import resource
import signal
import subprocess
import time
from xml.etree import ElementTree

import numpy as np
import pytest

import shapes
from ranks import MPI_ENVIRONMENT, needs_mpi, on_ranks
from support import (
    PROGRAM,
    fans,
    is_closed,
    labels,
    mesh_volume,
    peak_megabytes,
    probes,
    read_obj_groups,
    refusal,
    report,
    run,
    volume,
)


class Sample:
    def __init__(self, folder, shape):
        self.mesh = shapes.write_mesh(folder / "in.stl", shape)
        points = shape[0].astype("f4").astype(float)
        self.model = folder / "whole.bsp"
        run("convert", self.mesh, "-o", self.model)
        self.volume = mesh_volume(points, shape[1])
        self.points = np.vstack([probes(points[shape[1]], 3000), points[:200]])
        self.labels = labels(self.model, self.points, folder)

    def assert_same(self, model):
        assert volume(model) == pytest.approx(self.volume, rel=1e-12)
        assert np.array_equal(labels(model, self.points, model.parent), self.labels)

    def assert_bounded_by(self, model, *words):
        info = report("info", model, *words)
        assert not info["complete"]
        assert info["volume"] <= self.volume <= info["volume"] + info["fuzzy_volume"]
        found = labels(model, self.points, model.parent, *words)
        assert ((found == self.labels) | (found == 3)).all()
        return info


@pytest.fixture(scope="module")
def blob(tmp_path_factory):
    return Sample(tmp_path_factory.mktemp("blob"), shapes.blob(5))


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return Sample(tmp_path_factory.mktemp("large"), shapes.blob(7))


def test_every_level_is_a_true_bound(blob, tmp_path):
    levels = report("info", blob.model)["levels"]
    inner = np.array([level["volume"] for level in levels])
    outer = inner + [level["fuzzy_volume"] for level in levels]
    assert len(levels) > 9 and (np.diff(inner) >= 0).all() and (np.diff(outer) <= 1e-13).all()
    assert [inner[-1], outer[-1]] == pytest.approx([blob.volume] * 2, rel=1e-13)
    for level in (0, 1, 8):
        run("convert", blob.mesh, "--levels", level, "-o", tmp_path / "coarse.bsp")
        assert blob.assert_bounded_by(tmp_path / "coarse.bsp")["fuzzy_volume"] == pytest.approx(
            levels[level]["fuzzy_volume"], rel=1e-12
        )
        for shape in ("--cells", "--boundary"):
            for words, expected in (([], inner[level]), (["--fuzzy"], outer[level])):
                run("export", blob.model, shape, "--level", level, *words, "-o", tmp_path / "level.obj")
                groups = [(p, fans(f)) for p, f in read_obj_groups(tmp_path / "level.obj") if f]
                assert sum(mesh_volume(*group) for group in groups) == pytest.approx(expected, rel=1e-9)
                assert all(is_closed(faces) for _, faces in groups)


@pytest.mark.parametrize("tolerance", [0.6, 0.2, 0.02])
def test_tolerance_is_met_without_much_to_spare(blob, tolerance, tmp_path):
    run("convert", blob.mesh, "--tolerance", tolerance, "-o", tmp_path / "out.bsp")
    info = blob.assert_bounded_by(tmp_path / "out.bsp")
    assert 0.8 * tolerance < info["fuzzy_volume"] / (info["volume"] + info["fuzzy_volume"]) <= tolerance


def test_time_limits(blob, tmp_path):
    run("convert", blob.mesh, "--time-limit", 0, "-o", tmp_path / "out.bsp")
    blob.assert_bounded_by(tmp_path / "out.bsp")
    run("convert", blob.mesh, "--time-limit", 1000, "-o", tmp_path / "out.bsp")
    blob.assert_same(tmp_path / "out.bsp")


def test_pipes_and_cut_off_files(blob, tmp_path):
    stream = run("convert", "-", "-o", "-", input=blob.mesh.read_bytes()).stdout
    assert stream == blob.model.read_bytes()
    assert report("info", "-", input=stream)["volume"] == pytest.approx(blob.volume, rel=1e-12)
    (tmp_path / "cut.bsp").write_bytes(stream[: len(stream) // 2])
    assert "--partial" in refusal("info", tmp_path / "cut.bsp")
    assert blob.assert_bounded_by(tmp_path / "cut.bsp", "--partial")["volume"] > 0


def interrupt_once_writing(large, folder, sent):
    process = subprocess.Popen(
        [PROGRAM, "convert", large.mesh, "-o", folder / "out.bsp", "--threads", "1"], stderr=subprocess.PIPE
    )
    while process.poll() is None and not any(path.stat().st_size for path in folder.glob(".*.tmp")):
        time.sleep(0.002)
    process.send_signal(sent)
    return process.communicate()[1].decode(), process.returncode


def test_ctrl_c_keeps_the_finished_file_and_leaves_a_coarser_one(large, tmp_path):
    (tmp_path / "out.bsp").write_text("finished")
    assert interrupt_once_writing(large, tmp_path, signal.SIGTERM)[1] == -signal.SIGTERM
    assert os.listdir(tmp_path) == ["out.bsp"]
    message, status = interrupt_once_writing(large, tmp_path, signal.SIGINT)
    assert status == 130 and "out.partial.bsp" in message
    assert (tmp_path / "out.bsp").read_text() == "finished"
    large.assert_bounded_by(tmp_path / "out.partial.bsp")


@pytest.mark.parametrize("name", ["shuffled.stl", "indexed.ply"])
def test_a_budget_gives_the_same_solid(large, name, tmp_path):
    points, faces = shapes.blob(7)
    mesh = shapes.write_mesh(
        tmp_path / name, (points, np.random.default_rng(0).permutation(faces) if "shuffled" in name else faces)
    )
    assert peak_megabytes("convert", mesh, "--memory", "48M", "-o", tmp_path / "out.bsp", "--threads", 2) < 48
    large.assert_same(tmp_path / "out.bsp")


def test_contains_within_a_budget(large, tmp_path):
    np.save(tmp_path / "many.npy", np.tile(large.points, (30, 1)))
    assert (
        peak_megabytes("contains", large.model, tmp_path / "many.npy", "--memory", "48M", "-o", tmp_path / "out.npy")
        < 48
    )
    assert np.array_equal(np.load(tmp_path / "out.npy"), np.tile(large.labels, 30))


def test_a_full_spill_folder_is_a_clean_error(large, tmp_path):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    words = ["convert", large.mesh, "--memory", "48M", "-o", tmp_path / "out.bsp"]
    assert "TMPDIR" in refusal(*words, env={"TMPDIR": str(tmp_path)}, preexec_fn=small_files)
    assert os.listdir(tmp_path) == []


@needs_mpi
@pytest.mark.parametrize(("ranks", "words"), [(1, []), (2, []), (3, []), (4, []), (3, ["--memory", "48M"])])
def test_ranks_give_the_same_solid(blob, ranks, words, tmp_path):
    result = json.loads(on_ranks(ranks, blob.mesh, "-o", tmp_path / "out.bsp", *words).stdout)
    assert (result["triangles"], result["complete"], result["warnings"]) == (20480, True, [])
    assert result["nodes"] == report("info", tmp_path / "out.bsp")["nodes"]
    blob.assert_same(tmp_path / "out.bsp")
    assert report("inertia", tmp_path / "out.bsp")["area"] == pytest.approx(
        report("inertia", blob.mesh)["area"], rel=1e-13
    )


@needs_mpi
def test_ranks_on_other_input(blob, tmp_path):
    points, faces = shapes.box()
    rod = shapes.rod(2000)
    for name, shape, expected in (
        ("open.stl", (points, faces[2:]), 1),
        ("cube.stl", (points, faces), 1),
        ("rod.off", rod, mesh_volume(*rod)),
    ):
        assert on_ranks(3, shapes.write_mesh(tmp_path / name, shape), "-o", tmp_path / "out.bsp").returncode == 0
        assert volume(tmp_path / "out.bsp") == pytest.approx(expected, rel=1e-12)
    assert on_ranks(3, blob.mesh, "-o", tmp_path / "out.bsp", "--levels", 8).returncode == 0
    blob.assert_bounded_by(tmp_path / "out.bsp")


@needs_mpi
def test_one_ranks_failure_ends_the_job(blob, tmp_path):
    (tmp_path / "bad.stl").write_bytes(blob.mesh.read_bytes()[:-6] + b"\xff" * 6)
    result = on_ranks(3, tmp_path / "bad.stl", "-o", tmp_path / "out.bsp")
    assert result.returncode == 1 and "triangle 20480" in result.stderr
    assert os.listdir(tmp_path) == ["bad.stl"]


def read_rows(folder):
    assert ElementTree.parse(folder / "scaling.svg").getroot().tag.endswith("svg")
    with (folder / "scaling.csv").open() as file:
        return list(csv.DictReader(file))


def test_scale(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "<a&b>.stl", shapes.blob(3))
    result = report("scale", mesh, "-o", tmp_path / "out", "--counts", "1,2", "--repeats", 2)
    rows = read_rows(tmp_path / "out")
    assert len(rows) == 2 * 2 * 3
    assert all(int(row["triangles"]) == 1280 * int(row["copies"]) for row in rows)
    assert all(row["copies"] == row["threads"] for row in rows if row["mode"] == "weak")
    assert 0 < result["critical_path"] <= 1.01 * result["work"]
    assert result["prediction"][-1]["cores"] == 256
    assert "prediction, not measured" in (tmp_path / "out/scaling.svg").read_text()


@needs_mpi
def test_scale_over_ranks(blob, tmp_path):
    many = 2 * os.cpu_count() + 1 if os.cpu_count() <= 4 else 3
    words = "scale", blob.mesh, "--ranks", f"2,{many}", "--sizes", 1, "--repeats", 1, "--latency", 0.01, "-o", tmp_path
    one, _, crowd = report(*words, env=MPI_ENVIRONMENT)["prediction"]
    timed = [(row["mode"], int(row["ranks"]), int(row["copies"])) for row in read_rows(tmp_path)]
    assert ("weak", 2, 2) in timed and max(ranks for _, ranks, _ in timed) <= os.cpu_count()
    assert one["predicted_seconds"] == pytest.approx(one["work"], rel=0.01) and crowd["bytes"] > 0
    # Each meeting of all takes at least two latencies.
    assert crowd["predicted_seconds"] > crowd["busiest_work"] + 0.2 and crowd["messages"] > 10 * many
    assert len((tmp_path / "ranks.csv").read_text().splitlines()) == 1 + 1 + 2 + many
    assert "prediction, not measured" in (tmp_path / "scaling.svg").read_text() and not list(tmp_path.glob(".*"))
    assert "no-launcher is not installed" in refusal(*words, "--mpirun", "no-launcher --bind-to none")


def test_trace(blob, tmp_path):
    run("convert", blob.mesh, "-o", tmp_path / "out.bsp", "--trace", tmp_path / "trace.json")
    events = json.loads((tmp_path / "trace.json").read_text())["traceEvents"]
    assert {"read", "repair", "tensors", "split", "subtree", "write"} <= {event["name"] for event in events}
    for thread in {event["tid"] for event in events}:
        spans = np.array(
            sorted((event["ts"], event["ts"] + event["dur"]) for event in events if event["tid"] == thread)
        )
        assert (spans[1:, 0] >= spans[:-1, 1] - 1e-3).all()
