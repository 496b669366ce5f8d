"""Dirty assemblies: what a triangle costs, how much can run in parallel, and how the cost grows."""

import gzip
import json
import statistics
import struct
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import eulerbsp
import shapes
from measure import Figures, medians, output_of, process
from stream_suites import large_models
from suites import PROGRAM, converting

Table = dict[str, Figures]


def summary_of(*words: object) -> dict[str, Any]:
    summary: dict[str, Any] = json.loads(output_of(PROGRAM, *words, "--json", "--quiet"))
    return summary


def one_thread(name: str, mesh: Path, work: Path) -> Figures:
    summary = summary_of("convert", mesh, "-o", work / "out.bsp", "--threads", 1)
    stages = summary["seconds"]
    return {name: stages["total"] / summary["triangles"], f"{name} repair": stages["repair"] / stages["total"]}


def large_model(mesh: Path, scan: Path, work: Path, rounds: int) -> Figures:
    m = medians([lambda: one_thread("own", mesh, work), lambda: one_thread("scan", scan, work)], 3 * rounds)
    unpacked = work / mesh.stem if mesh.suffix == ".gz" else mesh
    if unpacked != mesh:
        unpacked.write_bytes(gzip.decompress(mesh.read_bytes()))
    scaling = summary_of("scale", unpacked, "-o", work / "scale", "--counts", 1, "--sizes", 1, "--repeats", 2 * rounds)
    return {
        "time per triangle / blob 7": m["own"] / m["scan"],
        "share of repair": m["own repair"],
        "work / critical path": scaling["parallelism"],
    }


def assemblies(shared: Path, work: Path, rounds: int) -> Table:
    scan = shapes.write_mesh(work / "scan.stl", shapes.blob(7))
    return {name: large_model(mesh, scan, work, rounds) for name, mesh in large_models(shared).items()}


def dirty_part(mesh: Path, work: Path, rounds: int) -> Figures:
    m = medians(
        [
            lambda: one_thread("own", mesh, work),
            lambda: process("export", PROGRAM, "export", mesh, "--boundary", "-o", work / "out.ply", "--quiet"),
        ],
        3 * rounds,
    )
    return {
        "triangles": len(eulerbsp.read_mesh(mesh).faces),
        "share of repair": m["own repair"],
        "boundary's triangles": len(eulerbsp.read_mesh(work / "out.ply").faces),
        "export, s": m["export"],
    }


def dirty(shared: Path, work: Path, rounds: int) -> Table:
    return {mesh.stem: dirty_part(mesh, work, rounds) for mesh in sorted((shared / "parts/dirty").iterdir())}


def copies_apart(mesh: Path, count: int, output: Path) -> Path:
    """A binary STL of copies on a grid, written one at a time."""
    points, faces = eulerbsp.read_mesh(mesh)
    side = int(np.ceil(count ** (1 / 3)))
    with output.open("wb") as file:
        file.write(bytes(80) + struct.pack("<I", count * len(faces)))
        records = np.zeros(len(faces), [("normal", "<3f4"), ("corners", "<9f4"), ("attribute", "<u2")])
        for place in np.array(np.unravel_index(np.arange(count), (side,) * 3)).T:
            records["corners"] = (points + 1.1 * place * np.ptp(points, axis=0))[faces].reshape(-1, 9)
            file.write(records.tobytes())
    return output


def tenfold(mesh: Path, work: Path, rounds: int) -> Figures:
    one, ten = (copies_apart(mesh, count, work / f"{count}.stl") for count in (1, 10))
    np.save(work / "points.npy", eulerbsp.read_mesh(mesh).vertices[:10])
    commands: dict[str, list[object]] = {
        "convert": ["-o", work / "out.bsp"],
        "inertia": [],
        "distance": [work / "points.npy", "-o", work / "out.npy"],
        "export": ["--boundary", "-o", work / "out.ply"],
    }

    def ratio(command: str) -> float:
        def timed(path: Path) -> float:
            return process("run", PROGRAM, command, path, *commands[command], "--quiet")["run"]

        return statistics.median(timed(ten) / timed(one) for _ in range(rounds))

    return {command: ratio(command) for command in commands}


