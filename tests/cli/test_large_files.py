"""A large .bsp answers from its index, and a large mesh is repaired within a budget."""

import base64
import json
import os
import re
import struct

import numpy as np
import pytest

import eulerbsp
import shapes
from bsp_reader import with_new_checksums
from mesh_checks import mesh_area
from ranks import needs_mpi, on_ranks
from support import labels, mesh_volume, peak_megabytes, refusal, report, run

BLOB = shapes.blob(7)
BLOB[0][:] = BLOB[0].astype("f4")


def converted(shape, folder, *words):
    run("convert", shapes.write_mesh(folder / "mesh.ply", shape), "-o", folder / "model.bsp", *words)
    return folder / "model.bsp"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return converted(BLOB, tmp_path_factory.mktemp("large"))


def assert_same_info(model):
    quick, exact = report("info", model), report("info", model, "--verify")
    for key in ("volume", "fuzzy_volume"):
        assert [level[key] for level in quick["levels"]] == pytest.approx(
            [level[key] for level in exact["levels"]], rel=1e-11, abs=1e-12
        )
        assert quick.pop(key) == pytest.approx(exact.pop(key), rel=1e-12)
    assert quick | {"levels": 0} == exact | {"levels": 0}


def test_stored_sums_are_those_of_the_mesh(model):
    assert_same_info(model)
    assert eulerbsp.Solid.load(model).volume == pytest.approx(mesh_volume(*BLOB), rel=1e-13)
    words = ["--scale", 3, "--at", "1,2,3,10,20,30", "--density", 2]
    stored, summed = (
        report("inertia", model, "--memory", "48M", *words),
        report("inertia", model.with_name("mesh.ply"), *words),
    )
    for key in ("volume", "area", "centroid", "inertia"):
        assert np.array(stored[key]) == pytest.approx(np.array(summed[key]), rel=1e-11)
    assert stored["principal_box"]["half_sizes"] == pytest.approx(summed["principal_box"]["half_sizes"], rel=1e-9)
    assert eulerbsp.Solid.load(model).to_bytes() == model.read_bytes()
    assert max(peak_megabytes(command, model, "--memory", "48M") for command in ("info", "inertia")) < 48


def test_info_is_the_same_on_any_threads(model):
    assert report("info", model, "--threads", 1) == report("info", model, "--threads", 3)


def test_a_loaded_solid_does_not_need_its_file(model, tmp_path):
    path = tmp_path / "copy.bsp"
    path.write_bytes(model.read_bytes())
    solid = eulerbsp.Solid.load(path)
    path.write_bytes(b"")
    assert solid.volume == pytest.approx(mesh_volume(*BLOB), rel=1e-13)
    assert list(solid.contains([[0, 0, 0], [0, 0, 1.5]])) == [True, False]
    assert solid.to_bytes() == model.read_bytes()


def test_damage_anywhere_is_found_on_loading(model):
    whole = model.read_bytes()
    for place in (60, 200, *np.random.default_rng(2).integers(len(whole), size=8), len(whole) - 100, len(whole) - 1):
        data = bytearray(whole)
        data[place] ^= 4
        with pytest.raises(eulerbsp.InputError, match="is damaged"):
            eulerbsp.Solid.from_bytes(bytes(data))
    with pytest.raises(eulerbsp.InputError, match="bytes follow the end mark"):
        eulerbsp.Solid.from_bytes(whole + whole)


@pytest.mark.parametrize(
    ("corner", "volume", "area"), [((5.5, 0, 0), 1.5, 8), ((6, 0.5, 0), 2, 11)], ids=["overlap", "touch"]
)
def test_buried_faces_are_not_in_the_sums(corner, volume, area, tmp_path):
    model = converted(shapes.joined([BLOB, shapes.box(corner=(5, 0, 0)), shapes.box(corner=corner)]), tmp_path)
    expected = mesh_volume(*BLOB) + volume, mesh_area(*BLOB) + area
    result = report("inertia", model)
    assert (result["volume"], result["area"]) == pytest.approx(expected, rel=1e-11)
    assert report("info", model)["volume"] == pytest.approx(expected[0], rel=1e-11)
    assert "memory budget" in refusal("inertia", model, "--memory", "48M")


def test_a_model_that_was_stopped_early(tmp_path):
    model = converted(BLOB, tmp_path, "--levels", 16)
    assert b"INDX" in model.read_bytes() and not report("info", model)["complete"]
    assert_same_info(model)


