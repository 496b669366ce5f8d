"""The benchmarks. Each takes a mesh file and returns one row of a table."""

import json
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import manifold3d
import numpy as np
import trimesh
import vhacdx

import eulerbsp
import shapes
from measure import BIN, Figures, figures_from, medians, on_one_core, output_of, process, seconds

PROGRAM = BIN / "eulerbsp"
PEERS = BIN / "bench_peers"


def converting(name: str, mesh: Path, work: Path, *words: object) -> Figures:
    (work / f"{name}.bsp").unlink(missing_ok=True)
    return process(name, PROGRAM, "convert", mesh, "-o", work / f"{name}.bsp", "--quiet", *words)


def convert(mesh: Path, work: Path, rounds: int) -> Figures:
    def side_by_side() -> None:
        """Two processes that share nothing show what the machine's second core is worth."""
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda name: converting(name, mesh, work, "--threads", 1), ("left", "right")))

    m = medians(
        [
            lambda: converting("one", mesh, work, "--threads", 1),
            lambda: figures_from(PEERS, "embree", mesh),
            lambda: converting("two", mesh, work, "--threads", 2),
            lambda: {"pair": seconds(side_by_side)},
        ],
        3 * rounds,
    )
    report = json.loads(output_of(PROGRAM, "convert", mesh, "-o", work / "one.bsp", "--json", "--quiet"))
    count = report["triangles"]
    return {
        "triangles": count,
        "one thread, s": m["one"],
        "Embree build, s": m["embree"],
        "times Embree": m["one"] / m["embree"],
        "two-thread speed-up": m["one"] / m["two"],
        "the same for two processes": 2 * m["one"] / m["pair"],
        "memory, B/triangle": m["two_memory"] / count,
        "file, B/triangle": report["bytes"] / count,
        "nodes/triangle": report["nodes"] / count,
        "depth": report["depth"],
    }


def start(mesh: Path, work: Path, rounds: int) -> Figures:
    def timed(name: str, *words: object) -> Figures:
        return {name: 1e3 * seconds(lambda: output_of(*words))}

    return medians(
        [lambda: timed("--version, ms", PROGRAM, "--version"), lambda: timed("/bin/true, ms", "/bin/true")],
        101 * rounds,
    )


