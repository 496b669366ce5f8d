"""Hulls beside CoACD, which takes minutes, and whole robots."""

import importlib
import json
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import trimesh

import eulerbsp
from measure import BIN, Figures, output_of


def sampled_gap(solid: eulerbsp.Solid, hulls: Iterable[Any]) -> float:
    """The furthest of some points on the hulls and in them, which is at most the true gap."""
    rng, gap = np.random.default_rng(0), 0.0
    for vertices, faces in hulls:
        on = trimesh.sample.sample_surface(trimesh.Trimesh(vertices, faces), 20_000, seed=0)[0]
        gap = max(gap, eulerbsp.distance(solid, np.vstack([on, on + rng.random((len(on), 1)) * (on[::-1] - on)])).max())
    return gap


def coacd(mesh: Path, work: Path, rounds: int) -> Figures:
    """At the count that CoACD's defaults choose. Gaps are in halves of the longest side."""
    peer = importlib.import_module("coacd")
    peer.set_log_level("error")
    vertices, faces = eulerbsp.repair(eulerbsp.read_mesh(mesh))
    start = time.perf_counter()
    theirs = peer.run_coacd(peer.Mesh(vertices, faces))
    middle = time.perf_counter()
    ours = eulerbsp.hulls(vertices, faces, count=len(theirs))
    end = time.perf_counter()
    unit = np.ptp(vertices, axis=0).max() / 2
    return {
        "hulls": len(theirs),
        "our gap, proven": ours.gap / unit,
        "CoACD's gap, sampled": sampled_gap(eulerbsp.Solid(vertices, faces), theirs) / unit,
        "ours, s": end - middle,
        "CoACD / ours": (middle - start) / (end - middle),
    }


def robots(shared: Path, work: Path, rounds: int) -> dict[str, Figures]:
    """With the defaults. PyBullet must then step each copy, with its links where the original has them."""
    bullet = importlib.import_module("pybullet")
    bullet.connect(bullet.DIRECT)

    def link_frames(urdf: Path) -> Any:
        bullet.resetSimulation()
        robot = bullet.loadURDF(str(urdf), useFixedBase=True)
        joints = range(bullet.getNumJoints(robot))
        for joint in joints:
            bullet.resetJointState(robot, joint, np.sin(joint + 1))
        return np.array([bullet.getLinkState(robot, joint, computeForwardKinematics=True)[4] for joint in joints])

    rows = {}
    for urdf in sorted((shared / "robots").rglob("*.urdf")):
        start = time.perf_counter()
        result = json.loads(output_of(BIN / "eulerbsp", "robot", urdf, "-o", work / urdf.stem, "--json", "--quiet"))
        elapsed = time.perf_counter() - start
        # Only its joints are needed, and PyBullet does not resolve packages.
        bare = ElementTree.parse(urdf)
        for link in bare.findall("link"):
            link[:] = link.findall("inertial")
        bare.write(work / urdf.name)
        shift = abs(link_frames(work / urdf.name) - link_frames(Path(result["output"]))).max()
        for _ in range(240):
            bullet.stepSimulation()
        if not np.isfinite([bullet.getJointState(0, joint)[0] for joint in range(bullet.getNumJoints(0))]).all():
            raise ArithmeticError(f"{urdf.name} diverged in PyBullet")
        rows[urdf.stem] = {
            "links": len(result["links"]),
            "hulls": sum(link["hulls"] for link in result["links"]),
            "widest gap, mm": 1000 * max(link["gap"] for link in result["links"]),
            "time, s": elapsed,
            "links moved in PyBullet, m": shift,
        }
    return rows
