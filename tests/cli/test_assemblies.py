"""Repair goes part by part, and gives one answer in memory, within a budget and over MPI."""

import json
import subprocess

import igl
import numpy as np
import pytest

import eulerbsp
import shapes
from assemblies import inverted, open_box, random_assembly, text_stl, turned_node, write_glb, write_grouped_obj
from ranks import MPI_ENVIRONMENT, MPI_PROGRAM, needs_mpi, on_ranks
from support import SHARED, is_closed, mesh_volume, needs_shared, peak_megabytes, refusal, report, volume

pytestmark = pytest.mark.filterwarnings("ignore::eulerbsp.RepairWarning")

FLOOR = 4
# It is too large to load within the smallest budget.
BALLAST = shapes.blob(6)
BALLAST[0][:] = BALLAST[0].astype("f4")


def solid_of(*parts):
    return eulerbsp.Solid(*shapes.joined(parts))


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((10, 4, 3), (4, 10, 3), 192),
        ((10, 4, 3), (4, 10, 5), 120 + 200 - 48),
        ((10, 4, 3), (10, 4, 5), 200),
        ((10, 4, 3), (6, 4, 5), 120 + 48),
    ],
)
@pytest.mark.parametrize("divisions", [0, 2])
def test_floorless_wings_with_flush_walls_keep_their_overlap(first, second, expected, divisions):
    wings = [open_box(size, (0, 0, 0), FLOOR) for size in (first, second)]
    for _ in range(divisions):
        wings = list(map(shapes.quartered, wings))
    house = solid_of(*wings)
    assert house.volume == pytest.approx(expected, rel=1e-12)
    assert not any("flipped" in warning or "turned" in warning for warning in house.warnings)


@pytest.mark.parametrize("sides", [4, 5, 8])
@pytest.mark.parametrize("has_floor", [True, False])
def test_a_two_sided_prism_whose_back_has_other_diagonals(sides, has_floor):
    angles = 2 * np.pi * np.arange(sides) / sides
    points = np.array([(np.cos(a), np.sin(a), z) for z in (0, 3) for a in angles])
    ring = list(range(sides))
    polygons = [[i, (i + 1) % sides, (i + 1) % sides + sides, i + sides] for i in ring]
    polygons += [[i + sides for i in ring]] + [ring[::-1]] * has_floor
    faces = [(p[0], p[k - 1], p[k]) for front in polygons for p in (front, front[::-1]) for k in range(2, len(p))]
    solid = eulerbsp.Solid(*shapes.turned((points, np.array(faces)), sides))
    assert solid.volume == pytest.approx(1.5 * sides * np.sin(2 * np.pi / sides), rel=1e-12)


def test_touching_boxes_whose_shared_wall_has_both_diagonals_are_clean():
    points, faces = shapes.box()
    pair = shapes.joined([(points, faces), inverted((points * [1, -1, 1] + [1, 1, 0], faces))])
    solid = eulerbsp.Solid(*pair, strict=True)
    assert solid.volume == pytest.approx(2, rel=1e-14)


@pytest.mark.parametrize("thickness", [1, 0.005])
@pytest.mark.parametrize("post", [(200_000, 0, 0), (1000, 1000, 0)], ids=["far", "touching"])
def test_another_part_does_not_collapse_a_thin_panel(thickness, post):
    panel = open_box((1000, 1000, thickness), (0, 0, 0), 0)
    solid = solid_of(panel, open_box((200_000, 10, 10), post, 1))
    assert solid.volume - 2e7 == pytest.approx(1e6 * thickness, rel=1e-6)
    assert not any("noise" in warning for warning in solid.warnings)


def test_a_part_is_not_turned_along_with_the_one_around_it(tmp_path):
    housing, pin = inverted(shapes.box((5, 5, 5))), shapes.box(corner=(2, 2, 2))
    assert volume(write_grouped_obj(tmp_path / "a.obj", [("g housing", housing), ("g pin", pin)])) == pytest.approx(125)
    assert volume(write_grouped_obj(tmp_path / "a.obj", [("g hollow", housing), ("", pin)])) == pytest.approx(124)


def test_a_tent_on_the_rim_of_a_hall_is_not_turned(tmp_path):
    corners = np.array([(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0), (2, 2, 2)], float)
    tent = corners, np.array([(i, (i + 1) % 4, 4) for i in range(4)])
    groups = [("g hall", open_box((4, 4, 3), (0, 0, 0), FLOOR)), ("g tent", tent)]
    assert volume(write_grouped_obj(tmp_path / "a.obj", groups)) == pytest.approx(48)


