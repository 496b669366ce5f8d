"""Hulls beside CoACD, which takes minutes."""

import importlib
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

import eulerbsp
from measure import Figures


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
