"""A box of 1 by 2 by 3 from (0.5, 0.5, 0.5), in the formats that are built of parts."""

import base64
import io
import json
import zipfile

import numpy as np
import pytest

import shapes
from support import report

POINTS, FACES = shapes.box((1, 2, 3), (0.5, 0.5, 0.5))


QUADS = [(a, b, c, d) for (a, b, c), (_, _, d) in zip(FACES[::2].tolist(), FACES[1::2].tolist(), strict=True)]


def measure(content, **options):
    return report("inertia", "-", input=content if isinstance(content, bytes) else content.encode(), **options)


def assert_is_the_box(content, warning=None):
    result = measure(content)
    assert [result["volume"], result["area"], *result["centroid"]] == pytest.approx([6, 22, 1, 1.5, 2], rel=1e-14)
    assert [warning in text for text in result["warnings"]] == ([True] if warning else [])


MESH_XML = (
    '<object id="1"><mesh><vertices>'
    + "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in POINTS)
    + "</vertices><triangles>"
    + "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in FACES)
    + "</triangles></mesh></object>"
)


def model_xml(resources, build, attributes='unit="inch"'):
    spaces = 'xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06"'
    return f"<model {spaces} {attributes}><resources>{resources}</resources><build>{build}</build></model>"


def three_mf(model, settings=None, **other_parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "_rels/.rels", '<Relationships><Relationship Target="/3D/main.model" Type="x/3dmodel"/></Relationships>'
        )
        for name, text in {"main": model, **other_parts}.items():
            archive.writestr(f"3D/{name}.model", text)
        for name, text in (settings or {}).items():
            archive.writestr(f"Metadata/{name}.config", text)
    return data.getvalue()


GLTF_BYTES = np.hstack([POINTS, np.zeros((8, 1))]).astype("<f4").tobytes() + FACES.astype("<u2").tobytes()


def gltf(uri=None, **changes):
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 8},
            {"bufferView": 1, "componentType": 5123, "type": "SCALAR", "count": 36},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": 128, "byteStride": 16},
            {"buffer": 0, "byteOffset": 128, "byteLength": 72},
        ],
        "buffers": [
            {
                "byteLength": 200,
                "uri": uri or "data:application/octet-stream;base64," + base64.b64encode(GLTF_BYTES).decode(),
            }
        ],
        "images": [{"uri": "https://example.invalid/never-opened.png"}],
    }
    return json.dumps(document | changes).encode()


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
