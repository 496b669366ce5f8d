"""Every file here is the box of box_files.py, unless it says otherwise."""

import io
import zipfile

import numpy as np
import pytest

from box_files import INPUTS, POINTS, QUADS, TRIANGLES, assert_is_the_box, corners, dae, measure
from mesh_checks import mesh_area
from support import SHARED, needs_shared, refusal, report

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
        dae().replace("0.5", "0,5").replace('"g"', '"gr\xfcn"').replace("#g", "#gr\xfcn").encode("latin-1"),
        "were read as Latin-1",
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


def source(name, values, array="float_array"):
    return f'<source id="{name}"><{array}>{" ".join(map(str, np.ravel(values)))}</{array}></source>'


@pytest.mark.parametrize(("lift", "volume", "top"), [(0, 48, 7), (1, 64, 9)])
def test_joints_alone_place_a_skin(lift, volume, top):
    """The rig doubles the box. Its upper corners hang on a second joint."""
    weights = "".join(f" {int(z > 1)} 0" for _, _, z in POINTS)
    skin = source("j", ["hip", "head"], "Name_array") + source("i", [np.eye(4)] * 2) + source("w", [1])
    skin += '<joints><input semantic="JOINT" source="#j"/><input semantic="INV_BIND_MATRIX" source="#i"/></joints>'
    skin += '<vertex_weights><input semantic="JOINT" source="#j"/><input semantic="WEIGHT" source="#w" offset="1"/>'
    skin += f"<vcount>{' 1' * 8}</vcount><v>{weights}</v></vertex_weights>"
    library = (
        f'<library_controllers><controller id="c"><skin source="#g">{skin}</skin></controller></library_controllers>'
    )
    bones = f'<node id="b" sid="hip"><node sid="head"><translate>0 0 {lift}</translate></node></node>'
    use = '<instance_controller url="#c"><skeleton>#b</skeleton></instance_controller>'
    body = f"<node><translate>9 9 9</translate>{use}</node>"
    result = measure(dae(nodes=f"<node><scale>2 2 2</scale>{bones}{body}</node>", more=library))
    assert [result["volume"], *result["centroid"]] == pytest.approx([volume, 2, 3, (1 + top) / 2])


def test_a_morph_blends_its_targets():
    wide = dae(points=POINTS * (3, 1, 1)).split("<library_geometries>")[1].split("</library_geometries>")[0]
    morph = source("t", ["wide"], "IDREF_array") + source("w", [0.5])
    morph += (
        '<targets><input semantic="MORPH_TARGET" source="#t"/><input semantic="MORPH_WEIGHT" source="#w"/></targets>'
    )
    library = "<library_geometries>" + wide.replace('"g"', '"wide"') + "</library_geometries>"
    library += (
        f'<library_controllers><controller id="c"><morph source="#g">{morph}</morph></controller></library_controllers>'
    )
    assert measure(dae(nodes='<node><instance_controller url="#c"/></node>', more=library))["volume"] == pytest.approx(
        12
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1", "windows-1252"])
def test_names_keep_their_letters(encoding):
    text = dae(nodes='<node name="Au\xdfenring"><instance_geometry url="#g"/></node>').replace("utf-8", encoding)
    assert report("info", "-", input=text.encode(encoding))["parts"][0]["name"] == "Au\xdfenring"


def test_slips_that_ros_reads_past():
    assert_is_the_box(dae().replace("<p>0 ", "<p>-1 "))
    assert_is_the_box(dae(asset="<title>nuts & bolts</title>"), "bare &")
    assert_is_the_box(dae(asset="<!-- made with --triangulate -->"), "dashes")
    assert_is_the_box(dae(nodes='<node><instance_geometry url="#g"/><instance_node url="#lost"/></node>'), "'#lost'")
    assert_is_the_box(dae(nodes='<node><asset><unit meter="2"/></asset><instance_geometry url="#g"/></node>'), "unit")


def test_a_zae_archive():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("other.dae", "")
        archive.writestr("manifest.xml", "<dae_root> ./in/the%20box.dae#s </dae_root>")
        archive.writestr("in/the box.dae", dae())
    assert_is_the_box(data.getvalue())
