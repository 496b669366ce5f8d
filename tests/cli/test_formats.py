"""Every file here is a box of 1 by 2 by 3 from (0.5, 0.5, 0.5), unless it says otherwise."""

import gzip
import struct

import numpy as np
import pytest

from box_files import FACES, GLTF_BYTES, MESH_XML, POINTS, QUADS, assert_is_the_box, gltf, measure, model_xml, three_mf
from support import BUILD, ROOT, refusal, report, run

VERTEX_LINES = [" ".join(map(str, point)) for point in POINTS.tolist()]
OBJ = "".join(f"v {line}\n" for line in VERTEX_LINES) + "".join(
    f"f {a + 1} {b + 1} {c + 1} {d + 1}\n" for a, b, c, d in QUADS
)
BODY = "".join(f"{line}\n" for line in VERTEX_LINES) + "".join(f"4 {a} {b} {c} {d}\n" for a, b, c, d in QUADS)
OFF = "OFF\n8 6 0\n" + BODY
PLY_HEADER = (
    "element vertex 8\nproperty float x\nproperty float y\nproperty float z\n"
    "element face 6\nproperty list uchar int vertex_indices\n"
)
PLY = f"ply\nformat ascii 1.0\n{PLY_HEADER}end_header\n{BODY}"
FACETS = [
    "facet normal 0 0 0\nouter loop\n" + "".join(f"vertex {VERTEX_LINES[i]}\n" for i in face) + "endloop\nendfacet\n"
    for face in FACES
]
STL = "solid box\n" + "".join(FACETS) + "endsolid box\n"
RECORDS = b"".join(struct.pack("<12fH", *[np.nan] * 3, *POINTS[face].ravel(), 0) for face in FACES)


def binary_stl(count=12, header=b"", body=RECORDS):
    return header.ljust(80) + struct.pack("<I", count) + body