def test_the_patches_of_one_surface_are_turned_to_agree(tmp_path):
    points, faces = shapes.icosphere(3)
    octants = (points[faces].mean(axis=1) > 0) @ [1, 2, 4]
    groups = [(f"g patch {i}", (points, faces[octants == i, :: -1 if i in (0, 3, 5) else 1])) for i in range(8)]
    result = report("info", write_grouped_obj(tmp_path / "a.obj", groups))
    assert result["volume"] == pytest.approx(mesh_volume(points, faces), rel=1e-12)
    assert sorted(repair["part"] for repair in result["repairs"]) == ["patch 0", "patch 3", "patch 5"]


def test_stray_faces_between_the_edges_of_a_closed_surface_are_dropped():
    points, faces = shapes.icosphere(3)
    rng = np.random.default_rng(0)
    strays = [(a, b, rng.integers(len(points))) for a, b, _ in faces[rng.choice(len(faces), 200, replace=False)]]
    solid = eulerbsp.Solid(points, np.vstack([faces, strays]))
    assert solid.volume == pytest.approx(mesh_volume(points, faces), rel=1e-12)
    assert len(solid.boundary().faces) == len(faces)
    assert "strays" in [repair.kind for repair in solid.repairs]


def test_a_roof_on_the_edges_of_a_closed_box_is_no_stray():
    roof = open_box((1, 1, 0.25), (0, 0, 1), FLOOR)
    assert solid_of(shapes.box(), roof).volume == pytest.approx(1.25, rel=1e-14)


def test_warnings_name_the_largest_changes_first_and_json_lists_all(tmp_path):
    sizes = {"shed": 2, "hall": 9, "kennel": 1, "蔵小屋": 5, "<b>house</b>": 4}
    groups = [(f"g {name}", open_box((s, s, 1), (20 * i, 0, 0), FLOOR)) for i, (name, s) in enumerate(sizes.items())]
    mesh = write_grouped_obj(tmp_path / "farm.obj", [*groups, ("g well", inverted(shapes.box(corner=(0, 50, 0))))])
    for result in (report("info", mesh), report("convert", mesh, "-o", tmp_path / "farm.bsp")):
        holes, turned = result["warnings"]
        assert "5 holes" in holes and "in 'hall', '蔵小屋', '<b>house</b>' and 2 more;" in holes
        assert turned == "turned 1 inside-out shell, in 'well'"
        expected = [(name, "holes", 1, s * s) for name, s in sizes.items()] + [("well", "inside_out", 1, 6)]
        assert [tuple(repair.values()) for repair in result["repairs"]] == sorted(expected, key=lambda row: -row[3])
    assert eulerbsp.Solid.load(mesh).repairs == eulerbsp.convert(mesh, tmp_path / "farm.bsp").repairs
    assert eulerbsp.Solid.load(mesh).repairs[0] == eulerbsp.PartRepair("hall", "holes", 1, 81)


def disagreement(solid, raw, count=4000):
    """The share of points where the generalized winding number is within 0.1 of out or in, and we say otherwise."""
    points = np.random.default_rng(0).uniform(raw[0].min(axis=0), raw[0].max(axis=0), (count, 3))
    winding = abs(igl.fast_winding_number(raw[0], raw[1].astype(np.int64), points))
    is_clear = (winding < 0.1) | (winding > 0.9)
    assert is_clear.mean() > 0.25
    return (solid.contains(points) != (winding > 0.5))[is_clear].mean()


@pytest.mark.parametrize("seed", range(8))
def test_a_random_assembly_is_repaired_to_what_was_meant(seed):
    sound, dirty = random_assembly(27, seed)
    solid = solid_of(*dirty)
    assert solid.volume == pytest.approx(solid_of(*sound).volume, rel=1e-4)
    assert is_closed(solid.boundary().faces)
    # Parts that are two-sided or inside out cancel in the winding number, so it can judge only the others.
    raw = shapes.joined(random_assembly(27, seed, ["holes", "flipped", "seams", "duplicates", "doubled"])[1])
    assert disagreement(eulerbsp.Solid(*raw), raw) < 0.005


@needs_shared
@pytest.mark.parametrize("name", ["large/car.glb", "large/statue.glb", "large/motorbike.obj.gz", "gripper", "torso"])
def test_real_models_agree_with_their_winding_number(name):
    path = SHARED / (name if "/" in name else f"parts/dirty/{name}.stl")
    assert disagreement(eulerbsp.Solid.load(path), eulerbsp.read_mesh(path), 20_000) < 0.005


