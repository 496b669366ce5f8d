"""Measures eulerbsp beside its peers, and writes results.md and ratios.svg. Start it with bench/run."""

import argparse
import json
import os
import tarfile
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import assembly_suites
import csg_suites
import eulerbsp
import hull_suites
import modelling_suites
import query_suites
import robot_suites
import shapes
import stored_suites
import stream_suites
import suites
from measure import ROOT, Figures

RESULTS = ROOT / "build" / "bench-results"
SHARED = os.environ.get("EULERBSP_SHARED", "")
CGAL_DATA = Path("/usr/share/doc/libcgal-demo/data.tar.gz")
SCANS = ["cow", "elephant", "fandisk", "armadillo", "bunny00"]
# Real CAD parts are added if EULERBSP_SHARED names the folder of real files.
PARTS = ["cad-differential-pinion-gear", "print-thingi908460-extrusion-base", "robot-so101-upper-arm"]
SMALL_PARTS = ["cad-plate-holes", "cad-angle-block"]
USUAL = ["blob-8", "cow", "armadillo", "bunny00", *PARTS]
MESHES = {
    "convert": USUAL,
    # The cow is not a manifold, which CGAL needs.
    "contains": [name.replace("cow", "fandisk") for name in USUAL],
    "inertia": USUAL,
    "booleans": ["blob-8", "bunny00", "armadillo", *PARTS],
    "hulls": SCANS,
    "progressive": ["blob-8", "bunny00"],
    "start": ["cow"],
    "growth": ["blob-8"],
    "budget": ["blob-9", "blob-10"],
    "nef": ["elephant"],
    "coacd": ["cow", "elephant", "fandisk", "armadillo", *SMALL_PARTS],
    "answers": ["blob-9"],
} | dict.fromkeys(query_suites.SUITES, USUAL)
ON_MESHES = vars(suites) | query_suites.SUITES | {"coacd": hull_suites.coacd}
ON_REAL_FILES = csg_suites.SUITES | stream_suites.SUITES | assembly_suites.SUITES | stored_suites.SUITES
ON_REAL_FILES |= modelling_suites.SUITES | {"robots": robot_suites.robots, "parts": suites.parts}
# A label, and where its ratio stands in the tables. A ratio above 1 is a win.
PLOTTED = [
    ("convert / Embree's BVH build", "convert", "times Embree", -1),
    ("contains, uniform / Embree ray", "contains", "uniform: ray / ours", 1),
    ("contains, near / Embree ray", "contains", "near: ray / ours", 1),
    ("contains, near / CGAL", "contains", "near: cgal / ours", 1),
    ("mass kernel / plain loop", "inertia", "plain loop / kernel", 1),
    ("inertia process / trimesh", "inertia", "trimesh / process", 1),
    ("Boolean / Manifold", "booleans", "one core: Manifold / ours", 1),
    ("Boolean / CGAL", "booleans", "one core: CGAL / ours", 1),
    ("distance / libigl", "distance", "libigl / ours", 1),
    ("distance / Open3D", "distance", "Open3D / ours", 1),
    ("raycast / Embree", "raycast", "ours / Embree", -1),
    ("500 slices / Manifold", "slices", "Manifold / ours", 1),
    ("64 hulls / V-HACD", "hulls", "V-HACD / ours", 1),
]
Tables = dict[str, dict[str, Figures]]


def mesh_file(name: str) -> Path | None:
    if name in PARTS + SMALL_PARTS:
        return Path(SHARED, "corpus", f"{name}.stl") if SHARED else None
    path = RESULTS / "meshes" / (f"{name}.off" if name in SCANS else f"{name}.stl")
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() and name in SCANS:
        with tarfile.open(CGAL_DATA) as archive, tempfile.TemporaryDirectory(dir=RESULTS) as folder:
            archive.extract(f"data/meshes/{name}.off", folder)
            Path(folder, "data/meshes", path.name).rename(path)
    elif not path.exists():
        shapes.write_mesh(path.with_stem("unfinished"), shapes.blob(int(name.split("-")[1]))).rename(path)
    return path


def table_of(suite: str, work: Path, rounds: int) -> dict[str, Figures]:
    if suite in ON_REAL_FILES:
        return ON_REAL_FILES[suite](Path(SHARED), work, rounds)
    files = {name: mesh_file(name) for name in MESHES[suite]}
    return {name: ON_MESHES[suite](path, work, rounds) for name, path in files.items() if path}


def markdown(rows: dict[str, Figures]) -> str:
    """With a column for each mesh."""
    lines = [["", *rows], ["---"] + ["--:"] * len(rows)]
    for figure in next(iter(rows.values())):
        lines.append(
            [figure, *(f"{row[figure]:,.0f}" if row[figure] >= 100 else f"{row[figure]:.3g}" for row in rows.values())]
        )
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def plot(tables: Tables, path: Path) -> None:
    plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "eulerbsp"}
    figure, axes = plt.subplots(figsize=(8, 5), layout="constrained")
    shown = [entry for entry in PLOTTED if entry[1] in tables]
    for place, (_, suite, column, power) in enumerate(shown):
        for mesh, row in tables[suite].items():
            large = mesh == "blob-8"
            axes.plot(
                row[column] ** power,
                place,
                "D" if large else "o",
                color="#d55e00" if large else "#0072b2",
                alpha=1 if large else 0.55,
            )
    axes.axvline(1, color="#555", linewidth=1)
    axes.set(
        xscale="log", yticks=range(len(shown)), yticklabels=[entry[0] for entry in shown], ylim=(len(shown) - 0.5, -0.5)
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("Our speed over the peer's. Diamond: blob 8. Dots: scans and CAD parts.")
    axes.grid(alpha=0.3)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Example: bench/run convert contains --rounds 5")
    known = [*MESHES, *ON_REAL_FILES]
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(known)}; the default is all but coacd")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.suites) - set(known):
        parser.error(f"there is no suite {unknown.pop()}")
    if not SHARED and (needy := set(options.suites) & set(ON_REAL_FILES)):
        parser.error(f"the suite {needy.pop()} needs EULERBSP_SHARED to name the folder of real files")
    warnings.simplefilter("ignore", eulerbsp.RepairWarning)

    # Each suite replaces its own table, and leaves the others.
    stored = RESULTS / "results.json"
    tables: Tables = json.loads(stored.read_text()) if stored.exists() else {}
    mesh_file("blob-8")
    for suite in options.suites or [name for name in (known if SHARED else MESHES) if name != "coacd"]:
        with tempfile.TemporaryDirectory(dir=RESULTS) as work:
            tables[suite] = table_of(suite, Path(work), options.rounds)
        print(f"## {suite}\n\n{markdown(tables[suite])}", flush=True)
        stored.write_text(json.dumps(tables))
    (RESULTS / "results.md").write_text("\n".join(f"## {suite}\n\n{markdown(rows)}" for suite, rows in tables.items()))
    plot(tables, RESULTS / "ratios.svg")


if __name__ == "__main__":
    main()
