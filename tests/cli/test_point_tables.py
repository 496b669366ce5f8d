"""Columns stay in their places, whoever wrote the table."""

import csv
import io

import numpy as np
import pytest

import shapes
from support import refusal, report

POINTS, LABELS = [(1, 3, 5), (3, 1, 1), (1, 1, 7)], ["in", "out", "out"]


@pytest.fixture
def box(tmp_path):
    return shapes.write_mesh(tmp_path / "box.off", shapes.box((2, 4, 6)))


def labels(box, text):
    return report("contains", box, "-", input=text.encode())["labels"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (",x,y,z,error", "{i},{x},{y},{z},"),
        ('"","x","y","z"', '"{i}",{x},{y},{z}'),
        ('"x" "y" "z"', '"{i}" {x} {y} {z}'),
        ("# z y x", "{z} {y} {x}"),
        ("# z,y,x", "{z} {y} {x}"),
        ("# name,z,y,x", "hole {i},{z},{y},{x}"),
        ("# columns: z y x", "{z} {y} {x}"),
        ("# measured in x y z", "{x} {y} {z}"),
        ("#;z;y;x", "{i};{z};{y};{x}"),
        ("//Z,Y,X", "{z},{y},{x}"),
        ("x,y,z,,", "{x},{y},{z},,"),
        ("", ",{x},{y},{z},"),
    ],
)
def test_headers(box, header, row):
    rows = [row.format(i=i, x=x, y=y, z=z) for i, (x, y, z) in enumerate(POINTS)]
    assert labels(box, "\n".join([header, *rows])) == LABELS


@pytest.mark.parametrize("seed", range(24))
def test_what_python_s_csv_module_writes(box, seed):
    rng, text = np.random.default_rng(seed), io.StringIO()
    remarks = ["", "", "4 mm", "a, b; c", 'a 4" pipe', "no. #7", "two\nlines", "12"]
    names = list(rng.permutation(["x", "y", "z", "probe name", "group", "note"]))
    writer = csv.DictWriter(text, names, delimiter=",;\t|"[seed % 4])
    writer.writeheader()
    for point in POINTS:
        writer.writerow(dict(zip(names, rng.choice(remarks, 6), strict=True)) | dict(zip("xyz", point, strict=True)))
    assert labels(box, text.getvalue()) == LABELS


@pytest.mark.parametrize(
    "text", ["x;y;z;drill\n5;;3;4 mm\n", "1,1,1\n1,,1,1\n", "x,y,z\n1,5,2,3\n", "# measured in z y x\n1 1 1\n"]
)
def test_no_number_moves_up_to_fill_a_gap(box, text):
    assert "line 2 " in refusal("contains", box, "-", input=text.encode())


def test_half_precision(box, tmp_path):
    points = np.array([(-1.5, 1, 1), (-6e-8, 1, 1), (1, 1, 65504)], np.float16)
    np.save(tmp_path / "points.npy", points)
    expected = [1.5, -float(points[1, 0]), 65498]
    assert report("distance", box, tmp_path / "points.npy")["distances"] == pytest.approx(expected, rel=1e-6)
