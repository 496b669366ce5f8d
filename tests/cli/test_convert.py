import math
import os
import pty
import resource
import subprocess
import tarfile
from pathlib import Path

import numpy as np
import pytest

import shapes
from support import (
    DATA,
    PROGRAM,
    ROOT,
    assert_exact_labels,
    fans,
    is_closed,
    labels,
    mesh_volume,
    read_obj_groups,
    refusal,
    report,
    run,
    volume,
)

CGAL_DATA = Path("/usr/share/doc/libcgal-demo/data.tar.gz")


def polygon_area(sides):
    return sides / 2 * math.sin(2 * math.pi / sides)


def cubes(corners):
    return shapes.joined(shapes.box(corner=corner) for corner in corners)


def fine_cube():
    return shapes.quartered(shapes.quartered(shapes.quartered(shapes.box())))


HARD_SHAPES = {
    "rod": (lambda: shapes.rod(3000), 20 * polygon_area(3000)),
    "cone": (lambda: shapes.revolved([(0, 0), (1, 0), (0, 3)], 3000), polygon_area(3000)),
    "tilted rod": (lambda: shapes.turned(shapes.rod(500), 1), 20 * polygon_area(500)),
    "tilted cube": (lambda: shapes.turned(fine_cube(), 2), 1),
    "touching cubes": (lambda: cubes(np.ndindex(4, 4, 4)), 64),
    "cubes on edge": (lambda: cubes(p for p in np.ndindex(4, 4, 4) if sum(p) % 2), 32),
    "sliding cubes": (lambda: cubes((k / 4, 0, 0) for k in range(41)), 11),
    "specks far apart": (lambda: shapes.joined([fine_cube(), (fine_cube()[0] + 2.0**30, fine_cube()[1])]), 2),
    "foil": (lambda: (fine_cube()[0] * [1, 1, 2.0**-40], fine_cube()[1]), 2.0**-40),
    "huge": (lambda: (fine_cube()[0] * 2.0**130, fine_cube()[1]), 2.0**390),
    "minute": (lambda: (fine_cube()[0] * 2.0**-180, fine_cube()[1]), 2.0**-540),
    "map coordinates": (lambda: (shapes.blob(3)[0] + [6.5e5, 5.3e6, 410], shapes.blob(3)[1]), None),
    "sphere": (lambda: shapes.icosphere(1), None),
}


@pytest.mark.parametrize("name", HARD_SHAPES)
def test_hard_shapes_are_exact_and_balanced(name, tmp_path):
    make, expected = HARD_SHAPES[name]
    points, faces = make()
    result = report("convert", shapes.write_mesh(tmp_path / "in.off", (points, faces)), "-o", tmp_path / "out.bsp")
    assert result["warnings"] == []
    assert result["depth"] <= 5 * math.log2(len(faces)) + 10
    assert result["nodes"] <= 8 * len(faces)
    info = report("info", tmp_path / "out.bsp")
    assert info["volume"] == pytest.approx(expected or mesh_volume(points, faces), rel=1e-11, abs=0)
    assert [info[key] for key in ("triangles", "nodes", "depth")] == [len(faces), result["nodes"], result["depth"]]
    assert (info["complete"], info["fuzzy_volume"], sum(info["cells"].values())) == (True, 0, result["nodes"] + 1)
    assert_exact_labels(tmp_path / "out.bsp", points[faces], tmp_path, 60)


