"""Every file here is the box of box_files.py, unless it says otherwise."""

import numpy as np
import pytest

from box_files import FACES, POINTS, QUADS, assert_is_the_box, measure
from mesh_checks import mesh_area
from support import SHARED, needs_shared, refusal, report

INPUTS = '<input semantic="NORMAL" source="#n" offset="0"/><input semantic="VERTEX" source="#v" offset="1"/>'


def corners(indices, tag="p"):
    return f"<{tag}>{' '.join(f'0 {i}' for i in np.ravel(indices))}</{tag}>"


TRIANGLES = f'<triangles count="12">{INPUTS}{corners(FACES)}</triangles>'


def dae(primitives=TRIANGLES, nodes='<node><instance_geometry url="#g"/></node>', points=POINTS, asset="", more=""):
    values = " ".join(["9", *(f"{x} 7 {y} {z}" for x, y, z in points)])
    names = '<param name="X"/><param/><param name="Y"/><param name="Z"/>'
    return f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"><asset>{asset}</asset>
<library_geometries><geometry id="g"><mesh><source id="p"><float_array id="a">{values}</float_array>
<technique_common><accessor source="#a" count="{len(points)}" offset="1" stride="4">{names}</accessor>\
</technique_common>
</source><vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
{primitives}</mesh></geometry></library_geometries>{more}
<library_visual_scenes><visual_scene id="other"/><visual_scene id="s">{nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene><extra><undeclared:note/></extra></COLLADA>
"""


PRIMITIVES = {
    "triangles": TRIANGLES,
    "polylist": f"<polylist>{INPUTS}<vcount>4 4 4 4 4 4</vcount>{corners(QUADS)}</polylist>",
    "polygons": f"<polygons>{INPUTS}{''.join(map(corners, QUADS))}</polygons>",
    "trifans": f"<trifans>{INPUTS}{''.join(map(corners, QUADS))}</trifans>",
    "tristrips": f"<tristrips>{INPUTS}{''.join(corners([b, c, a, d]) for a, b, c, d in QUADS)}</tristrips>",
}


@pytest.mark.parametrize("name", PRIMITIVES)
def test_primitives(name):
    assert_is_the_box(dae(PRIMITIVES[name]))


def test_spellings():
    assert_is_the_box(("\n" + dae()).encode("utf-8-sig"))
    assert_is_the_box(dae().encode("utf-16"))
    assert_is_the_box(
        dae().replace("0.5", "0,5").replace('"g"', '"gr\xfcn"').replace("#g", "#gr\xfcn").encode("latin-1")
    )


@pytest.mark.parametrize("way", [1, -1])
def test_a_polygon_with_a_hole(way):
    square = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
    frame = f"<polygons>{INPUTS}<ph>{corners([0, 1, 2, 3])}{corners([4, 5, 6, 7][::way], 'h')}</ph></polygons>"
    text = dae(frame, points=np.vstack([3 * square, square]))
    assert report("inertia", "-", "--surface", input=text.encode())["area"] == pytest.approx(32)


def test_node_trees_instances_and_units():
    library = '<library_nodes><node id="a b"><scale>-1 1 1</scale><instance_geometry url="#g"/></node></library_nodes>'
    nodes = """<node><translate>0 0 10</translate><rotate>0 0 1 90</rotate><instance_node url="#a%20b"/>
      <node><matrix>2 0 0 20  0 1 0 0  0 0 1 0  0 0 0 1</matrix><instance_geometry url="#g"/></node></node>"""
    result = measure(dae(nodes=nodes, asset='<unit meter="0.01"/><up_axis>Y_UP</up_axis>', more=library))
    assert (result["units"], result["warnings"]) == ("meter", [])
    assert [result["volume"], *result["centroid"]] == pytest.approx([18e-6, -0.015, (-0.01 + 2 * 0.22) / 3, 0.12])


@pytest.mark.parametrize(
    ("transform", "centroid"),
    [("<lookat>5 0 0  0 0 0  0 0 1</lookat>", [7, 1, 1.5]), ("<skew>45  0 1 0  1 0 0</skew>", [2.5, 1.5, 2])],
)
def test_rare_transforms(transform, centroid):
    result = measure(dae(nodes=f'<node>{transform}<instance_geometry url="#g"/></node>'))
    assert [result["volume"], *result["centroid"]] == pytest.approx([6, *centroid])


def test_a_skin_is_in_its_bind_pose():
    skin = '<skin source="#g"><bind_shape_matrix>2 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1</bind_shape_matrix></skin>'
    library = f'<library_controllers><controller id="c">{skin}</controller></library_controllers>'
    assert measure(dae(nodes='<node><instance_controller url="#c"/></node>', more=library))["volume"] == pytest.approx(
        12
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dae(nodes='<node id="n"><instance_node url="#n"/><instance_geometry url="#g"/></node>'), "contains itself"),
        (
            dae(nodes='<node><instance_geometry url="other.dae#g"/></node>'),
            "line 7: <instance_geometry>: 'other.dae#g'",
        ),
        (dae(nodes='<node><instance_geometry url="#lost"/></node>'), "no such <geometry>"),
        (dae(points=POINTS[:7]), "line 6: <p>: it names vertex 7 of 7"),
        (dae(TRIANGLES.replace('"12"', '"13"')), "36 corners for 13 triangles"),
        (dae().replace(">9 0.5", ">9 inf"), "'inf' is not a finite number"),
        (dae(asset='<unit meter="0"/>'), "not a positive number"),
        (dae(nodes="<node>" * 300), "more than 256 deep"),
        (dae().replace("<COLLADA", '<!DOCTYPE a [<!ENTITY b "c">]><COLLADA'), "DOCTYPE"),
        (dae()[:900], "ends early"),
    ],
    ids=range(10),
)
def test_faults(text, cause):
    assert cause in refusal("info", "-", input=text.encode())


@needs_shared
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "path", sorted((SHARED / "robots").rglob("*.[dD][aA][eE]")) if SHARED else [], ids=lambda p: p.name
)
def test_real_files_against_pycollada(path):
    import collada

    import eulerbsp

    document = collada.Collada(str(path), ignore=[collada.common.DaeError])
    primitives = [p for geometry in document.scene.objects("geometry") for p in geometry.primitives()]
    sets = [p.triangleset() if hasattr(p, "triangleset") else p for p in primitives]
    theirs = np.vstack([s.vertex[s.vertex_index] for s in sets if len(s) and s.vertex_index.shape[1] == 3]).astype(
        float
    )
    theirs *= document.assetInfo.unitmeter or 1
    points, faces = eulerbsp.read_mesh(path)
    assert len(faces) == len(theirs)
    assert mesh_area(points, faces) == pytest.approx(
        mesh_area(theirs.reshape(-1, 3), np.arange(theirs.size // 3).reshape(-1, 3))
    )
    for end in (np.min, np.max):
        assert end(points[faces], axis=(0, 1)) == pytest.approx(end(theirs, axis=(0, 1)), abs=1e-6)
