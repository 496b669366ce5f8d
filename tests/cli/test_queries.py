import base64
import csv
import json

import meshio
import numpy as np
import pytest
from lxml import etree

import shapes
from box_files import MESH_XML, gltf, model_xml, three_mf
from step_writer import StepFile
from support import DATA, SHARED, needs_shared, refusal, report, run, volume


@pytest.fixture
def hollow(tmp_path):
    (tmp_path / "hollow.csg").write_text("difference(box(4, 3, 3), translate(1, 1, 1, box(1, 1, 1)))")
    run("csg", tmp_path / "hollow.csg", "-o", tmp_path / "hollow.bsp")
    return tmp_path / "hollow.bsp"


def test_distances_and_rays(hollow, tmp_path):
    assert (
        report("distance", hollow, "-", "-o", tmp_path / "d.npy", input=b"1.5 1.5 1.25\n3 1.5 1.5\n0 0 0")["points"]
        == 3
    )
    assert np.load(tmp_path / "d.npy").tolist() == [0.25, -1, 0]
    assert run("distance", hollow, "-", "--nearest", input=b"6 1 2").stdout.split() == b"2 4 1 2 1 0 0".split()
    np.save(tmp_path / "rays.npy", [[-1, 1.5, 1.5, 2, 0, 0], [-1, 1.5, 1.5, -1, 0, 0]])
    result = report("raycast", hollow, tmp_path / "rays.npy", "-o", tmp_path / "r.npy")
    assert (result["rays"], result["hits"], np.load(tmp_path / "r.npy").tolist()) == (2, 1, [1, np.inf])
    assert report("raycast", hollow, tmp_path / "rays.npy")["lengths"] == [1, None]
    assert report("raycast", hollow, tmp_path / "rays.npy", "--intervals")["intervals"] == [[0, 1, 2], [0, 3, 5]]


def test_bad_rows_name_their_file_and_place(hollow, tmp_path):
    for command, text, cause in [
        ("raycast", "0 0 0 1 0 0\n0 0 0 0 0 0\n", "ray 1 is zero"),
        ("raycast", "0 0 0 1 0 0\n1 2 3\n", "line 2"),
        ("distance", "0 0 0\n0 nan 0\n", "line 2"),
    ]:
        (tmp_path / "rows.txt").write_text(text)
        message = refusal(command, hollow, tmp_path / "rows.txt", "-o", tmp_path / "out.npy")
        assert "rows.txt" in message and cause in message and not (tmp_path / "out.npy").exists()


def test_slices(hollow, tmp_path):
    layers = report("slice", hollow, "--step", 1, "-o", tmp_path / "layers.svg")["layers"]
    assert [(layer["z"], layer["area"], layer["loops"]) for layer in layers] == [
        (0.5, 12, 1),
        (1.5, 11, 2),
        (2.5, 12, 1),
    ]
    assert len(etree.parse(tmp_path / "layers.svg").findall(".//{*}path")) == 3
    assert [layer["area"] for layer in report("slice", hollow, "--z", "-1,1,2", "--normal", "1,0,0")["layers"]] == [
        0,
        8,
        9,
    ]


def test_voxels_as_npy_and_vti(hollow, tmp_path):
    result = report("voxels", hollow, "--resolution", 4, "-o", tmp_path / "v.npy", "--sdf", tmp_path / "d.npy")
    expected = np.ones((4, 3, 3))
    expected[1, 1, 1] = 0
    assert (result["origin"], result["spacing"], result["shape"]) == ([0, 0, 0], 1, [4, 3, 3])
    assert np.array_equal(np.load(tmp_path / "v.npy"), expected)
    assert np.array_equal(np.load(tmp_path / "d.npy"), 0.5 - expected)
    run("voxels", hollow, "--resolution", 4, "-o", tmp_path / "v.vti")
    document = etree.parse(tmp_path / "v.vti")
    assert document.find("ImageData").get("WholeExtent") == "0 4 0 3 0 3"
    data = base64.b64decode(document.find(".//CellData/DataArray").text)
    assert np.array_equal(np.frombuffer(data[8:]).reshape(3, 3, 4).T, expected)
    assert "does not fit" in refusal("voxels", hollow, "--resolution", 100_000, "-o", tmp_path / "v.npy")


