"""STEP: solids against closed forms, surface bodies, and parts that are external or tessellated."""

import math

import numpy as np
import pytest

import shapes
from step_writer import StepFile, listed, numbers
from support import BUILD, refusal, report

pytestmark = pytest.mark.skipif(not list(BUILD.glob("lib*/eulerbsp/eulerbsp_step.so")), reason="built without STEP")
BOX = shapes.box((1, 2, 3))
EXACT = "ADVANCED_BREP_SHAPE_REPRESENTATION"


def box_product(file):
    return file.product([file.solid(file.faces_of(*BOX))], EXACT)


def measure(file, *words):
    return report("inertia", "-", *words, input=file.bytes())


@pytest.mark.parametrize("seam", [0, 0.3, 1.1, 3.44, 4.2, 5.9])
@pytest.mark.parametrize(("bore", "sink"), [(4.5, 9), (2, 3.5)])
def test_countersunk_washers(seam, bore, sink):
    file, depth = StepFile(), sink - bore
    profile = [(bore, 0), (11, 0), (11, 6), (sink, 6), (bore, 6 - depth)]
    file.product([file.solid(file.turned_faces(profile, (35, 35, -12.5), seam))], EXACT)
    result = measure(file, "--strict")
    hole = bore**2 * (6 - depth) + depth * (bore**2 + bore * sink + sink**2) / 3
    assert result["volume"] == pytest.approx(math.pi * (121 * 6 - hole), rel=2e-3)


def test_a_surface_body_beside_a_solid_is_no_material_without_a_thickness():
    file = StepFile()
    points, faces = shapes.box((4, 4, 4), (10, 0, 0))
    sheet = file.product([file.sheet(file.faces_of(points, faces[:2]))], "MANIFOLD_SURFACE_SHAPE_REPRESENTATION")
    file.assembly((box_product(file), file.frame()), (sheet, file.frame()))
    result = measure(file)
    assert result["volume"] == pytest.approx(6) and "--thickness" in result["warnings"][0]
    assert measure(file, "--thickness", 0.5)["volume"] == pytest.approx(6 + 16 * 0.5)


def test_surfaces_alone_are_still_a_solid():
    file = StepFile()
    file.product([file.sheet(file.faces_of(*BOX))], "MANIFOLD_SURFACE_SHAPE_REPRESENTATION")
    assert measure(file)["volume"] == pytest.approx(6)


def referring_to(name):
    file = StepFile()
    part = file.external_product(name)
    file.assembly((part, file.frame((100, 0, 0))), (part, file.frame((0, 100, 0), ahead=(0, 1, 0))))
    return file.bytes()


def test_external_parts_are_placed_in_the_first_file_s_unit(tmp_path):
    part = StepFile(".CENTI.")
    box_product(part)
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/box.stp").write_bytes(part.bytes())
    (tmp_path / "pair.step").write_bytes(referring_to("parts/box.stp"))
    result = report("inertia", tmp_path / "pair.step", "--strict")
    assert [result["volume"], *result["centroid"]] == pytest.approx([12000, (105 - 10) / 2, (10 + 105) / 2, 15])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../box.step", "outside"),
        ("none.step", "no such file"),
        ("x:y.step", "address"),
        ("pair.step", "contains itself"),
    ],
)
def test_external_parts_must_be_beside_the_model(name, cause, tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "box.step").write_bytes(b"")
    (tmp_path / "model/pair.step").write_bytes(referring_to(name))
    assert cause in refusal("info", tmp_path / "model/pair.step")


def tessellated_product(file, form="list", link="$"):
    points, faces = BOX
    coordinates = file.add(f"COORDINATES_LIST('a;(b',8,{listed(map(numbers, points[::-1]))})")
    order, triangles = listed(range(8, 0, -1)), listed(map(listed, faces + 1))
    quads = np.column_stack([faces[::2], faces[1::2, 2]]) + 1
    runs = f"{listed(map(listed, quads[:3, [1, 2, 0, 3]]))},{listed(map(listed, quads[3:]))}"
    if form == "set":
        item = file.add(f"TRIANGULATED_SURFACE_SET('',{coordinates},8,(),{order},{triangles})")
    else:
        kind, rest = ("TRIANGULATED_FACE", triangles) if form == "list" else ("COMPLEX_TRIANGULATED_FACE", runs)
        face = file.add(f"{kind}('', {coordinates}, 8, ((0.,0.,1.)), $, /* ; */ {order}, {rest})")
        item = file.add(f"TESSELLATED_SOLID('',({face}),{link})")
    return file.product([item], "TESSELLATED_SHAPE_REPRESENTATION")


@pytest.mark.parametrize("form", ["list", "runs", "set"])
def test_tessellated_parts_are_read_and_placed(form):
    file = StepFile(".CENTI.")
    file.assembly(
        (box_product(file), file.frame()), (tessellated_product(file, form), file.frame((10, 0, 0), ahead=(0, 1, 0)))
    )
    result = measure(file, "--strict")
    assert [result["volume"], *result["centroid"]] == pytest.approx([12, (0.5 + 9) / 2, (1 + 0.5) / 2, 1.5])
    alone = StepFile()
    tessellated_product(alone, form)
    assert measure(alone, "--strict")["volume"] == pytest.approx(6)


def test_a_tessellation_of_an_exact_solid_is_not_counted_again():
    file = StepFile()
    file.assembly((box_product(file), file.frame()), (tessellated_product(file), file.frame()))
    assert measure(file, "--no-repair")["volume"] == pytest.approx(6)


def test_only_faults_in_geometry_are_reported():
    file = StepFile()
    box_product(file)
    file.add("COLOUR_RGB('red',1.)")
    file.add("SOMETHING_OF_A_LATER_EDITION('',#1)")
    valid = file.bytes().replace(b"VERTEX_POINT(''", b"VERTEX_POINT($")
    assert report("inertia", "-", "--strict", input=valid)["volume"] == pytest.approx(6)
    assert "faulty" in refusal("inertia", "-", "--strict", input=valid.replace(b",1.);", b",'x');", 1))