@needs_shared
def test_caps_make_no_mess_of_the_finger():
    path = SHARED / "parts/dirty/finger.dae"
    assert len(eulerbsp.Solid.load(path).boundary().faces) < 2 * len(eulerbsp.read_mesh(path).faces)


def outcome(result, model):
    summary = {key: result[key] for key in ("triangles", "warnings", "repairs", "complete")}
    return summary, pytest.approx(volume(model), rel=1e-10)


def assert_one_answer(mesh, folder, budget, ranks=()):
    model = folder / "out.bsp"
    summary, size = outcome(report("convert", mesh, "-o", model), model)
    assert peak_megabytes("convert", mesh, "-o", model, "--memory", f"{budget}M") < budget
    assert outcome(report("convert", mesh, "-o", model, "--memory", f"{budget}M"), model) == (summary, size.expected)
    for count, words in ranks if MPI_PROGRAM.exists() else ():
        done = on_ranks(count, mesh, "-o", model, *words)
        assert done.returncode == 0, done.stderr
        assert outcome(json.loads(done.stdout), model) == (summary, size.expected)
    return size


def write_assembly(path, parts):
    if path.suffix == ".obj":
        return write_grouped_obj(path, [(f"g part {i}", part) for i, part in enumerate(parts)])
    if path.suffix == ".glb":
        return write_glb(path, [(part, {"name": f"part {i}"}, None) for i, part in enumerate(parts)])
    if path.stem == "text":
        path.write_text("".join(text_stl(f"part {i}", part) for i, part in enumerate(parts)))
        return path
    points, faces = shapes.joined(parts)
    return shapes.write_mesh(
        path, (points, np.random.default_rng(0).permutation(faces) if path.stem == "shuffled" else faces)
    )


@pytest.mark.parametrize("name", ["a.stl", "shuffled.stl", "text.stl", "a.obj", "a.ply", "a.off", "a.glb"])
def test_one_answer_everywhere(name, tmp_path):
    mesh = write_assembly(tmp_path / name, random_assembly(120, len(name), level=3)[1])
    assert_one_answer(mesh, tmp_path, 48, [(2, []), (3, ["--memory", "48M"])])


def test_copies_of_a_placed_mesh_get_one_repair(tmp_path):
    """Its warped rims leave a choice of caps, which rounding alone would decide for each copy."""
    angles = np.arange(24) * np.pi / 12
    points = np.array([(np.cos(a), np.sin(a), z + 0.3 * np.sin(2 * a)) for z in (0, 1) for a in angles])
    faces = np.array([t for i in range(24) for j in [(i + 1) % 24] for t in ((i, j, j + 24), (i, j + 24, i + 24))])
    nodes = [turned_node(f"ring {i}", i, [i + 3, 0, 0]) for i in range(8)] + [
        {"name": "large", "translation": [0, 9, 0]}
    ]
    mesh = write_glb(tmp_path / "in.glb", [((points, faces), node, None) for node in nodes] + [(BALLAST, {}, None)])
    assert_one_answer(mesh, tmp_path, 48, [(3, [])])
    pieces = eulerbsp.cell_complex(eulerbsp.Solid.load(mesh))
    copies = sorted(pieces.parts[:, 3, 3])[:8]
    assert copies == pytest.approx([copies[0]] * 8, rel=1e-9)
    areas = {repair.part: repair.area for repair in eulerbsp.Solid.load(mesh).repairs}
    assert [areas[f"ring {i}"] for i in range(8)] == pytest.approx([0.09 * areas["large"]] * 8, rel=1e-6)


SKIN = shapes.box((3, 3, 3), (3, 3, 3))
BESIDE_THE_BALLAST = {
    "a doubled skin around a cavity": ([SKIN, inverted(shapes.box(corner=(4, 4, 4))), SKIN], 26),
    "a cube that is inside out": ([inverted(SKIN)], 27),
    "eight flipped faces": ([(SKIN[0], np.vstack([SKIN[1][:8, ::-1], SKIN[1][8:]]))], 27),
    "a loose sheet": ([(SKIN[0], SKIN[1][:2])], 0),
    "zeros of both signs": ([(np.where(SKIN[0] == 3, -0.0, SKIN[0]) + [[0.0, 0, 9]] * 4 * 2, SKIN[1])], 216),
}