@pytest.mark.skipif(not CGAL_DATA.exists(), reason="libcgal-demo is not installed")
def test_the_cow_crosses_itself(tmp_path):
    with tarfile.open(CGAL_DATA) as archive:
        (tmp_path / "cow.off").write_bytes(archive.extractfile("data/meshes/cow.off").read())
    solid = pytest.approx(0.046955154555065, rel=1e-13)
    run("convert", tmp_path / "cow.off", "-o", tmp_path / "cow.bsp")
    assert volume(tmp_path / "cow.bsp") == solid
    run("export", tmp_path / "cow.bsp", "--cells", "-o", tmp_path / "cells.obj")
    assert math.fsum(mesh_volume(p, fans(f)) for p, f in read_obj_groups(tmp_path / "cells.obj")) == solid
    run("export", tmp_path / "cow.bsp", "--boundary", "-o", tmp_path / "skin.obj")
    assert report("inertia", tmp_path / "skin.obj", "--no-repair")["volume"] == solid
    assert report("inertia", tmp_path / "cow.off", "--no-repair")["volume"] == pytest.approx(
        0.046963997140692, rel=1e-13
    )
    measured = report("inertia", tmp_path / "cow.off")
    assert measured["volume"] == solid and "crosses itself" in measured["warnings"][0]
    assert report("inertia", tmp_path / "cow.off", "--union")["volume"] == solid


def test_bytes_do_not_depend_on_threads(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(5))
    for limits in ([], ["--tolerance", "0.1"], ["--memory", "48M"]):
        assert len({run("convert", mesh, "-o", "-", "--threads", n, *limits).stdout for n in (1, 2, 7)}) == 1
    result = report("convert", mesh, "-o", tmp_path / "blob.bsp")
    assert result["nodes"] <= 3 * result["triangles"]
    assert result["bytes"] == (tmp_path / "blob.bsp").stat().st_size < mesh.stat().st_size


@pytest.mark.parametrize(("fill", "expected"), [("nonzero", 15 + 1), ("positive", 15), ("evenodd", 14 + 1)])
def test_fill_rules(fill, expected, tmp_path):
    points, faces = shapes.box(corner=(5, 5, 5))
    parts = [shapes.box((2, 2, 2)), shapes.box((2, 2, 2), (1, 1, 1)), (points, faces[:, ::-1])]
    run(
        "convert",
        shapes.write_mesh(tmp_path / "in.obj", shapes.joined(parts)),
        "--fill",
        fill,
        "-o",
        tmp_path / "out.bsp",
    )
    assert volume(tmp_path / "out.bsp") == pytest.approx(expected, rel=1e-14)


def test_only_the_true_boundary_is_on(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "in.off", cubes([(0, 0, 0), (1, 0, 0), (2, 1, 0)]))
    cases = {
        (1, 0.5, 0.5): 1,
        (1, 0.5, 1): 2,
        (0, 0, 0): 2,
        (2, 1, 0.5): 2,
        (5e-324, 0.5, 0.5): 1,
        (-5e-324, 0.5, 0.5): 0,
        (0.5, 1.5, 0): 0,
        (1e300, 0, 0): 0,
        (0.5, 0.5, np.nextafter(1, 2)): 0,
        (0.5, 0.5, np.nextafter(1, 0)): 1,
    }
    assert labels(mesh, list(cases), tmp_path).tolist() == list(cases.values())


def test_every_vertex_of_a_curved_mesh_is_on(tmp_path):
    points, faces = shapes.blob(4)
    run("convert", shapes.write_mesh(tmp_path / "in.off", (points, faces)), "-o", tmp_path / "out.bsp")
    # Few points are streamed past the file, and many use the loaded tree.
    for count in (50, len(points)):
        assert (labels(tmp_path / "out.bsp", points[:count], tmp_path) == 2).all()


@pytest.mark.parametrize(
    "text",
    [
        b"0.5 0.5 0.5\n2 0 0\n1 1 1",
        b"x,y,z\r\n0.5,0.5,0.5\r\n2, 0, 0\r\n1,1,1\r\n",
        b"0,5;0,5;0,5\n\n2;0;0 # far\n1;1;1\n",
        "0,5\t0,5\t0,5\n2 0 0\n+1 1e0 1".encode("utf-16"),
        b'"0,5","0,5","0,5"\n2,0,0\n1,1,1\n',
        b"x ,y ,z \n#7,7,7\n0.5,0.5,0.5\n#X,Y,Z\n2,0,0\n1,1,1\n",
    ],
)
def test_points_as_people_write_them(text, tmp_path):
    assert (
        run("contains", shapes.write_mesh(tmp_path / "in.off", shapes.box()), "-", input=text).stdout
        == b"in\nout\non\n"
    )


