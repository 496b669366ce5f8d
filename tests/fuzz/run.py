#!/usr/bin/env python3
"""Fuzzes the parsers from seeds that the tests' own files provide.

run.py [--seconds N | --runs N] [TARGET...]
"""

import argparse
import os
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / folder) for folder in ("tests/support", "tests/cli", "data")]

import test_collada  # noqa: E402
import test_formats as formats  # noqa: E402
import test_gltf  # noqa: E402
import test_robot  # noqa: E402
import test_slicers  # noqa: E402
import test_step  # noqa: E402

from bsp_reader import chunks_of  # noqa: E402
from step_writer import StepFile  # noqa: E402

WORK = ROOT / "build-sanitize" / "fuzz"
OPENSCAD_SEEDS = [
    'difference() { cube(size = [1, 2, 3], center = true); /* c */ #sphere($fn = 5, r = 1); %color("a\\"") {} }',
    "multmatrix([[1, 2, 0, 0], [0, 1, 3, 1], [1, 0, 1, 0]]) {"
    "intersection() { cube(size = 2); cylinder(h = 3, r1 = 2, r2 = 0); } }",
    "linear_extrude(height = 2, twist = 9, slices = 2, scale = [0, 2]) {"
    "polygon(points = [[0, 0], [4, 1], [1, 5]], paths = undef); }",
    "rotate_extrude(angle = -9, $fn = 3) { resize(newsize = [2, 0, 0], auto = [0, 1, 0]) { square(size = [1, 2]); } }",
    "!hull() { polyhedron(points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],"
    "faces = [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]]); }",
    '// c\nimport(file = "part.stl", scale = 1.5e-3, origin = [inf, nan]);',
]


def payloads(models, kind):
    return [payload for model in models for found, _, payload in chunks_of(model) if found == kind]


def tessellated(form):
    file = StepFile()
    test_step.tessellated_product(file, form)
    return file.bytes()


def seeds():
    WORK.mkdir(parents=True, exist_ok=True)

    def variants(word, plain):
        files = [file for name, file in formats.VARIANTS.items() if word in name]
        return files + [spell(plain) for spell in formats.SPELLINGS.values()]

    models = [path.read_bytes() for path in sorted((ROOT / "tests/data").glob("*.bsp"))]
    cubes = formats.OBJ + "v 1 1 1\nv 2 1 1\nv 1 3 1\nv 1 1 4\nf 9 11 10\nf 9 10 12\nf 9 12 11\nf 10 11 12\n"
    npy = (
        b"\x93NUMPY\x01\x00\x3c\x00"
        + b"{'descr': '<f4', 'fortran_order': False, 'shape': (2, 3), }".ljust(60)
        + bytes(24)
    )
    scene = "a = box(1, 2, 3) # c\ndifference(a, rotate(1, 0, 0, 9, scale(2, sphere(1, 4))), xor(cone(1, 2, 3), a),)"
    return {
        "stl": [*variants("STL", formats.STL), formats.STL + " "],
        "obj": variants("OBJ", formats.OBJ),
        "off": variants("OFF", formats.OFF),
        "ply": variants("PLY", formats.PLY),
        # Without its index, a file's tables are free to change.
        "bsp": models + [model.split(b"INDX")[0] for model in models],
        "payload": [
            b"i" + struct.pack("<5Q11d2Q", 1, 60, 0, 0, 11, *range(1, 12), 2, 144),
            *(b"I" + payload for payload in payloads(models, "INDX")),
            *(b"A" + payload for payload in payloads(models, "PART")),
            *(b"P" + struct.pack("<4d", 0, 0, 0, 1) + payload[8:] for payload in payloads(models, "MESH")),
        ],
        "3mf": [
            formats.three_mf(formats.model_xml(formats.chain(3, 2), '<item objectid="3"/>')),
            test_slicers.prusa("NegativeVolume"),
            test_slicers.bambu("negative_part"),
        ],
        "collada": [
            *map(test_collada.dae, test_collada.PRIMITIVES.values()),
            test_collada.dae(
                nodes="<node><rotate>0 1 1 9</rotate><skew>9 0 1 0 1 0 0</skew><instance_geometry url='#g'/></node>"
            ),
        ],
        "tessellation": [tessellated(form) for form in ("list", "runs", "set")],
        "gltf": [
            formats.gltf(),
            test_gltf.skinned(),
            test_gltf.with_draco(WORK),
            test_gltf.with_meshopt(WORK, "-cc"),
            formats.gltf(nodes=[{"mesh": 0, "rotation": [0, 0, 1, 0], "children": [1]}, {"mesh": 0}]),
        ],
        "points": ["sep=;\nTitle\nx (mm);y;z\nmm;mm;mm\n1;2;3\n", "x,y,z\n1,2,3\n0,5;1;2\n1 2 3e4\n", npy],
        "rays": ["ox,oy,oz,dx,dy,dz\n1,2,3,4,5,6\n", npy.replace(b"(2, 3)", b"(1, 6)")],
        "urdf": [test_robot.ARM],
        "language": [scene, scene + " ", "x^2*y + 3*(z-1)/4", "-x**3 (y+.5)^(2)"],
        "openscad": OPENSCAD_SEEDS,
        "svg": [
            '<svg width="9mm" viewBox="0 0 9 9"><g id="a" transform="rotate(9)"><rect width="4" height="3" rx="1"/></g>'
            '<use href="#a" x="2"/><path style="stroke:red" d="M0 0h4Q5 1 3 3c1 1 2 2 0 3a2 1 9 1 0-3 0z"/></svg>'
        ],
        "dxf": [
            "0 SECTION 2 ENTITIES 0 CIRCLE 10 1 20 2 40 3 0 LWPOLYLINE 70 1 10 0 20 0 42 1 10 4 20 0 10 0 20 3 "
            "0 SPLINE 71 1 40 0 40 0 40 1 40 1 10 0 20 0 10 1 20 1 0 INSERT 2 a 0 ENDSEC 0 EOF ".replace(" ", "\n")
        ],
        "solid": [cubes, cubes.replace(".5", ""), formats.OFF, formats.binary_stl()],
    }


def fuzz(target, files, limits):
    corpus = WORK / target
    corpus.mkdir(parents=True, exist_ok=True)
    for i, file in enumerate(files):
        (corpus / f"seed-{i}").write_bytes(file if isinstance(file, bytes) else file.encode())
    command = [ROOT / "build-sanitize/bin/eulerbsp_fuzz", corpus, "-seed=1", "-max_len=4096", "-timeout=60", *limits]
    result = subprocess.run(
        [*command, f"-artifact_prefix={WORK}/{target}-"],
        env=os.environ | {"EULERBSP_FUZZ_TARGET": target},
        capture_output=True,
    )
    log = result.stderr.decode(errors="replace").splitlines()
    print(f"fuzz {target}:", "\n".join(log[-60 if result.returncode else -1 :]), flush=True)
    return result.returncode == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--runs", type=int, default=-1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("targets", nargs="*")
    options = parser.parse_args()
    limits = [f"-max_total_time={options.seconds}", f"-runs={options.runs}"]
    chosen = {name: files for name, files in seeds().items() if name in options.targets or not options.targets}
    with ThreadPoolExecutor(options.jobs) as pool:
        passed = list(pool.map(lambda name: fuzz(name, chosen[name], limits), chosen))
    sys.exit(0 if passed and all(passed) else 1)