SPELLINGS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "carriage returns": lambda text: text.replace("\n", "\r").encode(),
    "upper case": lambda text: text.upper().encode(),
    "tabs": lambda text: text.replace(" ", "\t ").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode("latin-1"),
    "decimal commas": lambda text: text.replace(".5", ",5").encode(),
    "Fortran": lambda text: text.replace(".5", ".5D+00").encode(),
    "end-of-file mark": lambda text: text.encode() + b"\x1a",
    "gzip": lambda text: gzip.compress(text[:50].encode()) + gzip.compress(text[50:].encode()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_text_in_any_spelling(spelling):
    for text in (OBJ, OFF, PLY, STL):
        assert_is_the_box(SPELLINGS[spelling](text))


def binary_ply(order):
    header = (
        f"ply\nformat binary_{'big' if order == '>' else 'little'}_endian 1.0\n"
        "element material 1\nproperty list uchar short name\n"
        "element face 6\nproperty uchar flags\nproperty list ushort uint vertex_index\n"
        "property list uchar float texcoord\n"
        "element vertex 8\nproperty double z\nproperty char grey\nproperty float x\nproperty double y\nend_header\n"
    )
    faces = b"".join(struct.pack(order + "BH4IBf", 1, 4, *quad, 1, 0.5) for quad in QUADS)
    points = b"".join(struct.pack(order + "dbfd", z, -1, x, y) for x, y, z in POINTS)
    return header.encode() + struct.pack(order + "B2h", 2, 7, 7) + faces + points


def strips():
    indices = [i for a, b, c, d in QUADS for i in (b, c, a, d, -1)]
    header = PLY_HEADER.replace("face 6", "tristrips 1").replace("uchar", "int")
    return f"ply\nformat ascii 1.0\n{header}end_header\n" + "\n".join(
        [*VERTEX_LINES, " ".join(map(str, [len(indices), *indices]))]
    )


VARIANTS = {
    "binary STL": binary_stl(),
    "binary STL that says solid": binary_stl(header=b"solid box"),
    "gzipped binary STL": gzip.compress(binary_stl()),
    "STL on one line": STL.replace("\n", " "),
    "STL with junk normals": STL.replace("normal 0 0 0", "normal 1.#QNAN -nan"),
    "STL in two solids": "solid a\n"
    + "".join(FACETS[:5])
    + "endsolid\nsolid vertex facet\n"
    + "".join(FACETS[5:])
    + "endsolid",
    "STL with a Latin-1 name": STL.replace("box", "Tr\xe4ger").encode("latin-1"),
    "OBJ with negative indices": OBJ.split("f")[0]
    + "".join("f " + " ".join(f"{i - 8}/1/1" for i in quad) + "\n" for quad in QUADS),
    "OBJ with colours and groups": "mtllib a.mtl\ng side\n" + OBJ.replace(".5\n", ".5 0.1 0.2 0.3 # red\nvn 0 0 1\n"),
    "OBJ with continued lines": OBJ.replace(" ", " \\\n"),
    "OBJ with faces first": OBJ[OBJ.index("f") :] + OBJ[: OBJ.index("f")],
    "OFF with colours": "# a box\nCOFF\n\n8 6 0\n" + BODY.replace("\n", " 255 0 0 255\n"),
    "OFF with glued counts": "OFF8 6 0\n" + BODY,
    "OFF with faces over several lines": OFF.replace("\n4 ", "\n4\n").replace(" 3 ", "\n 3\n"),
    "OFF on one line": OFF.replace("\n", " "),
    "OFF with weights": "4OFF\n8 6 0\n"
    + "".join(f"{2 * x} {2 * y} {2 * z} 2\n" for x, y, z in POINTS)
    + BODY[BODY.index("\n4 ") :],
    "OFF with a dimension": "nOFF\n3\n8 6 0\n" + BODY,
    "binary OFF": b"OFF BINARY\n"
    + struct.pack(">3i24f", 8, 6, 0, *POINTS.ravel())
    + b"".join(struct.pack(">6i", 4, *q, 0) for q in QUADS),
    "little-endian PLY": binary_ply("<"),
    "big-endian PLY": binary_ply(">"),
    "PLY strips": strips(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_of_each_format(name):
    assert_is_the_box(VARIANTS[name])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (binary_stl(0), "count is 0"),
        (binary_stl(5), "count is 5"),
        (binary_stl() + b"\r\n", "2 trailing"),
        (binary_stl() + b"x" * 100, "100 trailing"),
        (STL[: STL.index("endsolid")], "lacks 'endsolid'"),
        (OBJ + "f 1 2\n", "fewer than three"),
        (OFF + "3 0 1 2\n", "ignored what follows"),
    ],
)
def test_interpretations_warn_and_strict_refuses_them(content, warning):
    assert_is_the_box(content, warning)
    assert warning in refusal(
        "inertia", "-", "--strict", input=content if isinstance(content, bytes) else content.encode()
    )


FAULTS = {
    "the file is empty": b"",
    "claims 12 triangles": binary_stl()[:-20],
    "claims 4000000000 triangles": binary_stl(4_000_000_000),
    "triangle 2, at byte 134": binary_stl(body=RECORDS[:62] + struct.pack("<f", np.inf) + RECORDS[66:]),
    "the rest of a facet": STL[:400].rsplit("\n", 1)[0].encode(),
    "its surface is open": ("solid\n" + "".join(FACETS[:7])).encode(),
    "line 15 names vertex 99 of 8": (OBJ + "f 1 2 99\n").encode(),
    "line 15 names vertex 0": (OBJ + "f 0 1 2\n").encode(),
    "line 1 holds a coordinate that is not finite": OBJ.replace("0.5", "-1.#IND", 1).encode(),
    "beyond the limit": OBJ.replace("0.5", "1e41", 1).encode(),
    "thousands separator": OBJ.replace("0.5", "4.5").replace(".5", ",500").encode(),
    "comma is ambiguous": OBJ.replace("0.5", "0,5", 1).encode(),
    "line 11 has fewer vertices": OFF.replace(f"4 {' '.join(map(str, QUADS[0]))}", "4 0 1 2").encode(),
    "line 3 has fewer than three": OFF.replace(" 0.5\n", "\n", 1).encode(),
    "points but no faces": OBJ.split("f")[0].encode(),
    "limit is 250000000": OFF.replace("8 6", "8 6000000000").encode(),
    "gives them no property": PLY.replace("property list", "propertie list").encode(),
    "ends early, in 'vertex' element 7": binary_ply("<")[:-3],
    "inside its gzip data": gzip.compress(OBJ.encode())[:-9],
    "Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n",
    "a web page": b"<!DOCTYPE html><html></html>",
    "is not STL, OBJ": b"hello there\n",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_faults_name_the_file_and_the_cause(cause):
    message = refusal("info", "-", input=FAULTS[cause])
    assert cause in message and "standard input" in message


def test_a_header_that_claims_too_much_is_refused_at_once(tmp_path):
    for name, text in (
        ("a.off", OFF.replace("8 6", "200000000 6")),
        ("a.ply", PLY.replace("vertex 8", "vertex 200000000")),
    ):
        (tmp_path / name).write_text(text)
        assert "claims 200000000" in refusal("info", tmp_path / name)


def test_content_comes_before_extension_and_locale(tmp_path):
    (tmp_path / "really_off.stl").write_text(OFF)
    assert (
        report("convert", tmp_path / "really_off.stl", "-o", tmp_path / "o.bsp", env={"LC_ALL": "de_DE.UTF-8"})[
            "format"
        ]
        == "OFF"
    )


def test_concave_polygons_are_not_fanned():
    outline = [(3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3), (0, 1.5), (0, 0)]
    n = len(outline)
    lines = [f"v {x} {y} {z}" for z in (0, 1) for x, y in outline]
    lines += ["f " + " ".join(map(str, loop)) for loop in (range(n, 0, -1), range(n + 1, 2 * n + 1))]
    lines += [f"f {i + 1} {(i + 1) % n + 1} {(i + 1) % n + n + 1} {i + n + 1}" for i in range(n)]
    result = measure("\n".join(lines))
    assert (result["volume"], result["area"], result["warnings"]) == (pytest.approx(7), pytest.approx(30), [])


def test_3mf_components_mirrors_parts_and_units():
    mirrored = '<component p:path="/3D/other.model" objectid="1" transform="0 1 0 1 0 0 0 0 1 10 0 0"/>'
    component = f'<object id="7"><components>{mirrored}</components></object>'
    items = '<item objectid="7"/><item objectid="7" transform="2 0 0 0 1 0 0 0 1 0 0 30"/>'
    result = measure(
        three_mf(model_xml(component, items, 'unit="inch" requiredextensions="p"'), other=model_xml(MESH_XML, ""))
    )
    assert (result["units"], result["warnings"]) == ("inch", [])
    assert [result["volume"], *result["centroid"]] == pytest.approx([18, (11.5 + 2 * 23) / 3, 1, 22])
    mixed = three_mf(
        model_xml(component, '<item objectid="7"/>', ""), other=model_xml(MESH_XML, "", 'unit="centimeter"')
    )
    assert measure(mixed)["volume"] == pytest.approx(6000)
    assert measure(OBJ)["units"] is None


def chain(links, copies):
    use = '<object id="{}"><components>{}</components></object>'
    return MESH_XML + "".join(use.format(i + 1, f'<component objectid="{i}"/>' * copies) for i in range(1, links))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (model_xml(MESH_XML, '<item objectid="2"/>'), "does not define"),
        (
            model_xml(
                '<object id="1"><components><component objectid="1"/></components></object>', '<item objectid="1"/>'
            ),
            "contains itself",
        ),
        (model_xml(chain(40, 2), '<item objectid="40"/>'), "the limit is 250000000"),
        (model_xml(chain(300, 1), '<item objectid="300"/>'), "more than 256 deep"),
        (model_xml(MESH_XML.replace('v1="0"', 'v1="8"'), '<item objectid="1"/>'), "names vertex 8 of 8"),
        (model_xml(MESH_XML, '<item objectid="1"/>', 'xmlns:s="x/slice" requiredextensions="s"'), "x/slice"),
        ('<!DOCTYPE model [<!ENTITY a "b">]>' + model_xml(MESH_XML, ""), "DOCTYPE"),
        (model_xml(MESH_XML, "")[:-9], "malformed"),
    ],
    ids=lambda value: value[:20],
)
def test_3mf_faults(model, cause):
    assert cause in refusal("info", "-", input=three_mf(model))