@pytest.mark.parametrize(
    "table",
    [
        "Probe points of part 12\n2024\n\nx,y,z\n0.5,0.5,0.5\n9,9,9\n",
        "sep=;\nx;y;z\n0,5;0,5;0,5\n9;9;9\n",
        '"sep=:"\n0.5:0.5:0.5\n9:9:9\n',
        "name,x,y,z\n,mm,[mm],\u00b5m\na,0.5,0.5,0.5\nb,9,9,9\n",
        "Points in x y z\nZ (mm)\tY [mm]\tX (mm)\n0.5\t0.5\t0.5\n9\t9\t9\n",
    ],
)
def test_titles_separator_lines_and_units_above_the_rows(table, tmp_path):
    mesh = shapes.write_mesh(tmp_path / "box.off", shapes.box())
    assert run("contains", mesh, "-", input=table.encode()).stdout == b"in\nout\n"


@pytest.mark.parametrize(
    ("table", "line"),
    [("1 1 l\n1 1 1\n", 1), ("x,y,z\nnan,nan,nan\n", 2), ("x y z\n1 1 1\nmm mm mm\n", 3), ("1 1\n", 1)],
)
def test_a_damaged_row_does_not_pass_for_a_title_or_units(table, line, tmp_path):
    mesh = shapes.write_mesh(tmp_path / "box.off", shapes.box())
    assert f"line {line} " in refusal("contains", mesh, "-", input=table.encode())


def test_a_header_picks_the_columns_and_no_row_goes_missing(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "in.off", shapes.box((2, 4, 6)))
    assert run("contains", mesh, "-", input=b"id,Z,x,y\na,5,1,3\nb,1,5,3\n").stdout == b"in\nout\n"
    assert "line 2 has 3 values" in refusal("contains", mesh, "-", input=b"id,x,y,z\n1,,1,1\n")
    for cell in ("#DIV/0!", "#N/A", "#WERT!", "#####"):
        assert f"line 2 holds '{cell}'" in refusal("contains", mesh, "-", input=f"1,1,1\n{cell},1,1\n".encode())


def test_points_as_numpy_writes_them(tmp_path):
    mesh = shapes.write_mesh(tmp_path / "in.off", shapes.box((2, 4, 6)))
    points = np.array([[1, 3, 5], [3, 1, 1], [2, 1, 1], [1, 5, 3]])
    for array in (points, points.astype(">f4"), np.asfortranarray(points.astype(float)), points.astype(np.uint8)):
        np.save(tmp_path / "p.npy", array)
        assert report("contains", mesh, tmp_path / "p.npy")["labels"] == ["in", "out", "on", "out"]
    np.save(tmp_path / "p.npy", points.T)
    assert "(n, 3)" in refusal("contains", mesh, tmp_path / "p.npy")
    assert "line 2" in refusal("contains", mesh, "-", input=b"1 1 1\n1 nan 1\n")
    assert "line 1 has more than three" in refusal("contains", mesh, "-", input=b"1 1 1 1\n")


