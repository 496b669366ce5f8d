"""Format version 2, against a reader that was written from its specification."""

import subprocess
import sys

import numpy as np
import pytest
import trimesh

import eulerbsp
import shapes
from assemblies import turned_node, write_glb
from bsp_reader import FUZZY, IN, Model, chunks_of, with_new_checksums
from ranks import needs_mpi, on_ranks
from support import PROGRAM, ROOT, SHARED, exact_winding, labels, needs_shared, refusal, report, run

OLD_FILES = sorted([*ROOT.glob("tests/data/version-1*.bsp"), *ROOT.glob("tests/release/*.bsp")])


def converted(mesh, *words):
    return run("convert", mesh, "-o", "-", *words).stdout


def fuzzy_share(data, *words):
    info = report("info", "-", *words, input=data)
    return info["fuzzy_volume"] / (info["volume"] + info["fuzzy_volume"])


def sample_mesh(name, folder):
    points, faces = shapes.trefoil(60, 10)
    if name == "placed.glb":
        parts = [
            (shapes.blob(3), turned_node("ball", 1, [2, 0, 0.1]), None),
            (shapes.box(), {"translation": [0.1, 3, 0]}, None),
        ]
        return write_glb(folder / name, [*parts, ((points, faces), turned_node("knot", 2, [-2, 0, 0]), None)])
    scaled = {"floats.stl": points, "doubles.off": points * 1e-20, "far.off": points + 1e9}.get(name, points.round(3))
    if name == "mixed.obj":
        scaled[::7] = points[::7]
    return shapes.write_mesh(folder / name, (scaled, faces))


@pytest.mark.parametrize("name", ["floats.stl", "decimals.obj", "mixed.obj", "doubles.off", "far.off", "placed.glb"])
def test_a_file_holds_its_mesh_to_the_last_bit_and_labels_space_exactly(name, tmp_path):
    mesh = sample_mesh(name, tmp_path)
    data = converted(mesh)
    model = Model(data)
    points, faces = eulerbsp.read_mesh(mesh)[:2]
    corners = points[faces]
    assert with_new_checksums(data) == data
    assert sorted(model.faces) == list(range(len(faces))) and np.array_equal(model.triangles, corners[model.faces])
    assert model.nodes == report("info", "-", input=data)["nodes"]

    random = np.random.default_rng(3)
    probes = (
        corners[random.integers(len(faces), size=12)].mean(axis=1) + random.normal(size=(12, 3)) * np.ptp(points) / 200
    )
    assert [model.kind_at(point) == IN for point in probes] == [exact_winding(corners, point) != 0 for point in probes]

    tree_offsets = [at for kind, at, _ in chunks_of(data) if kind == "TREE"]
    assert [offset for offset, _, _ in model.index] == tree_offsets
    assert [row["targets"] for _, _, rows in model.index for row in rows] == [row["targets"] for row in model.rows]
    for row in filter(lambda row: row["own"], model.rows):
        low, high = model.low + np.reshape(row["box"], (2, 3)) / 65535 * np.subtract(model.high, model.low)
        assert (low <= row["own"]).all() and (row["own"] <= high).all()


def test_placed_coordinates_cost_little_more_than_their_source(tmp_path):
    still, placed = (
        len(converted(write_glb(tmp_path / "ball.glb", [(shapes.blob(5), node, None)])))
        for node in ({}, turned_node("ball", 1, [2, 0, 0.1]))
    )
    assert placed < 1.1 * still


def test_parts_names_and_colours_are_kept(tmp_path):
    names = ["wheel <left>", "wheel \N{RIGHTWARDS ARROW}", "hub"]
    colours = [(1, 0, 0), (0.2140, 0.2140, 1), None]
    parts = [(shapes.box(), {"name": name, "translation": [2 * i, 0, 0]}, colours[i]) for i, name in enumerate(names)]
    data = converted(write_glb(tmp_path / "cart.glb", parts))
    for stream in (
        data,
        eulerbsp.Solid.load(tmp_path / "cart.glb").to_bytes(),
        run("convert", "-", "-o", "-", input=data).stdout,
    ):
        model = Model(stream)
        assert (model.names, model.up_axis) == (names, 1)
        assert model.runs == [(12, 0, (255, 0, 0, 255)), (24, 1, (127, 127, 255, 255)), (36, 2, (0, 0, 0, 0))]
    info = report("info", "-", input=data)
    assert info["parts"] == [{"name": name, "triangles": 12} for name in names] and info["format_version"] == 2