def test_archives_may_not_expand_without_bound():
    assert "past the limit" in refusal("info", "-", input=three_mf(" " * (257 << 20)))
    assert "past the limit" in refusal(
        "info", "-", input=gzip.compress(b"OFF\n") + gzip.compress(b"\n".rjust(1 << 20)) * 300
    )


def test_gltf_node_trees_and_instances():
    assert_is_the_box(gltf())
    nodes = [
        {"children": [1, 2], "translation": [0, 0, 10]},
        {"mesh": 0, "rotation": [0, 0, 0.5**0.5, 0.5**0.5], "scale": [-2, 1, 1]},
        {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 20, 0, 0, 1]},
        {"mesh": 0, "name": "not in the scene"},
    ]
    result = measure(gltf(nodes=nodes))
    assert (result["units"], result["warnings"]) == ("meter", [])
    assert [result["volume"], *result["centroid"]] == pytest.approx([18, (2 * -1.5 + 21) / 3, (2 * -2 + 1.5) / 3, 12])


def test_glb_from_another_program_and_back(tmp_path):
    import trimesh

    assert_is_the_box(trimesh.Trimesh(POINTS, FACES).export(file_type="glb"))
    for name in ("out.glb", "out.stl", "out.ply", "out.off", "out.obj"):
        run("export", "-", "--boundary", "-o", tmp_path / name, input=OBJ.encode())
        assert trimesh.load_mesh(tmp_path / name).volume == pytest.approx(6)