def test_exported_cells_are_closed_convex_and_fill_the_solid(tmp_path):
    import meshio

    model = DATA / "pebble.stl"
    info = report("info", model)
    run("export", model, "--cells", "-o", tmp_path / "cells.obj")
    run("export", model, "--cells", "--explode", 0.5, "-o", tmp_path / "exploded.obj")
    cells, exploded = read_obj_groups(tmp_path / "cells.obj"), read_obj_groups(tmp_path / "exploded.obj")
    assert len(cells) == info["cells"]["in"]
    for points, polygons in cells:
        faces = fans(polygons)
        assert is_closed(faces)
        a, b, c = points[faces].transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        assert (points @ normals.T - np.einsum("ij,ij->i", a, normals)).max() < 1e-13
    for group in (cells, exploded):
        assert sum(mesh_volume(p, fans(f)) for p, f in group) == pytest.approx(
            report("inertia", model)["volume"], rel=1e-12
        )
    spread = [np.std([points.mean(axis=0) for points, _ in group], axis=0) for group in (cells, exploded)]
    assert spread[1] == pytest.approx(1.5 * spread[0])

    for name, tolerance in (("cells.ply", 1e-12), ("cells.off", 1e-12), ("cells.stl", 1e-5), ("cells.glb", 1e-5)):
        run("export", model, "--cells", "-o", tmp_path / name)
        assert report("inertia", tmp_path / name, "--no-repair")["volume"] == pytest.approx(
            info["volume"], rel=tolerance
        )
    run("export", model, "--cells", "-o", tmp_path / "cells.vtu")
    grid = meshio.read(tmp_path / "cells.vtu")
    polygons = [face for block in grid.cells for cell in block.data for face in cell]
    assert mesh_volume(grid.points, fans(polygons)) == pytest.approx(info["volume"], rel=1e-11)


def test_files_of_format_version_1_open():
    plain, boolean = ROOT / "tests/data/version-1.bsp", ROOT / "tests/data/version-1-boolean.bsp"
    assert volume(plain) == pytest.approx(20 * polygon_area(24) + 1, rel=1e-14)
    assert volume(boolean) == pytest.approx(8 - 1, rel=1e-14)
    assert report("inertia", plain)["area"] == pytest.approx(
        2 * polygon_area(24) + 20 * 48 * math.sin(math.pi / 24) + 6, rel=1e-14
    )
    assert report("inertia", boolean)["area"] == pytest.approx(24, rel=1e-14)


def test_damaged_and_missing_models_are_refused(tmp_path):
    whole = run("convert", DATA / "pebble.stl", "-o", "-").stdout
    model = tmp_path / "model.bsp"
    for content, cause in (
        (whole[:-1], "cut off"),
        (whole[:5], "cut off"),
        (b"", "empty"),
        (whole + b"x", "end mark"),
        (whole[:900] + b"\0\xff" + whole[902:], "damaged"),
        (whole[:8] + b"\x09" + whole[9:], "version 9"),
    ):
        model.write_bytes(content)
        for words in (
            ["info", model],
            ["contains", model, "-"],
            ["export", model, "--cells", "-o", tmp_path / "x.obj"],
        ):
            message = refusal(*words, input=b"0 0 0\n")
            assert cause in message and "model.bsp" in message
    assert "No such file" in refusal("convert", tmp_path / "absent.stl", "-o", model)
    assert "directory" in refusal("convert", tmp_path, "-o", model)
    assert os.listdir(tmp_path) == ["model.bsp"]


def test_a_full_disk_leaves_the_old_file(tmp_path):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    for name, words in (("old.bsp", ["convert"]), ("old.obj", ["export", "--cells"]), ("old.html", ["view"])):
        (tmp_path / name).write_text("precious")
        assert name in refusal(*words, DATA / "pebble.stl", "-o", tmp_path / name, preexec_fn=small_files)
        assert (tmp_path / name).read_text() == "precious"
    assert len(os.listdir(tmp_path)) == 3
    assert "No space left" in refusal("convert", DATA / "pebble.stl", "-o", "/dev/full")


def test_the_bar_is_drawn_only_on_a_terminal(tmp_path):
    shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(3))
    terminal, its_other_end = pty.openpty()
    for errors in (its_other_end, subprocess.PIPE):
        # A slow pipe makes the run long, whatever the machine.
        slow = subprocess.Popen(["sh", "-c", "sleep 0.6; cat blob.stl"], cwd=tmp_path, stdout=subprocess.PIPE)
        result = subprocess.run(
            [PROGRAM, "convert", "-", "-o", tmp_path / "out.bsp"], stdin=slow.stdout, stderr=errors, check=True
        )
        assert not result.stderr and slow.wait() == 0
    assert b"%" in os.read(terminal, 4096)