def test_obj_groups_of_one_name_are_one_part(tmp_path):
    corners = "".join(f"v {x} {y} {z}\n" for z in (0, 1) for y in (0, 1) for x in (0, 1))
    faces = (
        "f 1 3 4 2\ng the walls\nf 1 2 6 5\nf 2 4 8 6\ng unused\no lid\nf 5 6 8 7\ng the walls\nf 4 3 7 8\nf 3 1 5 7\n"
    )
    (tmp_path / "box.obj").write_text(corners + faces)
    info = report("info", tmp_path / "box.obj")
    assert [tuple(part.values()) for part in info["parts"]] == [("", 2), ("the walls", 8), ("lid", 2)]
    assert info["format_version"] is None


@pytest.mark.parametrize("old", OLD_FILES, ids=lambda path: path.name)
def test_an_upgraded_file_has_the_same_cells_in_the_same_order(old, tmp_path):
    new = tmp_path / "new.bsp"
    run("convert", old, "-o", new)
    before, after = report("info", old), report("info", new, "--verify")
    assert (before.pop("format_version"), after.pop("format_version")) == (1, 2) and before == after
    cells = [run("export", path, "--cells", "--fuzzy", "-o", "-").stdout for path in (old, new)]
    assert cells[0] == cells[1]
    model = Model(new.read_bytes())
    assert model.counts == (
        before["nodes"],
        before["depth"],
        *(before["cells"][kind] for kind in ("out", "in", "fuzzy")),
    )
    assert np.array(model.levels) == pytest.approx(
        np.array([list(level.values()) for level in before["levels"]]), rel=1e-9
    )
    points = np.random.default_rng(4).uniform(model.low, model.high, (60, 3))
    assert [{FUZZY: 3}.get(kind, kind) for kind in map(model.kind_at, points)] == list(labels(old, points, tmp_path))
    if before["complete"]:
        meshes = [eulerbsp.Solid.load(path).boundary() for path in (old, new)]
        assert len({(len(faces), frozenset(map(tuple, points))) for points, faces in meshes}) == 1
    assert "takes no limit" in refusal("convert", old, "--levels", 2, "-o", new)


def test_files_of_format_version_2_open():
    # Two cubes of side 0.3, turned by their nodes; and a cube of side 2 less one of side 1 at its corner.
    plain, boolean = (report("info", ROOT / f"tests/data/version-2{kind}.bsp", "--verify") for kind in ("", "-boolean"))
    assert (plain["volume"], boolean["volume"]) == pytest.approx((2 * 0.3**3, 7), rel=1e-7)
    assert [part["name"] for part in plain["parts"]] == ["cube 1", "cube 2"]


@pytest.fixture(scope="module")
def scattered(tmp_path_factory):
    """Dense small balls beside a coarse large one, so that the order of the jobs is far from the best order."""
    balls = [(0.05 * shapes.blob(5)[0] + [1.5, 0.2 * i, 0], shapes.blob(5)[1]) for i in range(14)]
    mesh = shapes.write_mesh(tmp_path_factory.mktemp("scattered") / "in.stl", shapes.joined([*balls, shapes.blob(4)]))
    return mesh, converted(mesh)


def test_a_tolerance_is_the_start_of_the_whole_stream(scattered):
    mesh, whole = scattered
    for tolerance in (0.5, 0.05):
        coarse = converted(mesh, "--tolerance", tolerance)
        last_chunk = [at for kind, at, _ in chunks_of(coarse) if kind == "TREE"][-1]
        assert coarse[:last_chunk] == whole[:last_chunk] and 0.7 * tolerance < fuzzy_share(coarse) <= tolerance
        assert coarse == converted(mesh, "--tolerance", tolerance, "--threads", 1)


@pytest.mark.parametrize(
    "shape", [shapes.box(), shapes.icosphere(1), shapes.blob(3), shapes.rod(200)], ids=lambda shape: len(shape[1])
)
def test_a_tolerance_never_takes_more_bytes(shape, tmp_path):
    mesh = shapes.write_mesh(tmp_path / "in.stl", shape)
    coarse = converted(mesh, "--tolerance", 0.05)
    assert len(coarse) <= len(converted(mesh)) and fuzzy_share(coarse) <= 0.05


