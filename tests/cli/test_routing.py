"""The batches of a large mesh flow from its file down the top of the tree, whatever its shape, order and defects."""

import json

import numpy as np
import pytest

import eulerbsp
import shapes
from mesh_checks import mesh_area
from ranks import needs_mpi, on_ranks
from support import labels, mesh_volume, peak_megabytes, refusal, report, run

POINTS, FACES = shapes.blob(7)
POINTS = POINTS.astype("f4").astype(float)
BUDGET = ["--memory", "64M"]
PLACES = ["memory", "budget", pytest.param("ranks", marks=needs_mpi)]


def convert(place, mesh, *words):
    model = mesh.with_name(f"{place}.bsp")
    if place == "ranks":
        result = on_ranks(2, mesh, "-o", model, *words)
        assert result.returncode == 0, result.stderr
    else:
        run("convert", mesh, "-o", model, *words, *BUDGET * (place == "budget"))
    return model


@pytest.fixture(scope="module")
def blob(tmp_path_factory):
    return shapes.write_mesh(tmp_path_factory.mktemp("routing") / "blob.stl", (POINTS, FACES))


@pytest.mark.parametrize("place", PLACES)
def test_batches_reach_the_tree_while_others_are_unread(place, blob, tmp_path):
    convert(place, blob, "--trace", tmp_path / "trace.json", *["--threads", 1] * (place != "ranks"))
    events = json.loads((tmp_path / "trace.json").read_text())["traceEvents"]
    names = [event["name"] for event in sorted(events, key=lambda event: event["ts"])]
    gathers = [i for i, name in enumerate(names) if name == "gather"]
    assert {"read", "tensors", "route"} <= set(names[gathers[0] : gathers[-1]])
    assert "split" not in names[: gathers[0]]


@pytest.mark.parametrize("place", PLACES[1:])
@pytest.mark.parametrize("tolerance", [0.1, 0.02])
def test_a_tolerance_is_for_the_whole_model(place, tolerance, blob):
    whole, parted = (report("info", convert(where, blob, "--tolerance", tolerance)) for where in ("memory", place))
    outer = parted["volume"] + parted["fuzzy_volume"]
    assert parted["volume"] < mesh_volume(POINTS, FACES) < outer
    assert 0.95 * tolerance < parted["fuzzy_volume"] / outer <= tolerance
    assert parted["nodes"] < 1.06 * whole["nodes"]


def test_a_budget_spends_nothing_on_detail_that_the_tolerance_does_not_need(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "in.stl", shapes.joined([(POINTS / 10 + [2.5, 0, 0], FACES), shapes.box()]))
    whole, parted = (report("info", convert(place, mesh, "--tolerance", 0.05)) for place in PLACES[:2])
    assert parted["fuzzy_volume"] <= 0.05 * (parted["volume"] + parted["fuzzy_volume"])
    assert parted["nodes"] < 1.06 * whole["nodes"]


def test_one_tree_on_any_threads_from_any_source(blob):
    expected = eulerbsp.Solid(POINTS, FACES).to_bytes()
    for threads in (1, 3):
        assert run("convert", blob, "-o", "-", "--threads", threads).stdout == expected
    assert run("convert", "-", "-o", "-", input=blob.read_bytes()).stdout == expected
    assert len({run("convert", blob, "-o", "-", "--threads", threads, *BUDGET).stdout for threads in (1, 3)}) == 1


def with_flipped(faces):
    faces = faces.copy()
    faces[5::40_001] = faces[5::40_001, ::-1]
    return faces


@pytest.mark.parametrize(
    "faces",
    [
        np.vstack([FACES[:200_000], [[1, 1, 2]], FACES[200_000:]]),
        with_flipped(FACES),
        FACES[:, ::-1],
        np.vstack([FACES[1:], FACES[70_000]]),
        np.random.default_rng(3).permutation(FACES),
    ],
    ids=["flat face", "flipped faces", "inside out", "a hole and a double", "shuffled"],
)
def test_what_repair_changes_is_routed_again(faces, tmp_path):
    model = convert("memory", shapes.write_mesh(tmp_path / "in.stl", (POINTS, faces)))
    info = report("info", model, "--verify")
    assert (info["triangles"], info["volume"]) == (len(FACES), pytest.approx(mesh_volume(POINTS, FACES), rel=1e-12))
    # The blob is star-shaped about the origin.
    some = POINTS[::500]
    found = labels(model, np.vstack([0.999 * some, some, 1.001 * some]), tmp_path)
    assert np.array_equal(found, np.repeat([1, 2, 0], len(some)))


def subdivided_box(cuts):
    """Of the sizes 4, 2 and 1, with whole rows of vertices in each of its planes of symmetry."""
    u, v = (grid.ravel() for grid in np.mgrid[: cuts + 1, : cuts + 1] / cuts)
    first = np.arange((cuts + 1) ** 2).reshape(cuts + 1, -1)[:-1, :-1].ravel()
    faces = np.vstack([first[:, None] + [0, cuts + 1, cuts + 2], first[:, None] + [0, cuts + 2, 1]])
    return shapes.joined(
        (np.roll(np.column_stack([u, v, np.full_like(u, side)]), axis, 1) * [4, 2, 1], faces[:, :: 2 * side - 1])
        for axis in range(3)
        for side in (0, 1)
    )


@pytest.mark.parametrize("place", PLACES)
def test_flat_faces_on_a_grid(place, tmp_path):
    shape = subdivided_box(160)
    model = convert(place, shapes.write_mesh(tmp_path / "in.stl", shape))
    assert report("info", model, "--verify")["volume"] == pytest.approx(8, rel=1e-12)
    boundary = eulerbsp.Solid.load(model).boundary()
    assert (len(boundary.faces), mesh_area(*boundary)) == (len(shape[1]), pytest.approx(28, rel=1e-12))


@pytest.mark.parametrize("words", [[], BUDGET], ids=["memory", "budget"])
def test_a_number_that_is_not_finite_is_named(words, blob, tmp_path):
    data = bytearray(blob.read_bytes())
    start = 84 + 50 * 299_999 + 24
    data[start : start + 4] = np.float32("inf").tobytes()
    (tmp_path / "bad.stl").write_bytes(data)
    message = refusal("convert", tmp_path / "bad.stl", "-o", "-", *words)
    assert "bad.stl" in message and "triangle 300000" in message


def test_a_repair_in_memory_keeps_to_a_budget_that_just_allows_it(tmp_path):
    budget = 41 + 260 * len(FACES) // 2**20
    faces = np.random.default_rng(4).permutation(with_flipped(FACES))[1:]
    words = ["convert", shapes.write_mesh(tmp_path / "in.stl", (POINTS, faces)), "-o", tmp_path / "out.bsp"]
    assert peak_megabytes(*words, "--memory", f"{budget}M") < budget
    assert (tmp_path / "out.bsp").read_bytes() == run(*words[:3], "-").stdout
