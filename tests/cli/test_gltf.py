"""glTF beyond plain meshes: poses, lenient spellings and compression."""

import base64
import json
import re
import subprocess

import numpy as np
import pytest

import shapes
from box_files import GLTF_BYTES, POINTS, assert_is_the_box, gltf, measure
from support import mesh_volume, refusal, report

BLOB = shapes.blob(2)


def embed(document, data):
    """Returns the new buffer view."""
    document["buffers"].append({"byteLength": len(data), "uri": "data:;base64," + base64.b64encode(data).decode()})
    document["bufferViews"].append({"buffer": len(document["buffers"]) - 1, "byteLength": len(data)})
    return len(document["bufferViews"]) - 1


def add_accessor(document, values, kind, dtype="<f4"):
    view = embed(document, np.asarray(values, dtype).tobytes())
    component = {"<f4": 5126, "u1": 5121}[dtype]
    document["accessors"].append({"bufferView": view, "componentType": component, "type": kind, "count": len(values)})
    return len(document["accessors"]) - 1


def skinned(scale=(1, 1, 1)):
    """The top of the box follows two joints by halves, one of which has risen by 6."""
    nodes = [
        {"children": [1, 2], "translation": [10, 0, 0], "scale": scale},
        {"mesh": 0, "skin": 0, "scale": [5, 5, 5]},
        {"children": [3]},
        {"translation": [0, 0, 10]},
    ]
    document = json.loads(gltf(nodes=nodes))
    inverses = np.array([np.eye(4)] * 2)
    inverses[1, 3, 2] = -4
    document["skins"] = [{"joints": [2, 3], "inverseBindMatrices": add_accessor(document, inverses, "MAT4")}]
    document["meshes"][0]["primitives"][0]["attributes"] |= {
        "JOINTS_0": add_accessor(document, [[0, 1, 9, 9]] * 8, "VEC4", "u1"),
        "WEIGHTS_0": add_accessor(
            document, [[0.5, 0.5, 0, 0] if z > 1 else [1, 0, 0, 0] for z in POINTS[:, 2]], "VEC4"
        ),
    }
    return json.dumps(document).encode()


@pytest.mark.parametrize("side", [1, -1])
def test_joints_place_a_skinned_mesh(side):
    result = measure(skinned((side, 1, 1)))
    assert [result["volume"], *result["centroid"]] == pytest.approx([12, 10 + side, 1.5, 3.5])
    assert result["warnings"] == []


def test_a_node_s_weights_override_its_mesh_s():
    document = json.loads(
        gltf(nodes=[{"mesh": 0, "children": [1]}, {"mesh": 0, "weights": [0], "translation": [9, 0, 0]}])
    )
    document["meshes"][0]["weights"] = [0.5]
    document["meshes"][0]["primitives"][0]["targets"] = [
        {"POSITION": add_accessor(document, POINTS * [2, 0, 0], "VEC3")}
    ]
    assert measure(json.dumps(document))["volume"] == pytest.approx(12 + 6)


def test_hidden_nodes_hide_their_children():
    hidden = {
        "extensions": {"KHR_node_visibility": {"visible": False}},
        "mesh": 0,
        "children": [2],
        "translation": [9, 0, 0],
    }
    nodes = [{"mesh": 0, "children": [1]}, hidden, {"mesh": 0, "translation": [9, 0, 0]}]
    assert_is_the_box(gltf(nodes=nodes, extensionsRequired=["KHR_node_visibility"]), "hidden")


def test_decimal_integers_padding_and_plus_signs(tmp_path):
    assert_is_the_box(re.sub(rb"([ \[]\d+)([,}\]])", rb"\1.0\2", gltf()))
    (tmp_path / "a+b c.bin").write_bytes(GLTF_BYTES + bytes(7))
    (tmp_path / "in.gltf").write_bytes(gltf("a+b%20c.bin"))
    assert report("info", tmp_path / "in.gltf")["volume"] == pytest.approx(6)
    (tmp_path / "a+b c.bin").write_bytes(GLTF_BYTES[:-1])
    assert "ends early" in refusal("info", tmp_path / "in.gltf")


def with_meshopt(folder, *options):
    source = shapes.write_mesh(folder / "blob.obj", BLOB)
    subprocess.run(["gltfpack", "-i", source, "-o", folder / "blob.glb", *options], check=True, capture_output=True)
    return (folder / "blob.glb").read_bytes()


@pytest.mark.parametrize("options", [["-c"], ["-cc"], ["-cc", "-vpn"], ["-c", "-noq"]])
def test_meshopt(options, tmp_path):
    packed = with_meshopt(tmp_path, *options)
    assert b"EXT_meshopt_compression" in packed
    result = measure(packed)
    assert (result["volume"], result["warnings"]) == (pytest.approx(mesh_volume(*BLOB), rel=1e-3), [])
    assert "meshopt view" in refusal("info", "-", input=packed[:-500] + b"\xff" * 500)


def test_later_meshopt_features_are_refused_by_name(tmp_path):
    packed = with_meshopt(tmp_path, "-c")
    data = 28 + int.from_bytes(packed[12:16], "little")
    assert packed[data] == 0xA0
    assert "version 1" in refusal("info", "-", input=packed[:data] + b"\xa1" + packed[data + 1 :])
    coloured = packed.replace(b'"mode":"ATTRIBUTES"', b'"filter":"COLOR","mode":"ATTRIBUTES"', 1)
    sizes = [int.from_bytes(packed[at : at + 4], "little") + len(coloured) - len(packed) for at in (8, 12)]
    assert "COLOR filter" in refusal("info", "-", input=packed[:8] + np.array(sizes, "<u4").tobytes() + coloured[16:])


def with_draco(folder, cut=None):
    source = shapes.write_mesh(folder / "blob.obj", BLOB)
    subprocess.run(
        ["draco_encoder", "-i", source, "-o", folder / "blob.drc", "-qp", "16"], check=True, capture_output=True
    )
    document = json.loads(gltf(extensionsRequired=["KHR_draco_mesh_compression"], buffers=[], bufferViews=[]))
    for accessor in document["accessors"]:
        del accessor["bufferView"]
    how = {"bufferView": embed(document, (folder / "blob.drc").read_bytes()[:cut]), "attributes": {"POSITION": 0}}
    document["meshes"][0]["primitives"][0]["extensions"] = {"KHR_draco_mesh_compression": how}
    return json.dumps(document).encode()


def test_draco(tmp_path):
    result = measure(with_draco(tmp_path))
    assert (result["volume"], result["warnings"]) == (pytest.approx(mesh_volume(*BLOB), rel=1e-4), [])
    assert "Draco data is damaged" in refusal("info", "-", input=with_draco(tmp_path, 100))