@pytest.mark.parametrize("way", ["memory", "budget", pytest.param("ranks", marks=needs_mpi)])
def test_large_cells_are_settled_before_small_ones_get_their_triangles(scattered, way):
    mesh, whole = scattered
    if way == "budget":
        whole = converted(mesh, "--memory", "48M")
    if way == "ranks":
        whole = on_ranks(3, mesh, "-o", "-", text=False).stdout
    # The large ball has 2% of the triangles, and 99.8% of the volume.
    assert fuzzy_share(whole[: len(whole) // 20], "--partial") < 0.01
    assert report("info", "-", input=whole)["complete"]


def test_a_sketch_leaves_before_repair(tmp_path):
    points, faces = shapes.blob(7)
    result = run(
        "convert", shapes.write_mesh(tmp_path / "open.ply", (points, faces[1:])), "--strict", "-o", "-", status=1
    )
    ((sketch, _),) = Model(result.stdout).previews
    assert trimesh.Trimesh(**trimesh.triangles.to_kwargs(sketch)).area == pytest.approx(
        trimesh.Trimesh(points, faces).area, rel=0.02
    )


def test_the_preview_leaves_out_sheets_and_gives_way_to_the_true_triangles(tmp_path):
    points, faces = shapes.blob(6)
    # A two-sided copy of the upper half, standing far out from the ball and joined to it along its rim.
    upper = faces[(points[faces][:, :, 2] > 0).all(axis=1)]
    is_inner = np.bincount(upper.ravel(), minlength=len(points)) == np.bincount(faces.ravel())
    sheet = np.where(is_inner[upper], upper + len(points), upper)
    shape = np.vstack([points, np.add(points, [0, 0, 2])]), np.vstack([faces, sheet, sheet[:, ::-1]])
    data = converted(shapes.write_mesh(tmp_path / "hat.ply", shape))
    with pytest.warns(eulerbsp.RepairWarning, match="cut off"):
        early = eulerbsp.Solid.from_bytes(data[:150_000], partial=True).preview()
    assert np.ptp(early.vertices[np.unique(early.faces)], axis=0) == pytest.approx(np.ptp(points, axis=0), abs=0.05)
    assert np.array(Model(data[:150_000]).previews[-1][0]) == pytest.approx(early.vertices[early.faces])
    assert report("export", "-", "--preview", "-o", tmp_path / "all.ply", input=data)["output_triangles"] == len(faces)


def test_a_model_whose_last_triangles_are_cut_off_still_answers(tmp_path):
    # The inner ball is buried, so its triangles need no plane, and come last.
    points, faces = shapes.blob(4)
    data = converted(
        shapes.write_mesh(tmp_path / "in.stl", shapes.joined([shapes.box((4, 4, 4), (-2, -2, -2)), (points, faces)]))
    )
    (tmp_path / "cut.bsp").write_bytes(data[: len(data) // 2])
    info = report("info", tmp_path / "cut.bsp", "--partial")
    assert (info["cells"]["fuzzy"], info["complete"], info["volume"]) == (0, False, pytest.approx(64))
    run("export", tmp_path / "cut.bsp", "--partial", "--preview", "-o", tmp_path / "out.ply")
    assert trimesh.load_mesh(tmp_path / "out.ply").area == pytest.approx(96)


def test_damage_with_sound_checksums_gets_an_error_or_an_answer(tmp_path):
    data = converted(sample_mesh("placed.glb", tmp_path))
    payloads = [(at + 32, len(payload)) for _, at, payload in chunks_of(data) if payload]
    random, refusals = np.random.default_rng(5), 0
    for start, size in random.choice(payloads, 60):
        damaged = bytearray(data)
        damaged[start + random.integers(min(size, 300))] ^= 1 << random.integers(8)
        result = subprocess.run(
            [PROGRAM, "info", "-", "--memory", "48M"], input=with_new_checksums(bytes(damaged)), capture_output=True
        )
        assert result.returncode == 0 or (result.returncode == 1 and b"standard input: " in result.stderr)
        refusals += result.returncode
    assert refusals > 15


@needs_shared
@pytest.mark.parametrize(("name", "most_fuzzy"), [("motorbike.obj.gz", 0.66), ("statue.glb", 0.33)])
def test_200_kilobytes_of_a_real_model_bound_it_and_look_like_it(name, most_fuzzy, tmp_path):
    whole, true, drawn = (tmp_path / file for file in ("whole.bsp", "true.ply", "drawn.ply"))
    result = report("convert", SHARED / "large" / name, "-o", whole)
    start = whole.read_bytes()[:200_000]
    assert result["bytes"] < 16 * result["triangles"] and fuzzy_share(start, "--partial") < most_fuzzy
    run("export", whole, "--boundary", "-o", true)
    run("export", "-", "--partial", "--preview", "-o", drawn, input=start)
    assert float(subprocess.check_output([sys.executable, SHARED / "tools/likeness.py", true, drawn])) > 0.9