@pytest.mark.parametrize("name", BESIDE_THE_BALLAST)
def test_small_faults_in_a_large_mesh(name, tmp_path):
    (first, *others), added = BESIDE_THE_BALLAST[name]
    mesh = shapes.write_mesh(tmp_path / "in.stl", shapes.joined([first, BALLAST, *others]))
    assert mesh_volume(*BALLAST) + added == assert_one_answer(mesh, tmp_path, 48, [(3, [])])


def test_a_noisy_scan_that_crosses_itself_needs_no_repair(tmp_path):
    points = BALLAST[0] + np.random.default_rng(1).normal(size=BALLAST[0].shape) * 0.005
    points[7] *= -2
    mesh = shapes.write_mesh(tmp_path / "in.stl", (points, BALLAST[1]))
    assert_one_answer(mesh, tmp_path, 48, [(2, ["--strict"])])


def test_walls_are_made_within_a_budget(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "in.stl", shapes.joined([BALLAST, (SKIN[0], SKIN[1][:2])]))
    report("convert", mesh, "-o", tmp_path / "out.bsp", "--memory", "48M", "--thickness", 0.5)
    assert volume(tmp_path / "out.bsp") == pytest.approx(mesh_volume(*BALLAST) + 4.5, rel=1e-9)


def test_nested_shells_stay_within_the_budget(tmp_path):
    count = 1000
    shells = [shapes.box([2 * (count - i)] * 3, [i] * 3) for i in range(count)]
    mesh = shapes.write_mesh(
        tmp_path / "in.stl", shapes.joined(inverted(s) if i % 2 else s for i, s in enumerate(shells))
    )
    assert peak_megabytes("convert", mesh, "-o", tmp_path / "out.bsp", "--memory", "48M") < 48
    assert volume(tmp_path / "out.bsp") == pytest.approx(sum((-1) ** i * 8 * (count - i) ** 3 for i in range(count)))


def test_a_budget_that_crossing_faces_break_is_an_error(tmp_path):
    offsets = np.random.default_rng(0).uniform(-0.3, 0.3, 130)
    plates = shapes.joined(shapes.turned(shapes.box((2, 2, 0.01), (-1, -1, z)), i) for i, z in enumerate(offsets))
    words = ["convert", shapes.write_mesh(tmp_path / "in.stl", plates), "-o", tmp_path / "out.bsp", "--memory", "48M"]
    assert "in.stl: the run took" in refusal(*words) and not (tmp_path / "out.bsp").exists()


def jumbled(faces, share):
    return np.where(np.random.default_rng(0).random((len(faces), 1)) < share, faces[:, ::-1], faces)


def loose(points, faces):
    corners = points[faces].reshape(-1, 3)
    corners += np.random.default_rng(0).normal(size=corners.shape) * 1e-6
    return corners, np.arange(len(corners)).reshape(-1, 3)


POINTS, FACES = BALLAST
FINER = shapes.quartered(BALLAST)
# Faces that share no vertex, so that each leaves a hole which it alone fits.
RANKS = np.random.default_rng(0).permutation(len(FINER[1]))
LOWEST_RANK = np.full(len(FINER[0]), len(RANKS))
np.minimum.at(LOWEST_RANK, FINER[1], RANKS[:, None])
PINHOLES = np.flatnonzero((LOWEST_RANK[FINER[1]] == RANKS[:, None]).all(1))
FAULTS_ALL_OVER = {
    "wound at random": (lambda: (FINER[0], jumbled(FINER[1], 0.5)), {}),
    "a tenth flipped": (
        lambda: (FINER[0], jumbled(FINER[1], 0.1)),
        {"flipped": (jumbled(FINER[1], 0.1) != FINER[1]).any(1).sum()},
    ),
    "doubled": (lambda: (POINTS, np.vstack([FACES, FACES])), {"duplicates": len(FACES)}),
    "two-sided and open": (
        lambda: (POINTS, np.random.default_rng(0).permutation(np.vstack([FACES[1:], FACES[1:, ::-1]]))),
        {"both_windings": len(FACES) - 1, "holes": 1},
    ),
    "loose and jumbled": (lambda: loose(POINTS, jumbled(FACES, 0.3)), {}),
    "a sieve": (lambda: (FINER[0], np.delete(FINER[1], PINHOLES, axis=0)), {"holes": len(PINHOLES)}),
}


@pytest.mark.parametrize("name", FAULTS_ALL_OVER)
def test_one_part_with_faults_all_over(name, tmp_path):
    make, repairs = FAULTS_ALL_OVER[name]
    mesh = shapes.write_mesh(tmp_path / "in.ply", make())
    size = assert_one_answer(mesh, tmp_path, 48, [(2, [])] if name == "doubled" else [])
    assert size.expected == pytest.approx(mesh_volume(*BALLAST), rel=1e-6 if "loose" in name else 1e-8)
    found = {repair.kind: repair.count for repair in eulerbsp.Solid.load(mesh).repairs}
    assert repairs.items() <= found.items()


