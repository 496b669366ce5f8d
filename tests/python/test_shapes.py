"""Flat shapes, against closed forms, counting, and what fonts and drawings say of themselves."""

import math

import ezdxf
import numpy as np
import pytest
from fontTools.pens.areaPen import AreaPen
from fontTools.ttLib import TTFont

from eulerbsp import InputError, Shape, Solid

SANS = "/usr/share/fonts/truetype/liberation2/LiberationSans-Regular.ttf"


def svg(folder, body, page='width="100mm" height="50mm" viewBox="0 0 100 50"', **options):
    (folder / "a.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {page}>\n{body}</svg>')
    return Shape.load(folder / "a.svg", **{"segments": 720} | options)


def dxf(folder, draw, **options):
    document = ezdxf.new()
    draw(document.modelspace())
    document.saveas(folder / "a.dxf")
    return Shape.load(folder / "a.dxf", **{"segments": 720} | options)


@pytest.mark.parametrize("seed", range(6))
def test_booleans_fill_the_squares_that_counting_gives(seed):
    rng = np.random.default_rng(seed)
    shape, squares = Shape(), np.zeros((12, 12), bool)
    for operation in rng.choice(["__or__", "__or__", "__xor__", "__sub__"], 12):
        (x, y), (width, height) = rng.integers(0, 6, 2), rng.integers(1, 7, 2)
        filled = np.zeros_like(squares)
        filled[x : x + width, y : y + height] = True
        shape = getattr(shape, operation)(Shape.rectangle(width, height).translated([x, y]))
        squares = squares & ~filled if operation == "__sub__" else getattr(squares, operation)(filled)
    middles = np.argwhere(np.ones((12, 12, 1))) + 0.5
    assert shape.area == squares.sum() and shape.extruded(1).contains(middles).tolist() == squares.ravel().tolist()


@pytest.mark.parametrize(
    ("corners", "added"), [("round", math.pi), ("mitre", 4), ("chamfer", 8 * math.tan(math.pi / 8))]
)
def test_offset_corners(corners, added):
    assert Shape.rectangle(4, 6).offset(1, corners, 3600).area == pytest.approx(24 + 20 + added, rel=1e-6)
    assert Shape.rectangle(4, 6).offset(-1, corners).area == pytest.approx(8)
    assert Shape.rectangle(4, 6).offset(-2.5, corners).is_empty


def test_holes_hulls_and_sums():
    frame = Shape.polygon([[0, 0], [0, 9], [9, 9], [9, 0]], [[[2, 2], [7, 2], [7, 7], [2, 7]]])
    assert [frame.area, frame.filled().area, (frame - Shape.rectangle(2, 2)).hull().area] == [56, 81, 79]
    assert frame.minkowski(Shape.rectangle(1, 2)).area == pytest.approx(10 * 11 - 4 * 3)
    assert frame.rotated(90).mirrored([0, 1]).scaled([2, 1]).bounds.tolist() == [[-18, -9], [0, 0]]


def test_extrusions_and_turns():
    square = Shape.rectangle(2, 2).translated([-1, -1])
    assert square.extruded(3, scale=0).volume == pytest.approx(4)
    assert square.extruded(3, scale=0.5).volume == pytest.approx(4 + 2 + 1)
    assert square.extruded(3, twist=90, slices=900).volume == pytest.approx(12, rel=1e-3)
    assert Shape.rectangle(3, 1).extruded(1, twist=90).contains([[-0.5, 2.5, 0.99]]).all()
    ring = square.translated([5, 0])
    assert ring.revolved(segments=24).volume == pytest.approx(20 * 24 * math.sin(math.tau / 24))
    assert ring.revolved(90, 24).volume == pytest.approx(20 * 6 * math.sin(math.tau / 24))
    with pytest.raises(InputError, match="axis"):
        square.revolved()


def test_slices_and_shadows():
    stairs = Solid.box(4, 4, 1) | Solid.box(2, 6, 3)
    assert [Shape.slice(stairs, 2).area, Shape.projection(stairs).area] == pytest.approx([12, 20])
    assert Shape.projection(Solid.box(1, 1, 1).rotated([1, -1, 0], math.degrees(math.acos(3**-0.5)))).area == (
        pytest.approx(math.sqrt(3))
    )


@pytest.mark.parametrize("letter", "HOg8")
def test_a_letter_has_the_area_that_its_font_gives(letter):
    font = TTFont(SANS)
    pen = AreaPen(font.getGlyphSet())
    font.getGlyphSet()[font.getBestCmap()[ord(letter)]].draw(pen)
    expected = abs(pen.value) * (10 / 0.72 / font["head"].unitsPerEm) ** 2
    assert Shape.text(letter, segments=64).area == pytest.approx(expected, rel=2e-3)
    assert Shape.text(letter, font=SANS, segments=64).area == pytest.approx(expected, rel=2e-3)


def test_what_a_font_lacks_is_named():
    with pytest.warns(UserWarning, match="No Such Face"):
        assert Shape.text("a", font="No Such Face").area > 0
    with pytest.warns(UserWarning, match="has no letter"):
        Shape.text("\u4e2d")


@pytest.mark.parametrize(
    ("body", "area"),
    [
        ('<rect x="1" y="2" width="10" height="8" rx="2"/>', 80 - 16 + 4 * math.pi),
        ('<g transform="rotate(30 5 5) scale(2 3)"><ellipse rx="2" ry="1"/></g>', 12 * math.pi),
        ('<path d="M0 0h10v10H0zm2 2h4v4H2z" fill-rule="evenodd"/>', 84),
        ('<path d="M0 0h10v10H0zm2 2h4v4H2z"/>', 100),
        ('<path d="M0 0Q5 12 10 0z"/>', 40),
        ('<path d="M0,0C0,8 10,8 10,0z"/>', 48),
        ('<path d="M0 0a5 5 0 1010 0z"/>', 12.5 * math.pi),
        ('<line x2="10" stroke="red" stroke-width="2" stroke-linecap="round"/>', 20 + math.pi),
        ('<rect width="10" height="10" style="fill:none;stroke:red;stroke-width:2"/>', 100),
        ('<defs><rect id="a" width="2" height="3"/></defs><use href="#a"/><use href="#a" x="5"/>', 12),
        ('<polygon points="0,0 4,0 0,3"/><rect x="9" width="9" height="9" display="none"/>', 6),
    ],
)
def test_svg_elements(body, area, tmp_path):
    assert svg(tmp_path, body).area == pytest.approx(area, rel=1e-4)


def test_an_svg_is_in_millimetres_with_y_up(tmp_path):
    shape = svg(tmp_path, '<rect x="10" width="10" height="5"/>', 'width="2in" height="1in" viewBox="0 0 20 10"')
    assert shape.bounds == pytest.approx(np.array([[25.4, 12.7], [50.8, 25.4]]))
    shape.save(tmp_path / "again.svg")
    assert Shape.load(tmp_path / "again.svg").area == pytest.approx(shape.area)


def test_what_an_svg_cannot_give_is_named(tmp_path):
    with pytest.warns(UserWarning, match="text"):
        svg(tmp_path, '<rect width="1" height="1"/><text>a</text>')
    with pytest.raises(InputError, match=r"a\.svg: line 2"):
        svg(tmp_path, '<path d="M0 0 L1 x"/>')
    with pytest.raises(InputError, match=r"a\.svg"):
        svg(tmp_path, '<g id="a"><use href="#a"/><use href="#a"/></g>')


def test_dxf_entities(tmp_path):
    def plate(space):
        for ends in [(0, 0), (10, 0)], [(0, 6), (0, 0)], [(0, 6), (10, 6)]:
            space.add_line(*ends)
        space.add_arc((10, 3), 3, -90, 90)
        space.add_circle((3, 3), 1, dxfattribs={"layer": "holes"})

    def inserts(space):
        space.doc.blocks.new("slot").add_lwpolyline([(0, 0, 0), (4, 0, 1), (4, 2, 0), (0, 2, 1)], "xyb", close=True)
        space.add_blockref("slot", (20, 0), dxfattribs={"xscale": 2, "yscale": 3, "rotation": 30})
        space.add_ellipse((0, 0), (3, 4), 0.2)

    assert dxf(tmp_path, plate).area == pytest.approx(60 + 3.5 * math.pi, rel=1e-4)
    assert dxf(tmp_path, plate, layer="holes").area == pytest.approx(math.pi, rel=1e-4)
    assert dxf(tmp_path, inserts).area == pytest.approx(6 * (8 + math.pi) + 5 * math.pi, rel=1e-4)


def test_a_rational_spline_and_a_mirrored_circle(tmp_path):
    def draw(space):
        space.add_ellipse((0, 0), (2, 0), 0.5).to_spline()
        space.add_circle((10, 0), 1, dxfattribs={"extrusion": (0, 0, -1)})

    shape = dxf(tmp_path, draw)
    assert shape.area == pytest.approx(3 * math.pi, rel=1e-3) and shape.bounds[0, 0] == pytest.approx(-11)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Shape.rectangle(math.nan, 1),
        lambda: Shape.circle(1, 2),
        lambda: Shape.circle(1, 10**9),
        lambda: Shape.polygon([[0, 0], [1, math.inf], [1, 1]]),
        lambda: Shape.circle(1).scaled(0),
        lambda: Shape.circle(1).offset(math.nan),
        lambda: Shape.circle(1).extruded(-1),
        lambda: Shape.circle(1).extruded(1, twist=1e12),
        lambda: Shape.text("a", halign="middle"),
    ],
)
def test_senseless_shapes_are_refused(make):
    with pytest.raises(InputError):
        make()
