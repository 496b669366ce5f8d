"""Real robots with the defaults, stepped in MuJoCo beside their authors' own collision geometry."""

import importlib
import json
import time
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

import eulerbsp
import shapes
from measure import BIN, Figures, medians, output_of

mujoco: Any = importlib.import_module("mujoco")
STEPS = 2000


def as_authored(urdf: Path, packages: Path, work: Path) -> Path:
    """Changed only so that MuJoCo loads it: without visuals, and with its collision meshes as STL."""
    tree = ElementTree.parse(urdf)
    for link in tree.findall("link"):
        link[:] = [child for child in link if child.tag != "visual"]
    for mesh in tree.iter("mesh"):
        source = packages / mesh.attrib["filename"].removeprefix("package://")
        vertices, faces = eulerbsp.read_mesh(source)
        mesh.set("filename", str(shapes.write_mesh(work / f"{urdf.stem}-{source.stem}.stl", (vertices, faces))))
    settings = {"strippath": "false", "fusestatic": "false", "balanceinertia": "true", "boundinertia": "1e-9"}
    ElementTree.SubElement(ElementTree.SubElement(tree.getroot(), "mujoco"), "compiler", settings)
    tree.write(work / urdf.name)
    return work / urdf.name


def step_time(name: str, model: Any) -> Figures:
    """With the base fixed and the joints slack, from as near to zero as their limits allow."""
    data = mujoco.MjData(model)
    data.qpos = np.where(model.jnt_limited, np.clip(0, *model.jnt_range.T), 0)
    start = time.process_time()
    mujoco.mj_step(model, data, STEPS)
    return {name: (time.process_time() - start) / STEPS}


def robots(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    rows = {}
    for urdf in sorted((shared / "robots").rglob("*.urdf")):
        row: Figures = {}
        models = {"authored": mujoco.MjModel.from_xml_path(str(as_authored(urdf, shared / "robots", work)))}
        for kind in ("urdf", "mjcf"):
            start = time.perf_counter()
            words = urdf, "--format", kind, "-o", work / f"{urdf.stem}-{kind}", "--json", "--quiet"
            result = json.loads(output_of(BIN / "eulerbsp", "robot", *words))
            row[f"{kind}: preparing, s"] = time.perf_counter() - start
            row[f"{kind}: hulls and primitives"] = sum(link["hulls"] for link in result["links"])
            row["widest gap, mm"] = 1000 * max(link["gap"] for link in result["links"])
            models[kind] = mujoco.MjModel.from_xml_path(result["output"])
        times = medians([partial(step_time, name, model) for name, model in models.items()], 3 * rounds)
        row["authored: geoms"] = models["authored"].ngeom
        row["authored: step, us"] = 1e6 * times["authored"]
        rows[urdf.stem] = row | {
            f"{kind}: step / authored": times[kind] / times["authored"] for kind in ("urdf", "mjcf")
        }
    return rows
