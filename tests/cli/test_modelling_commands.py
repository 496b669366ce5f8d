"""The commands and scene functions for sums, offsets and pieces, and what a model's files keep."""

import json
import math
import signal
import subprocess
import time
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh

import shapes
from support import PROGRAM, SHARED, needs_shared, refusal, report, run, volume


@pytest.fixture
def cube(tmp_path):
    return shapes.write_mesh(tmp_path / "cube.off", shapes.box((10, 10, 10)))


def scene(text, output):
    return report("csg", "-", "-o", output, input=text.encode())


def test_commands(cube, tmp_path):
    tool, out = shapes.write_mesh(tmp_path / "tool.off", shapes.box((1, 2, 3))), tmp_path / "out.obj"
    for words, expected in [
        (["minkowski", cube, tool], 11 * 12 * 13),
        (["minkowski", cube, tool, "--erode"], 9 * 8 * 7),
        (["offset", cube, "--distance=-1"], 512),
        (["hollow", cube, "--wall", 1], 488),
        (["hull", cube], 1000),
    ]:
        report(*words, "-o", out)
        assert trimesh.load_mesh(out).volume == pytest.approx(expected)
    assert 0 < report("offset", cube, "--distance", 2, "--error", 0.01, "-o", out)["error"] <= 0.01


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("minkowski(box(1, 2, 3), box(1, 1, 1))", 24),
        ("erode(box(4, 5, 6), box(1, 1, 1))", 60),
        ("offset(-1, box(4, 5, 6))", 24),
        ("hollow(1, box(4, 5, 6))", 96),
        ("hull(box(1, 1, 1), translate(4, 0, 0, box(1, 1, 1)))", 5),
    ],
)
def test_scene_functions(text, expected, tmp_path):
    scene(text, tmp_path / "out.bsp")
    assert volume(tmp_path / "out.bsp") == pytest.approx(expected)


def test_an_open_mesh_is_wrapped_as_it_is(tmp_path):
    sheet = np.array([[0, 0, 0], [4, 0, 0], [0, 3, 0.0]]), np.array([[0, 1, 2]])
    words = "offset", shapes.write_mesh(tmp_path / "sheet.off", sheet), "--distance", 1, "--error", 1e-3
    assert "wraps its triangles" in report(*words, "-o", tmp_path / "out.obj")["warnings"][0]
    wrap = trimesh.load_mesh(tmp_path / "out.obj")
    assert wrap.is_watertight and wrap.volume == pytest.approx(12 + 6 * math.pi + 4 / 3 * math.pi, rel=2e-3)


def test_too_fine_an_offset_names_the_flag_that_fits(cube, tmp_path):
    assert "fits with --error" in refusal("offset", cube, "--distance", 1, "--error", 1e-9, "-o", tmp_path / "a.stl")


def test_ctrl_c_stops_an_offset_and_leaves_no_file(tmp_path):
    model = shapes.write_mesh(tmp_path / "blob.stl", shapes.blob(6))
    words = [PROGRAM, "offset", model, "--distance", "0.3", "--error", "1e-4", "-o", tmp_path / "out.stl"]
    with subprocess.Popen(words, stderr=subprocess.DEVNULL) as running:
        time.sleep(0.5)
        running.send_signal(signal.SIGINT)
        assert running.wait(60) in (130, -signal.SIGINT)
    assert list(tmp_path.iterdir()) == [model]


def test_a_thickness_that_does_nothing_points_to_hollow(cube):
    assert "hollow" in " ".join(report("info", cube, "--thickness", 1)["warnings"])


def test_an_stl_that_welding_spoils_gets_a_warning(tmp_path):
    pair = "union(box(4, 4, 4), translate(4, {}, 0, box(4, 4, 4)))"
    assert scene(pair.format(0), tmp_path / "a.stl")["warnings"] == []
    assert "weld" in scene(pair.format(4), tmp_path / "a.stl")["warnings"][0]
    assert scene(pair.format(4), tmp_path / "a.obj")["warnings"] == []


COLOURED = """color([1, 0, 0, 1]) { cube(size = [10, 10, 10]); }
color([0, 0, 1, 1]) {
    multmatrix([[1, 0, 0, 20], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]) { cube(size = [4, 5, 6]); }
}
"""


def test_colours_and_parts_reach_3mf_and_glb(tmp_path):
    scene(COLOURED, tmp_path / "a.3mf")
    model = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "a.3mf").read("3D/3dmodel.model"))
    colours = [base.get("displaycolor")[:7].upper() for base in model.findall(".//{*}base")]
    widths = {
        colours[int(item.get("pindex"))]: np.ptp([float(vertex.get("x")) for vertex in item.findall(".//{*}vertex")])
        for item in model.findall(".//{*}object")
    }
    assert widths == {"#FF0000": 10, "#0000FF": 4}
    scene(COLOURED, tmp_path / "a.glb")
    parts = trimesh.load(tmp_path / "a.glb").geometry.values()
    assert {tuple(part.visual.material.baseColorFactor[:3]) for part in parts} == {(255, 0, 0), (0, 0, 255)}


@needs_shared
def test_faceting_is_told_from_a_clash():
    pairs = report("clash", SHARED / "failing/modelling/pins-in-bushes.step")["pairs"]
    assert all(pair["within_faceting"] != ("oversize" in pair["a"] + pair["b"]) for pair in pairs)
    assert max(pair["depth"] for pair in pairs) == pytest.approx(0.4, rel=0.2)


DESIGNS = json.loads((SHARED / "designs/expected.json").read_text()) if SHARED else {"": {}}


@needs_shared
@pytest.mark.parametrize("name", DESIGNS)
def test_real_designs_give_what_openscad_does(name, tmp_path):
    expected = DESIGNS[name]
    run("csg", SHARED / "designs" / name, "-o", tmp_path / "out.stl")
    mesh, box = trimesh.load_mesh(tmp_path / "out.stl", process=False), np.array(expected["bounds"])
    assert mesh.volume == pytest.approx(expected["volume"], rel=expected["tolerance"])
    assert mesh.bounds == pytest.approx(box, abs=max(expected["tolerance"], 1e-3) * np.linalg.norm(box[1] - box[0]))