def test_cells_and_their_adjacency(hollow, tmp_path):
    result = report("cells", hollow)
    assert [[item["volume"] for item in result[key]] for key in ("parts", "cavities")] == [
        [pytest.approx(35)],
        [pytest.approx(1)],
    ]
    run("export", hollow, "--cells", "-o", tmp_path / "cells.vtu", "--adjacency", tmp_path / "pairs.csv")
    assert sorted(np.concatenate(meshio.read(tmp_path / "cells.vtu").cell_data["cell"])) == list(range(result["cells"]))
    rows = list(csv.DictReader((tmp_path / "pairs.csv").read_text().splitlines()))
    assert len(rows) == result["contacts"] and all(float(row["area"]) > 0 for row in rows)


def step_assembly():
    file = StepFile()
    block = file.product([file.solid(file.faces_of(*shapes.box((1, 2, 3))))])
    file.assembly(*((block, file.frame((x, 0, 0))) for x in (0, 0.5, -1)))
    return file.bytes()


@pytest.mark.parametrize(
    "content",
    [
        three_mf(
            model_xml(
                MESH_XML.replace('id="1"', 'id="1" name="a&lt;b"'),
                "".join(f'<item objectid="1" transform="1 0 0 0 1 0 0 0 1 {x} 0 0"/>' for x in (0, 0.5, -1)),
            )
        ),
        gltf(
            scenes=[{"nodes": [0, 1, 2]}],
            nodes=[{"mesh": 0, "name": f"n{x}", "translation": [x, 0, 0]} for x in (0, 0.5, -1)],
        ),
        step_assembly(),
    ],
    ids=["3mf", "gltf", "step"],
)
def test_the_parts_of_one_file_clash_by_name(content, tmp_path):
    (tmp_path / "assembly").write_bytes(content)
    result = report("clash", tmp_path / "assembly")
    assert len(set(result["parts"])) == 3
    (pair,) = result["pairs"]
    assert (pair["a"], pair["b"], pair["volume"]) == (*result["parts"][:2], pytest.approx(3))


def test_files_clash(hollow, tmp_path):
    shapes.write_mesh(tmp_path / "snug.stl", shapes.box((1, 1, 1), (1, 1, 1)))
    shapes.write_mesh(tmp_path / "rod.obj", shapes.box((0.5, 0.5, 9), (3, 1, -1)))
    (pair,) = report("clash", hollow.name, "snug.stl", "rod.obj", cwd=tmp_path)["pairs"]
    assert (pair["a"], pair["b"], pair["volume"]) == ("hollow.bsp", "rod.obj", pytest.approx(0.75))
    assert pair["depth"] == pytest.approx(0.5, rel=0.05) and not pair["within_faceting"]


def test_the_threads_do_not_change_a_byte(tmp_path):
    rng = np.random.default_rng(0)
    np.save(tmp_path / "points.npy", rng.normal(size=(100_000, 3)))
    np.save(tmp_path / "rays.npy", rng.normal(size=(100_000, 6)))
    for words in (
        ["distance", "points.npy", "--nearest", "-o", "-"],
        ["raycast", "rays.npy", "--intervals", "-o", "-"],
        ["slice", "--step", 0.01, "-o", "-"],
        ["voxels", "--resolution", 40, "-o", "-"],
        ["cells"],
    ):
        outputs = {
            run(words[0], DATA / "pebble.stl", *words[1:], "--threads", n, cwd=tmp_path).stdout for n in (1, 2, 5)
        }
        assert len(outputs) == 1 and len(outputs.pop()) > 50


@needs_shared
@pytest.mark.parametrize("name", ["cad-busted.stl", "misc-teapot.stl", "print-cube-gears.3mf", "robot-husky-wheel.stl"])
def test_dirty_files(name, tmp_path):
    model = SHARED / "corpus" / name
    expected = volume(model)
    grid = report("voxels", model, "--resolution", 60, "-o", tmp_path / "v.npy")
    assert np.load(tmp_path / "v.npy").sum() * grid["spacing"] ** 3 == pytest.approx(expected, rel=1e-12)
    step = grid["spacing"] * grid["shape"][2] / 2000
    assert step * sum(layer["area"] for layer in report("slice", model, "--step", step)["layers"]) == pytest.approx(
        expected, rel=5e-3
    )
    points = grid["origin"] + np.random.default_rng(0).random((20000, 3)) * grid["shape"] * grid["spacing"]
    np.save(tmp_path / "points.npy", points)
    run("contains", model, tmp_path / "points.npy", "-o", tmp_path / "labels.npy")
    distances = json.loads(run("distance", model, tmp_path / "points.npy", "--json").stdout)["distances"]
    assert np.array_equal(np.less(distances, 0), np.load(tmp_path / "labels.npy") == 1)