def assembly_growth(shared: Path, work: Path, rounds: int) -> Table:
    meshes = {"motorbike": shared / "large/motorbike.obj.gz", "torso": shared / "parts/dirty/torso.stl"}
    return {name: tenfold(mesh, work, rounds) for name, mesh in meshes.items()}


def placed_copies(mesh: Path, count: int, output: Path) -> Path:
    """A GLB that holds the mesh once, and places it on a grid."""
    points, faces = eulerbsp.read_mesh(mesh)
    side = int(np.ceil(count ** (1 / 3)))
    places = 1.1 * np.array(np.unravel_index(np.arange(count), (side,) * 3)).T * np.ptp(points, axis=0)
    arrays = [points.astype("<f4").tobytes(), faces.astype("<u4").tobytes()]
    document = {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0, "translation": place} for place in places.tolist()],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": len(points)},
            {"bufferView": 1, "componentType": 5125, "type": "SCALAR", "count": faces.size},
        ],
        "bufferViews": [
            {"buffer": 0, "byteOffset": i * len(arrays[0]), "byteLength": len(a)} for i, a in enumerate(arrays)
        ],
        "buffers": [{"byteLength": sum(map(len, arrays))}],
    }
    text = json.dumps(document).encode()
    chunks = [(b"JSON", text + b" " * (-len(text) % 4)), (b"BIN", b"".join(arrays))]
    body = b"".join(struct.pack("<I4s", len(data), kind) + data for kind, data in chunks)
    output.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
    return output


def assembly_budgets(shared: Path, work: Path, rounds: int) -> Table:
    bike, torso = shared / "large/motorbike.obj.gz", shared / "parts/dirty/torso.stl"
    cases: dict[str, tuple[Callable[[], Path], int]] = {
        "motorbike": (lambda: bike, 64),
        "buildings": (lambda: shared / "large/buildings.obj.gz", 64),
        "GLB of 210 torsos": (lambda: placed_copies(torso, 210, work / "in.glb"), 256),
        "STL of 152 motorbikes": (lambda: copies_apart(bike, 152, work / "in.stl"), 1024),
    }
    rows = {}
    for name, (make, megabytes) in cases.items():
        m = converting("run", make(), work, "--memory", f"{megabytes}M")
        rows[name] = {"budget, MiB": megabytes, "peak, MiB": m["run_memory"] / 2**20, "time, s": m["run"]}
    return rows


def ninefold(shared: Path, work: Path, rounds: int) -> Table:
    """Inputs that invite quadratic time."""
    turn = np.array([[2, -1, 2], [2, 2, -1], [-1, 2, 2]]) / 3

    def fibres(side: int) -> float:
        cells = [(2 * x, 2 * y, 0) for x in range(side) for y in range(side)]
        points, faces = shapes.joined(shapes.box((1, 1, 3000), corner) for corner in cells)
        mesh = shapes.write_mesh(work / "in.stl", (points @ turn, faces))
        return process("run", PROGRAM, "export", mesh, "--boundary", "-o", work / "out.ply", "--quiet")["run"]

    def fan(side: int) -> float:
        points, faces = shapes.revolved([(0, -1), (1, 0), (0, 1)], 5 * side * side // 4)
        corners = points[faces].reshape(-1, 3)
        corners += np.random.default_rng(1).uniform(-3e-8, 3e-8, corners.shape)
        mesh = shapes.write_mesh(work / "in.off", (corners, np.arange(len(corners)).reshape(-1, 3)))
        return converting("run", mesh, work)["run"]

    def chain(side: int) -> float:
        whole = eulerbsp.Solid.box(1, 1, 1)
        parts = [whole.translated([2 * i, 0, 0]) for i in range(6 * side * side)]
        start = time.perf_counter()
        for part in parts:
            whole |= part
        return time.perf_counter() - start

    cases = {
        "boundary of 400 slanted fibres": fibres,
        "a fan of 1,000 loose slivers": fan,
        "recording 2,400 unions": chain,
    }
    return {
        name: {"nine times as many": statistics.median(timed(60) / timed(20) for _ in range(rounds))}
        for name, timed in cases.items()
    }


SUITES = {
    "assemblies": assemblies,
    "dirty": dirty,
    "assembly-growth": assembly_growth,
    "assembly-budgets": assembly_budgets,
    "ninefold": ninefold,
}
