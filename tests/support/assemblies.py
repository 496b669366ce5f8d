"""Small files with named, coloured and placed parts."""

import json
import struct

import numpy as np


def write_glb(path, parts):
    """Each part is a shape, the fields of its node, and a linear colour or None."""
    document = {"asset": {"version": "2.0"}, "scenes": [{"nodes": list(range(len(parts)))}]}
    document |= {key: [] for key in ("nodes", "meshes", "materials", "accessors", "bufferViews")}
    blob = b""
    for i, ((points, faces), node, colour) in enumerate(parts):
        for array, component, kind in (
            (points.astype("<f4"), 5126, "VEC3"),
            (faces.astype("<u4").ravel(), 5125, "SCALAR"),
        ):
            accessor = {"bufferView": len(document["bufferViews"]), "componentType": component, "type": kind}
            document["accessors"].append(accessor | {"count": len(array)})
            document["bufferViews"].append({"buffer": 0, "byteOffset": len(blob), "byteLength": array.nbytes})
            blob += array.tobytes()
        document["materials"].append({"pbrMetallicRoughness": {"baseColorFactor": [*colour, 1]}} if colour else {})
        primitive = {"attributes": {"POSITION": 2 * i}, "indices": 2 * i + 1, "material": i}
        document["meshes"].append({"primitives": [primitive]})
        document["nodes"].append(node | {"mesh": i})
    text = json.dumps(document | {"buffers": [{"byteLength": len(blob)}]}).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(blob), b"BIN") + blob
    path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
    return path


def turned_node(name, seed, offset):
    turn = np.random.default_rng(seed).normal(size=4)
    return {"name": name, "rotation": list(turn / np.linalg.norm(turn)), "scale": [0.3] * 3, "translation": offset}
