"""OpenSCAD's .csg files, against what OpenSCAD itself makes of them."""

import math
import subprocess

import numpy as np
import pytest
import trimesh

import shapes
from eulerbsp import Solid
from mesh_checks import has_two_faces_on_every_edge, mesh_area, shell_count
from support import mesh_volume, refusal, report, volume


def warped_block(width, axis, side):
    """Its warped face looks along an axis. At a width of 5 that is a square, whose diagonals tie."""
    points = np.array([[0, 0, 0], [width, 0, 0], [5, 5, 0], [0, 5, 0], [0, 0, 3], [width, 0, 4], [5, 5, 3], [0, 5, 4]])
    faces = [[0, 1, 2, 3], [4, 5, 1, 0], [7, 6, 5, 4], [5, 6, 2, 1], [6, 7, 3, 2], [7, 4, 0, 3]]
    return f"polyhedron({np.roll(points * [1, side, side], axis, axis=1).tolist()}, {faces});"


TRIANGLE = "polygon([[1, 0], [6, 1], [2, 5]])"
MODELS = [
    "cube([1, 2, 3], center=true); translate([3, 0, 0]) cube(1);",
    "sphere(7); translate([20, 0, 0]) sphere(2, $fn=7); translate([0, 30, 0]) sphere(9, $fa=30, $fs=0.1);",
    "cylinder(h=4, r1=3, r2=0); cylinder(h=2, r1=0, r2=5, center=true, $fn=5); cylinder(h=9, r=0.3);",
    "polyhedron([[0,0,0], [4,0,0], [4,4,0], [2,1,0], [0,4,0], [2,0.5,3]],"
    "[[0,1,2,3,4], [0,5,1], [1,5,2], [2,5,3], [3,5,4], [4,5,0]]);",
    'rotate([10, 20, 30]) mirror([1, 1, 0]) scale([1, 2, 3]) import("part.off");',
    "resize([10, 0, 4], auto=[false, true, false]) translate([1, 1, 1]) sphere(2);",
    "resize([0, 3, 0]) difference() { cube(4); translate([-1, 3, -1]) cube(9); }",
    "rotate([2, 0, 0]) difference() { cube(10); translate([3, 3, 7]) cube([4, 4, 3]); }",
    "intersection() { cube(4, center=true); sphere(2.6, $fn=12); rotate(20) cube(4.2, center=true); }",
    "hull() { cube(1); translate([5, 2, 1]) difference() { sphere(2); cube(3); } }",
    "difference() { %cube(9); cube(4); #translate([1, 1, 1]) cube(4); *cube(2); }",
    'cube(9); translate([1, 1, 1]) color("red") !render() cylinder(h=2, r=1);',
    "cube(1); difference() { group(); cube(5); } intersection() { cube(4); group(); } cube(0);",
    "linear_extrude(3, center=true) difference() { square([8, 6], center=true);"
    "circle(2); translate([3, 0]) square(4); }",
    "linear_extrude(2) polygon([[0,0], [9,0], [0,9], [1,1], [4,1], [1,4], [3,3], [8,3], [3,8]],"
    "[[0,1,2], [3,4,5], [6,7,8]]);",
    "linear_extrude(2) polygon([[0, 0], [4, 4], [4, 0], [0, 3]]);",
    "linear_extrude(1) hull() { circle(1); mirror([1, 0]) translate([5, 2]) square(2); }",
    "linear_extrude(1) resize([7, 0], auto=true) intersection() { circle(3); square(5); }",
    f"linear_extrude(5, scale=0) {TRIANGLE};",
    f"linear_extrude(5, scale=[2, 0.5]) {TRIANGLE};",
    f"linear_extrude(5, scale=[0, 1.5], slices=3) {TRIANGLE};",
    f"linear_extrude(10, twist=90) {TRIANGLE};",
    f"linear_extrude(4, twist=-200, $fn=11, scale=1.5) {TRIANGLE};",
    f"linear_extrude(40, twist=70, scale=[2, 0.4], $fa=1) {TRIANGLE};",
    f"linear_extrude(9, twist=100, scale=3, $fa=1) {TRIANGLE};",
    "linear_extrude(6, twist=40, slices=2) difference() { circle(5, $fn=6); circle(2, $fn=5); }",
    "linear_extrude(6, twist=-40, slices=2) difference() { circle(5, $fn=6); circle(2, $fn=5); }",
    f"rotate_extrude($fn=5) {TRIANGLE};",
    f"rotate_extrude() mirror([1, 0]) {TRIANGLE};",
    f"rotate_extrude(angle=100) {TRIANGLE};",
    f"rotate_extrude(angle=-250, $fn=9) mirror([1, 0]) {TRIANGLE};",
    "rotate_extrude(angle=90, $fn=12) difference() { square(4); translate([2, 2]) circle(1); }",
    "linear_extrude(9, twist=300, scale=0) square([8, 5], center=true);",
    "linear_extrude(9, twist=120, slices=3) polygon([[0, 0], [3, 0], [6, 0], [6, 2], [6, 5], [0, 5]]);",
    f"linear_extrude(1) offset(r=1.5) {TRIANGLE};",
    f"linear_extrude(1) offset(delta=0.7) {TRIANGLE};",
    f"linear_extrude(1) offset(delta=0.7, chamfer=true) {TRIANGLE};",
    "linear_extrude(1) offset(r=-1, $fn=9) difference() { square(9); square(4); }",
    f"linear_extrude(1) minkowski() {{ difference() {{ square(9); translate([2, 2]) square(4); }} {TRIANGLE}; }}",
    "minkowski() { difference() { cube(6); cube(4); } sphere(1, $fn=6); translate([3, 0, 0]) cube(0.5); }",
    "minkowski() { difference() { cube(6); cube(4); } difference() { cube(2); cube(1); } }",
    "linear_extrude(1) projection() rotate([20, 40, 0]) difference() { cube(6, true); cylinder(9, r=2, center=true); }",
    "linear_extrude(1) projection(cut=true) rotate([20, 40, 0]) cube(6, true);",
    'surface("heights.dat", center=true);',
    "hull() { cube(6); translate([3, 3, 15]) polyhedron([[0, 0, 0]], [[0, 0, 0]]); }",
    "hull() { polyhedron([[0, 0, 0], [9, 0, 0], [0, 9, 0]], [[0, 1, 2]]);"
    "polyhedron([[0, 0, 6], [3, 0, 6], [0, 3, 6]], [[0, 1, 2]]); }",
    "hull() polyhedron([[0, 0, 0], [8, 0, 0], [0, 5, 0], [0, 0, 3], [8, 5, 3]], [[0, 1, 2, 3, 4]]);",
    *(warped_block(width, 0, 1) for width in (3, 8)),
    *(warped_block(5, axis, side) for axis in range(3) for side in (1, -1)),
]