def parts(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    keys = "triangles", "times Embree", "two-thread speed-up"
    rows = sorted(
        (convert(mesh, work, rounds) for mesh in (shared / "parts").rglob("*.stl")), key=lambda row: row["times Embree"]
    )
    mean = {key: statistics.geometric_mean(row[key] for row in rows) for key in keys}
    ends = {"best": rows[0], "worst": rows[-1]}
    return {f"geometric mean of {len(rows)}": mean} | {
        name: {key: row[key] for key in keys} for name, row in ends.items()
    }


def answers(mesh: Path, work: Path, rounds: int) -> Figures:
    """From a large .bsp, as shares of its conversion, all on one thread."""
    model, options = work / "one.bsp", ("--threads", 1, "--quiet")
    (work / "point.txt").write_text("0.5 0.5 0.7")
    code = (
        "import time, eulerbsp; eulerbsp.set_threads(1); start = time.perf_counter();"
        f"eulerbsp.Solid.load({str(model)!r}).volume; print('Solid.volume', time.perf_counter() - start)"
    )
    m = medians(
        [
            lambda: converting("one", mesh, work, "--threads", 1),
            lambda: process("info", PROGRAM, "info", model, *options),
            lambda: process("inertia", PROGRAM, "inertia", model, *options),
            lambda: figures_from(sys.executable, "-c", code),
            lambda: process("view", PROGRAM, "view", model, "-o", work / "page.html", *options),
            lambda: process("one point", PROGRAM, "contains", model, work / "point.txt", *options),
        ],
        rounds,
    )
    return {"convert, s": m["one"]} | {
        f"{name} / convert": m[name] / m["one"] for name in ("info", "inertia", "Solid.volume", "view", "one point")
    }


def contains(mesh: Path, work: Path, rounds: int) -> Figures:
    built = converting("one", mesh, work, "--threads", 1)["one"]
    m = figures_from(PEERS, "queries", mesh, work / "one.bsp")
    row = {"open / convert": m["open"] / built}
    for kind in ("uniform", "near"):
        row[f"{kind}, ns"] = 1e9 * m[f"{kind}_ours"]
        row |= {f"{kind}: {peer} / ours": m[f"{kind}_{peer}"] / m[f"{kind}_ours"] for peer in ("ray", "packet", "cgal")}
    return row


def inertia(mesh: Path, work: Path, rounds: int) -> Figures:
    k = figures_from(BIN / "bench_kernels", mesh)
    m = medians(
        [
            lambda: process("ours", PROGRAM, "inertia", mesh, "--quiet"),
            lambda: {"trimesh": seconds(lambda: trimesh.load_mesh(mesh).mass_properties)},
        ],
        rounds,
    )
    return {
        "kernel, ns": 1e9 * k["kernel"],
        "plain loop / kernel": k["plain_loop"] / k["kernel"],
        "Mirtich / kernel": k["mirtich"] / k["kernel"],
        "direct / kernel": k["direct"] / k["kernel"],
        "share of read bandwidth": k["read_only"] / k["kernel"],
        "process, s": m["ours"],
        "trimesh / process": m["trimesh"] / m["ours"],
    }


def booleans(mesh: Path, work: Path, rounds: int) -> Figures:
    points, faces = eulerbsp.repair(eulerbsp.read_mesh(mesh))
    points = points - points.mean(axis=0)
    other = shapes.turned((points, faces), 3)[0]
    sizes = {}

    def ours() -> None:
        sizes["ours"] = len((eulerbsp.Solid(points, faces) | eulerbsp.Solid(other, faces)).boundary().faces)

    def theirs() -> None:
        a, b = (manifold3d.Manifold(manifold3d.Mesh64(p, faces.astype(np.uint64))) for p in (points, other))
        sizes["theirs"] = len((a + b).to_mesh64().tri_verts)

    def both() -> Figures:
        return {"ours": seconds(ours), "theirs": seconds(theirs)}

    files = [shapes.write_mesh(work / f"{i}.ply", (p, faces)) for i, p in enumerate((points, other))]
    everywhere = medians([both], rounds)
    with on_one_core():
        one = medians([both], rounds)
        cgal = figures_from(PEERS, "union", *files)["cgal"]
    return {
        "triangles each": len(faces),
        "one core, s": one["ours"],
        "one core: Manifold / ours": one["theirs"] / one["ours"],
        "one core: CGAL / ours": cgal / one["ours"],
        "all cores: Manifold / ours": everywhere["theirs"] / everywhere["ours"],
        "our triangles / Manifold's": sizes["ours"] / sizes["theirs"],
    }


def hulls(mesh: Path, work: Path, rounds: int) -> Figures:
    points, faces = eulerbsp.read_mesh(mesh)
    listed = np.hstack([np.full((len(faces), 1), 3), faces]).astype(np.uint32).ravel()

    def both() -> Figures:
        start = time.perf_counter()
        ours = eulerbsp.hulls(points, faces, count=64)
        middle = time.perf_counter()
        theirs = vhacdx.compute_vhacd(points, listed)
        times = {"ours": middle - start, "theirs": time.perf_counter() - middle}
        return times | {
            "ratio": ours.volume_ratio,
            "their_ratio": sum(abs(trimesh.Trimesh(*hull).volume) for hull in theirs) / ours.solid_volume,
        }

    m = medians([both], rounds)
    return {
        "volume ratio": m["ratio"],
        "with 64 vertices": eulerbsp.hulls(points, faces, count=64, max_vertices=64).volume_ratio,
        "V-HACD's": m["their_ratio"],
        "time, s": m["ours"],
        "V-HACD / ours": m["theirs"] / m["ours"],
    }


def progressive(mesh: Path, work: Path, rounds: int) -> Figures:
    def through_a_pipe() -> Figures:
        words = [str(word) for word in (PROGRAM, "convert", mesh, "-o", "-", "--quiet", "--threads", 1)]
        start = time.perf_counter()
        with subprocess.Popen(words, stdout=subprocess.PIPE) as child:
            stream = child.stdout or sys.exit("no pipe")
            stream.read(12)
            for _ in ("the header", "the first level"):
                stream.read(int.from_bytes(stream.read(32)[8:16], "little"))
            first = time.perf_counter() - start
            stream.read()
        return {"first": first}

    def parallelism() -> Figures:
        words = "scale", mesh, "-o", work / "scale", "--counts", 1, "--sizes", 1, "--json", "--quiet"
        return {"parallelism": json.loads(output_of(PROGRAM, *words))["parallelism"]}

    def ranks(count: int) -> Figures:
        (work / "mpi.bsp").unlink(missing_ok=True)
        launch = ["mpirun", "--allow-run-as-root", "-n", count, BIN / "eulerbsp-mpi"]
        return process(f"ranks{count}", *launch, "convert", mesh, "-o", work / "mpi.bsp", "--threads", 1, "--quiet")

    m = medians(
        [
            through_a_pipe,
            lambda: figures_from(PEERS, "embree", mesh),
            lambda: converting("coarse", mesh, work, "--tolerance", 0.05, "--threads", 1),
            parallelism,
            lambda: ranks(1),
            lambda: ranks(2),
        ],
        3 * rounds,
    )
    return {
        "first level / Embree": m["first"] / m["embree"],
        "tolerance 0.05 / Embree": m["coarse"] / m["embree"],
        "work / critical path": m["parallelism"],
        "two-rank speed-up": m["ranks1"] / m["ranks2"],
    }


def growth(mesh: Path, work: Path, rounds: int) -> Figures:
    points, faces = eulerbsp.repair(eulerbsp.read_mesh(mesh))
    step = np.array([1.25 * np.ptp(points[:, 0]), 0, 0])
    tenfold = shapes.write_mesh(work / "tenfold.stl", shapes.joined((points + i * step, faces) for i in range(10)))
    m = medians([lambda: converting("once", mesh, work), lambda: converting("ten", tenfold, work)], 1)
    return {"ten copies: time": m["ten"] / m["once"], "ten copies: memory": m["ten_memory"] / m["once_memory"]}


def budget(mesh: Path, work: Path, rounds: int) -> Figures:
    megabytes, times = {"blob-9": (400, 4), "blob-10": (1024, 16)}[mesh.stem]
    m = medians(
        [
            lambda: converting("plain", mesh.with_stem("blob-8"), work),
            lambda: converting("spilled", mesh, work, "--memory", f"{megabytes}M"),
        ],
        1,
    )
    return {
        "budget, MiB": megabytes,
        "peak / budget": m["spilled_memory"] / 2**20 / megabytes,
        "time, s": m["spilled"],
        "time per triangle / blob 8 in memory": m["spilled"] / times / m["plain"],
    }


def nef(mesh: Path, work: Path, rounds: int) -> Figures:
    m = figures_from(PEERS, "nef", mesh)
    return {"Nef, s": m["nef"], "Nef's pieces": m["nef_pieces"], "ours, s": m["ours"], "our cells": m["our_pieces"]}