# One face that is not doubled leaves it open whether the copies are faults, so no sweep can mend this.
PARTLY_DOUBLED = POINTS, np.vstack([FACES, FACES[1:]])


def test_a_part_whose_repair_does_not_fit_is_paged(tmp_path):
    assert_one_answer(shapes.write_mesh(tmp_path / "in.stl", PARTLY_DOUBLED), tmp_path, 48, [(2, ["--memory", "48M"])])


def test_the_library_cannot_page_so_it_names_a_budget_that_holds(tmp_path):
    mesh, model = shapes.write_mesh(tmp_path / "in.stl", PARTLY_DOUBLED), tmp_path / "out.bsp"
    with pytest.raises(eulerbsp.InputError, match=r"in\.stl: .* does not fit the memory budget") as refused:
        eulerbsp.convert(mesh, model, memory=48 << 20)
    needed = int(str(refused.value).split()[-1].rstrip("M"))
    assert eulerbsp.convert(mesh, model, memory=needed << 20).complete
    assert peak_megabytes("convert", mesh, "-o", model, "--memory", f"{needed}M") < needed


def test_the_walls_of_a_large_open_part_are_paged(tmp_path):
    mesh, model = shapes.write_mesh(tmp_path / "in.stl", (POINTS, FACES[: len(FACES) * 3 // 4])), tmp_path / "out.bsp"
    words = ["convert", mesh, "-o", model, "--thickness", 0.002]
    summary, size = outcome(report(*words), model)
    assert peak_megabytes(*words, "--memory", "48M") < 48
    assert volume(model) == size and summary["triangles"] > len(FACES)


def test_one_mesh_that_is_too_large_to_unpack_is_paged(tmp_path):
    large = shapes.blob(8)
    large[0][:] = large[0].astype("f4")
    mesh = write_glb(tmp_path / "in.glb", [(large, {}, None)])
    assert peak_megabytes("convert", mesh, "-o", tmp_path / "out.bsp", "--memory", "48M") < 48
    assert volume(tmp_path / "out.bsp") == pytest.approx(mesh_volume(*large), rel=1e-10)


@needs_mpi
@pytest.mark.parametrize("name", ["in.stl", "in.ply"])
def test_ranks_share_one_part_that_has_faults_all_over(name, tmp_path):
    mesh, model = shapes.write_mesh(tmp_path / name, (FINER[0], jumbled(FINER[1], 0.5))), tmp_path / "out.bsp"
    alone = peak_megabytes("convert", mesh, "-o", model, "--threads", 1)
    done = on_ranks(4, mesh, "-o", model, through=["/usr/bin/time", "-f", "peak %M"])
    assert done.returncode == 0, done.stderr
    peaks = [int(line.split()[1]) / 1024 for line in done.stderr.splitlines() if line.startswith("peak ")]
    assert len(peaks) == 4 and max(peaks) < 0.7 * alone
    assert volume(model) == pytest.approx(mesh_volume(*BALLAST), rel=1e-8)


@needs_shared
@pytest.mark.parametrize("name", ["motorbike.obj.gz", "buildings.obj.gz"])
def test_real_assemblies_convert_in_64_megabytes(name, tmp_path):
    assert_one_answer(SHARED / "large" / name, tmp_path, 64, [(3, [])])


@needs_mpi
@pytest.mark.parametrize("other", [None, shapes.box((3, 1, 1))], ids=["missing", "different"])
def test_an_input_that_only_rank_0_can_see(other, tmp_path):
    for folder, shape in (("zero", shapes.box((2, 1, 1))), ("one", other)):
        (tmp_path / folder).mkdir()
        if shape:
            shapes.write_mesh(tmp_path / folder / "in.stl", shape)
    program = [MPI_PROGRAM, "convert", "in.stl", "-o", tmp_path / "out.bsp"]
    command = [
        "mpirun",
        "-n",
        1,
        "--wdir",
        tmp_path / "zero",
        *program,
        ":",
        "-n",
        1,
        "--wdir",
        tmp_path / "one",
        *program,
    ]
    subprocess.run(list(map(str, command)), env=MPI_ENVIRONMENT, stdin=subprocess.DEVNULL, timeout=120, check=True)
    assert volume(tmp_path / "out.bsp") == pytest.approx(2)