@pytest.mark.parametrize("source", MODELS)
def test_openscad_agrees(source, tmp_path):
    shapes.write_mesh(tmp_path / "part.off", shapes.blob(1))
    (tmp_path / "heights.dat").write_text("# A hill.\n1 2 1 1\n2 5 3 1\n1 2 2 4\n")
    (tmp_path / "model.scad").write_text(source)
    subprocess.run(["openscad", "-o", "model.csg", "model.scad"], cwd=tmp_path, check=True, capture_output=True)
    subprocess.run(["openscad", "-o", "model.stl", "model.csg"], cwd=tmp_path, check=True, capture_output=True)
    theirs = trimesh.load_mesh(tmp_path / "model.stl")
    points, faces = Solid.load_scene(tmp_path / "model.csg").boundary()
    assert has_two_faces_on_every_edge(faces)
    # OpenSCAD writes six digits.
    assert [mesh_volume(points, faces), mesh_area(points, faces)] == pytest.approx(
        [theirs.volume, theirs.area], rel=3e-5
    )
    assert np.array([points.min(axis=0), points.max(axis=0)]) == pytest.approx(theirs.bounds, abs=2e-4)
    assert trimesh.Trimesh(points, faces).center_mass == pytest.approx(theirs.center_mass, abs=2e-4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("#cube(size = [1, 2, 3], center = false);\n", 6),
        ("# Ours; a comment {with} these.\nbox(1, 2, 4)  # and(this);", 8),
        ("\ufeff// x\r\ngroup() { /* ; */ *cube(size = 9); cube(size = 2); !cube(size = 1); }\r\n", 1),
        ("group() {" * 30000 + "cube(size = 3);" + "}" * 30000, 27),
    ],
    ids=range(4),
)
def test_the_language_is_told_by_content(text, expected, tmp_path):
    report("csg", "-", "-o", tmp_path / "out.bsp", input=text.encode())
    assert volume(tmp_path / "out.bsp") == pytest.approx(expected)


def test_flat_shapes_among_solids_are_left_out_with_a_warning(tmp_path):
    result = report("csg", "-", "-o", tmp_path / "out.bsp", input=b"cube(size = 2);\nsquare(size = 9);")
    assert "line 2: square is left out" in result["warnings"][0] and volume(tmp_path / "out.bsp") == pytest.approx(8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("group() {\n  cube(size = 1);\n  roof(convexity = 1);\n}", "line 3: the module 'roof'"),
        ("group() {\ncube(size = 1);", "closes group of line 1"),
        ("cube(size = [1, 2 3]);", "line 1: a comma"),
        ('\ncube(size = "big");', "line 2: cube: its size"),
        ("cube(10);", ".scad source"),
        ("x = 3;\ncube(size = x);", ".scad source"),
        ("circle(r = 1);", "the model is flat"),
        ("sphere($fn = 1e5, r = 1);", "line 1: sphere: it would have more than 20000000 triangles"),
        ("cube(size = 1e50);", "beyond the limit"),
        ("cube(size = [[[[[[[[[1]]]]]]]]]);", "nested more than 8"),
        ('\n\nimport(file = "absent.stl");', "line 3: import: ./absent.stl"),
        ('linear_extrude(height = 1) { import(file = "plan.dxf"); }', "plan.dxf"),
        ("rotate_extrude(angle = 360) { circle(r = 1); }", "both sides"),
    ],
)
def test_refusals_give_the_name_and_the_line(text, message, tmp_path):
    assert message in refusal("csg", "-", "-o", tmp_path / "out.obj", input=text.encode())


