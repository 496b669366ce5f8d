"""Assemblies of named, coloured, placed and damaged parts."""

import json
import struct

import numpy as np

import shapes


def write_glb(path, parts):
    """Each part is a shape, the fields of its node, and a linear colour or None. Equal ones share their mesh."""
    document = {"asset": {"version": "2.0"}, "scenes": [{"nodes": list(range(len(parts)))}]}
    document |= {key: [] for key in ("nodes", "meshes", "materials", "accessors", "bufferViews")}
    blob = b""
    meshes = {}
    for (points, faces), node, colour in parts:
        i = meshes.setdefault((id(points), id(faces), colour and tuple(colour)), len(meshes))
        document["nodes"].append(node | {"mesh": i})
        if i < len(document["meshes"]):
            continue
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
    text = json.dumps(document | {"buffers": [{"byteLength": len(blob)}]}).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(blob), b"BIN") + blob
    path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
    return path


def turned_node(name, seed, offset):
    turn = np.random.default_rng(seed).normal(size=4)
    return {"name": name, "rotation": list(turn / np.linalg.norm(turn)), "scale": [0.3] * 3, "translation": offset}


def inverted(shape):
    return shape[0], shape[1][:, ::-1]


def open_box(size, corner, side):
    """Without one side, numbered as -x, +x, -y, +y, -z, +z."""
    points, faces = shapes.box(size, corner)
    plane = corner[side // 2] + side % 2 * size[side // 2]
    return points, faces[(points[faces][:, :, side // 2] != plane).any(axis=1)]


def damaged(shape, fault, rng):
    """Each fault leaves it plain what solid was meant."""
    points, faces = shape
    chosen = rng.choice(len(faces), len(faces) // 40 + 1, replace=False)
    if fault == "holes":
        return points, np.delete(faces, chosen[:2], axis=0)
    if fault == "flipped":
        faces = faces.copy()
        faces[chosen] = faces[chosen, ::-1]
    if fault == "seams":
        corners = points[faces].copy()
        corners[chosen] += rng.normal(size=(len(chosen), 3, 3)) * 1e-6
        return corners.reshape(-1, 3), np.arange(3 * len(faces)).reshape(-1, 3)
    extra = {"duplicates": faces[chosen], "doubled": faces, "two-sided": faces[:, ::-1]}.get(fault, faces[:0])
    return inverted(shape) if fault == "inside out" else (points, np.vstack([faces, extra]))


FAULTS = ["none", "holes", "flipped", "seams", "duplicates", "doubled", "two-sided", "inside out"]


def random_assembly(count, seed, faults=FAULTS, level=2):
    """The sound parts, and the damaged ones. Each overlaps its neighbours, and none lies within another."""
    rng = np.random.default_rng(seed)
    ball, side = shapes.icosphere(level), round(count ** (1 / 3) + 0.5)
    block = shapes.box((1.3, 1.4, 1.5), (-0.65, -0.7, -0.75))
    for _ in range(level):
        block = shapes.quartered(block)
    sound = []
    for place in np.array(np.unravel_index(np.arange(count), (side,) * 3)).T:
        points, faces = shapes.turned(ball if rng.random() < 0.5 else block, int(rng.integers(1 << 30)))
        sound.append((points - points.mean(axis=0) + 1.6 * place + rng.random(3) * 0.2, faces))
    return sound, [damaged(part, rng.choice(faults), rng) for part in sound]


def write_grouped_obj(path, groups, preamble=""):
    """Each group is the statements before it, and a shape."""
    lines, first = [preamble], 1
    for statements, (points, faces) in groups:
        lines += [statements, *(f"v {x!r} {y!r} {z!r}" for x, y, z in points.tolist())]
        lines += [f"f {a} {b} {c}" for a, b, c in (faces + first).tolist()]
        first += len(points)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def text_stl(name, shape):
    facet = "facet normal 0 0 0\n outer loop\n" + "  vertex {!r} {!r} {!r}\n" * 3 + " endloop\nendfacet\n"
    facets = "".join(facet.format(*row) for row in shape[0][shape[1]].reshape(-1, 9).tolist())
    return f"solid {name}\n{facets}endsolid {name}\n"