def test_a_gltf_that_is_a_link_finds_the_links_beside_it(tmp_path):
    for name, content in {"store/a": gltf("box.bin"), "store/b": GLTF_BYTES, "shelf/c": GLTF_BYTES}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    for folder, target in (("near", "store/b"), ("far", "shelf/c")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "box.gltf").symlink_to("../store/a")
        (tmp_path / folder / "box.bin").symlink_to(f"../{target}")
    assert report("info", tmp_path / "near/box.gltf")["volume"] == pytest.approx(6)
    assert "outside" in refusal("info", tmp_path / "far/box.gltf")


def test_gltf_opens_nothing_outside_its_folder(tmp_path):
    folder = tmp_path / "model"
    (folder / "in side").mkdir(parents=True)
    for place in (tmp_path, folder / "in side"):
        (place / "data.bin").write_bytes(GLTF_BYTES)
    (folder / "link.bin").symlink_to(tmp_path / "data.bin")
    (folder / "a.gltf").write_bytes(gltf("in%20side/data.bin"))
    assert report("info", folder / "a.gltf")["volume"] == pytest.approx(6)
    for uri, cause in (
        ("../data.bin", "outside"),
        (str(tmp_path / "data.bin"), "outside"),
        ("link.bin", "outside"),
        ("data.bin", "no such file"),
        ("https://example.invalid/data.bin", "address"),
    ):
        (folder / "a.gltf").write_bytes(gltf(uri))
        assert cause in refusal("info", folder / "a.gltf", cwd=tmp_path)


def test_gltf_faults():
    assert "VENDOR_geometry" in refusal("info", "-", input=gltf(extensionsRequired=["VENDOR_geometry"]))
    assert "contains itself" in refusal("info", "-", input=gltf(nodes=[{"mesh": 0, "children": [0]}]))
    assert "more than that holds" in refusal("info", "-", input=gltf().replace(b'"count": 8', b'"count": 9'))
    assert "nested more than" in refusal("info", "-", input=b'{"a":' * 100000)


@pytest.mark.skipif(not list(BUILD.glob("lib*/eulerbsp/eulerbsp_step.so")), reason="built without STEP")
def test_step_keeps_its_units_and_honours_the_chord_tolerance():
    cylinder = ROOT / "tests/data/cylinder-inch.step"
    for tolerance in (1e-3, 1e-5):
        result = report("inertia", cylinder, "--chord-tolerance", tolerance)
        assert (result["units"], result["warnings"]) == ("inch", [])
        assert tolerance / 100 < 1 - result["volume"] / (2 * np.pi) < 2 * tolerance
    assert "ends early" in refusal("info", "-", input=cylinder.read_bytes()[:2000])