def evaluated(text, folder):
    (folder / "model.csg").write_text(text)
    return Solid.load_scene(folder / "model.csg")


def moved(x, y, z, child):
    return f"multmatrix([[1, 0, 0, {x}], [0, 1, 0, {y}], [0, 0, 1, {z}], [0, 0, 0, 1]]) {{ {child} }}"


@pytest.mark.parametrize(
    "words",
    [
        'text("Wave, AV!", size=7)',
        'text("gJ", halign="center", valign="center", spacing=1.3, $fn=40)',
        'text("Top", font="DejaVu Sans:style=Bold", halign="right", valign="top")',
    ],
)
def test_text_in_a_scad_file_is_as_openscad_sets_it(words, tmp_path):
    source = tmp_path / "-a $(b).scad"
    source.write_text(f"height = 1 + 1; linear_extrude(height) {words};")
    subprocess.run(["openscad", "-o", tmp_path / "theirs.stl", source], check=True, capture_output=True)
    report("csg", f"./{source.name}", "-o", "ours.stl", cwd=tmp_path)
    ours, theirs = (trimesh.load_mesh(tmp_path / name) for name in ("ours.stl", "theirs.stl"))
    assert ours.volume == pytest.approx(theirs.volume, rel=2e-3) and ours.bounds == pytest.approx(
        theirs.bounds, abs=0.03
    )


def test_a_scad_file_needs_openscad(tmp_path):
    (tmp_path / "a.scad").write_text("cube(1 + 1);")
    assert "openscad" in refusal("csg", tmp_path / "a.scad", "-o", tmp_path / "a.stl", env={"PATH": str(tmp_path)})


# The integral of x over it is 60, so n steps of angle a sweep 60 n sin(a).
RING = "{ polygon(points = [[4, 0], [6, 0], [6, 6], [4, 6]]); }"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"rotate_extrude(angle = 100, $fn = 12) {RING}", 180 * math.sin(math.radians(100 / 3))),
        (f"rotate_extrude(angle = 100, start = 0, $fn = 12) {RING}", 240 * math.sin(math.radians(25))),
        (f"rotate_extrude(angle = 360, $fn = 6.5) {RING}", 360 * math.sin(math.tau / 6)),
        (f"rotate_extrude(angle = 360, start = 180, $fn = 6.5) {RING}", 420 * math.sin(math.tau / 7)),
        (f"linear_extrude(height = 10, v = [0.6, 0, 0.8]) {RING}", 12 * 8),
        (
            "linear_extrude(height = 10, twist = 90, slices = 6, segments = 12) { square(size = 6, center = true); }",
            366.263861,
        ),
        (
            "linear_extrude(height = 1) { fill() { difference() { square(size = 4, center = true); circle(); } } }",
            16,
        ),
    ],
    ids=range(7),
)
def test_later_releases_of_openscad(text, expected, tmp_path):
    assert evaluated(text, tmp_path).volume == pytest.approx(expected, rel=1e-6)


def test_an_import_is_centred(tmp_path):
    shapes.write_mesh(tmp_path / "part.off", shapes.box((2, 4, 6), (10, 20, 30)))
    centred = evaluated('import(file = "part.off", center = true);', tmp_path)
    assert np.array(centred.bounds).tolist() == [[-1, -2, -3], [1, 2, 3]]


def test_an_unknown_parameter_is_named(tmp_path):
    assert "bevel" in report("csg", "-", "-o", tmp_path / "a.stl", input=b"cube(size = 1, bevel = 2);")["warnings"][0]


@pytest.mark.parametrize(("height", "bodies"), [("6.66667", 1), ("6.67667", 2)])
def test_six_digits_leave_no_gap_but_one_that_is_meant(height, bodies, tmp_path):
    steps = [moved(0, 0, z, f"cube(size = [{12 - 3 * i}, 8, 3.33333]);") for i, z in enumerate([0, 3.33333, height])]
    assert shell_count(*evaluated("".join(steps), tmp_path).boundary()) == bodies


@pytest.mark.parametrize(("height", "handles"), [("6.66667", 1), ("6.67667", 0)])
def test_six_digits_leave_no_floor_but_one_that_is_meant(height, handles, tmp_path):
    bores = [moved(9, 9, z, f"cylinder($fn = 16, h = 3.33333, r1 = {r}, r2 = {r});") for z, r in [(0, 4), (3.33333, 2)]]
    points, faces = evaluated(
        f"difference() {{ cube(size = [20, 20, {height}]); {''.join(bores)} }}", tmp_path
    ).boundary()
    assert len(points) - len(faces) // 2 == 2 - 2 * handles