def test_a_point_reads_only_its_own_chunks(model, tmp_path):
    points = np.vstack([BLOB[0][::5000], np.random.default_rng(0).normal(size=(200, 3)) * 0.6])
    assert np.array_equal(labels(model, points, tmp_path), eulerbsp.Solid.load(model).locate(points))
    data = bytearray(model.read_bytes())
    data[len(data) // 2] ^= 1
    (tmp_path / "damaged.bsp").write_bytes(data)
    assert labels(tmp_path / "damaged.bsp", [[0, 0, 0]], tmp_path) == [1]
    np.save(tmp_path / "many.npy", BLOB[0][::20])
    assert "is damaged" in refusal("contains", tmp_path / "damaged.bsp", tmp_path / "many.npy")
    for damage in (model.read_bytes()[:-40], model.read_bytes()[:-60] + bytes(60)):
        (tmp_path / "damaged.bsp").write_bytes(damage)
        assert "damaged.bsp" in refusal("contains", tmp_path / "damaged.bsp", "-", input=b"0 0 0")


def dirty(shape, defects, rng):
    """With holes, doubles, flipped faces, seams, and one region that is flipped whole."""
    corners = shape[0][shape[1]]
    missing, doubled, flipped, torn = rng.choice(len(corners), (4, defects // 4), replace=False)
    region = np.linalg.norm(corners.mean(axis=1) - corners[0, 0], axis=1) < 0.08
    corners[flipped] = corners[flipped, ::-1]
    corners[region] = corners[region, ::-1]
    corners[torn, 0] += 3e-7
    corners = rng.permutation(np.vstack([np.delete(corners, missing, axis=0), corners[doubled]]))
    return corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3)


def test_defects_are_repaired_within_a_budget(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "dirty.stl", dirty(BLOB, 200, np.random.default_rng(1)))
    words = ["convert", mesh, "-o", tmp_path / "out.bsp", "--memory", "64M"]
    assert peak_megabytes(*words) < 64
    whole, local = report("inertia", mesh), report(*words)
    assert local["warnings"] == whole["warnings"]
    assert local["triangles"] == len(BLOB[1])
    assert report("info", tmp_path / "out.bsp", "--verify")["volume"] == pytest.approx(whole["volume"], rel=1e-9)
    assert "strict" in refusal(*words, "--strict")


@pytest.mark.parametrize("name", ["mesh.stl", "mesh.ply"])
def test_a_budget_holds_on_many_threads(name, tmp_path):
    words = ["convert", shapes.write_mesh(tmp_path / name, shapes.blob(8)), "--memory", "64M", "-o"]
    assert peak_megabytes(*words, tmp_path / "many.bsp", "--threads", 64) < 64
    run(*words, tmp_path / "two.bsp", "--threads", 2)
    assert (tmp_path / "many.bsp").read_bytes() == (tmp_path / "two.bsp").read_bytes()


def test_a_page_is_the_same_whether_its_model_is_streamed_or_loaded(model, tmp_path):
    def parts(*words, **options):
        summary = report("view", *words, "-o", tmp_path / "page.html", **options)
        text = (tmp_path / "page.html").read_text()
        embedded = base64.b64decode(re.search('octet-stream">(.*?)</script>', text)[1])
        return summary, json.loads(re.search('application/json">(.*?)</script>', text)[1])["figures"], embedded

    # From a pipe, the whole tree is loaded.
    assert parts(model) == parts("-", input=model.read_bytes())
    assert parts(model)[2] == model.read_bytes()
    assert peak_megabytes("view", model, "--memory", "48M", "-o", tmp_path / "page.html") < 48


def test_a_rewritten_model_stores_the_sums_of_its_levels(model, tmp_path):
    run("convert", "-", "-o", tmp_path / "summed.bsp", input=model.read_bytes())
    assert report("info", tmp_path / "summed.bsp") == report("info", model)
    assert_same_info(tmp_path / "summed.bsp")
    # With a false sum, the quick answer shows that it reads them and --verify that it checks them.
    data = (tmp_path / "summed.bsp").read_bytes()
    box = struct.pack("<d", report("info", model)["levels"][0]["fuzzy_volume"])
    (tmp_path / "false.bsp").write_bytes(with_new_checksums(data.replace(box, struct.pack("<d", 99))))
    assert report("info", tmp_path / "false.bsp")["levels"][0]["fuzzy_volume"] == 99
    assert "not those of its cells" in refusal("info", tmp_path / "false.bsp", "--verify")


def test_the_memory_for_stored_sums_does_not_grow_with_the_file(model, tmp_path):
    larger = converted(shapes.blob(8), tmp_path)
    assert peak_megabytes("inertia", larger) < peak_megabytes("inertia", model) + 4
    # What comes from the disk may be cached in large pieces, which one fault maps whole.
    with larger.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        file.read()
    assert peak_megabytes("inertia", larger) < peak_megabytes("inertia", model) + 4


@pytest.mark.parametrize("words", [[], ["--memory", "64M"]], ids=["in memory", "budget"])
def test_the_first_level_leaves_before_repair(words, tmp_path):
    mesh = shapes.write_mesh(tmp_path / "open.stl", (BLOB[0], BLOB[1][1:]))
    # Strict repair refuses the hole, so whatever came out was sent before that.
    early = run("convert", mesh, "-o", "-", "--strict", *words, status=1).stdout
    info = report("info", "-", "--partial", input=early)
    assert info["cells"]["fuzzy"] == 2 and info["volume"] == 0
    assert mesh_volume(*BLOB) < info["fuzzy_volume"] < info["levels"][0]["fuzzy_volume"]
    assert run("convert", mesh, "-o", "-", "--levels", 3, *words).stdout.startswith(early)


def test_the_count_of_a_header_that_left_early_is_mended(tmp_path):
    model = converted((BLOB[0], np.vstack([BLOB[1][1:], BLOB[1][1000:11000:1000]])), tmp_path)
    assert b"MEND" in model.read_bytes()
    assert report("info", model)["triangles"] == len(BLOB[1])
    solid = eulerbsp.Solid.load(model)
    assert len(solid.boundary().faces) == len(BLOB[1])
    assert solid.volume == pytest.approx(mesh_volume(*BLOB), rel=1e-9)
    assert report("inertia", model)["area"] == pytest.approx(mesh_area(*BLOB), rel=1e-8)


def test_a_clean_mesh_gives_one_tree_from_a_file_and_from_arrays(model):
    assert eulerbsp.Solid(*BLOB).to_bytes() == model.read_bytes()


@needs_mpi
def test_ranks_write_the_same_bytes_in_place_as_through_a_pipe(model, tmp_path):
    mesh = model.with_name("mesh.ply")
    result = json.loads(on_ranks(3, mesh, "-o", tmp_path / "out.bsp").stdout)
    whole = (tmp_path / "out.bsp").read_bytes()
    assert (result["warnings"], result["bytes"]) == ([], len(whole))
    assert on_ranks(3, mesh, "-o", "-", threads=2, text=False).stdout == whole
    assert report("info", tmp_path / "out.bsp", "--verify")["volume"] == pytest.approx(mesh_volume(*BLOB), rel=1e-12)
    assert labels(tmp_path / "out.bsp", [[0, 0, 0], BLOB[0][7], [3, 0, 0]], tmp_path).tolist() == [1, 2, 0]
    # The ranks' chunks take turns, so a small part of the stream is about as good a picture as that of one process.
    shared, alone = (report("info", "-", "--partial", input=data[:200_000]) for data in (whole, model.read_bytes()))
    assert shared["fuzzy_volume"] < 1.5 * alone["fuzzy_volume"] and shared["volume"] < mesh_volume(*BLOB)


@needs_mpi
@pytest.mark.parametrize("name", ["mesh.ply", "mesh.obj"])
def test_no_rank_holds_the_whole_mesh(name, tmp_path):
    mesh = shapes.write_mesh(tmp_path / name, (BLOB[0], BLOB[1][1:]))

    def peaks(ranks):
        timed = ["/usr/bin/time", "-a", "-o", tmp_path / f"{ranks}.txt", "-f", "%M"]
        assert on_ranks(ranks, mesh, "-o", tmp_path / "out.bsp", through=timed).returncode == 0
        return list(map(int, (tmp_path / f"{ranks}.txt").read_text().split()))

    assert max(peaks(4)) < 0.7 * peaks(1)[0]


@needs_mpi
def test_ranks_repair_a_large_mesh_without_loading_it(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "dirty.stl", dirty(BLOB, 40, np.random.default_rng(2)))
    result = json.loads(on_ranks(2, mesh, "-o", tmp_path / "out.bsp").stdout)
    assert result["triangles"] == len(BLOB[1])
    assert "capped" in " ".join(result["warnings"])
    assert report("info", tmp_path / "out.bsp")["volume"] == pytest.approx(mesh_volume(*BLOB), rel=1e-7)


@needs_mpi
def test_a_part_that_another_rank_has_reversed_is_mended_in_a_pipe(tmp_path):
    box = shapes.box(corner=(5, 0, 0))
    mesh = shapes.write_mesh(tmp_path / "in.stl", shapes.joined([box, BLOB, (box[0], box[1][:, ::-1])]))
    piped = on_ranks(3, mesh, "-o", "-", text=False).stdout
    assert report("info", "-", input=piped)["volume"] == pytest.approx(mesh_volume(*BLOB) + 1, rel=1e-7)
