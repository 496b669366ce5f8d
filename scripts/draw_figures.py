#!/usr/bin/env python3
"""Draws the figures of docs/algorithm.md, in the plane."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
COLOURS = {"IN": "#7fa6d6", "OUT": "#f1f3f7", "FUZZY": "#f8d49a"}
CELL = np.array([[-2.0, -1.5], [2, -1.5], [2, 1.5], [-2, 1.5]])


def below(polygon: Points, point: Points, normal: Points) -> Points:
    heights = (polygon - point) @ normal
    kept = []
    for a, b, u, v in zip(polygon, np.roll(polygon, -1, axis=0), heights, np.roll(heights, -1), strict=True):
        kept += [a] * bool(u <= 0) + ([a + u / (u - v) * (b - a)] if u * v < 0 else [])
    return np.array(kept)


def panel(axes: Any, title: str, cells: list[tuple[Points, str]], surface: Points) -> None:
    for polygon, kind in cells:
        axes.fill(*polygon.T, facecolor=COLOURS[kind], edgecolor="#566", linewidth=0.8)
        if kind != "FUZZY":
            axes.text(*polygon.mean(axis=0), kind, ha="center", va="center", size=8)
    axes.plot(*surface.T, ".-", color="#222", markersize=4)
    axes.set(aspect="equal", title=title)
    axes.axis("off")


def refinement_step(panels: Any) -> None:
    x = np.linspace(-2, 2, 15)
    surface = np.column_stack([x, 0.35 * x + 0.25 * np.sin(2.2 * x)])
    lengths, middles = np.linalg.norm(np.diff(surface, axis=0), axis=1), (surface[1:] + surface[:-1]) / 2
    centre = lengths @ middles / lengths.sum()
    thin, long = np.linalg.eigh(np.cov(middles.T, aweights=lengths))[1].T
    thin *= np.sign(thin[1])
    heights = (surface - centre) @ thin
    top, bottom = centre + (heights.max() + 0.03) * thin, centre + (heights.min() - 0.03) * thin
    final = [(below(CELL, top, -thin), "OUT"), (below(CELL, bottom, thin), "IN")]
    trimmed = below(below(CELL, top, thin), bottom, -thin)
    panel(panels[0], "Centre of mass and axes", [(CELL, "FUZZY")], surface)
    for axis in (0.5 * thin, 1.2 * long):
        panels[0].plot(*np.array([centre - axis, centre + axis]).T, color="#c0392b")
    panel(panels[1], "Trim to the box", [*final, (trimmed, "FUZZY")], surface)
    halves = [(below(trimmed, centre, side * long), "FUZZY") for side in (1, -1)]
    panel(panels[2], "Split", final + halves, surface)


def leaf_labels(panels: Any) -> None:
    surface = np.array([[-2, -0.6], [-0.3, 0.5], [0.9, -0.3], [2, 0.7]])
    normals = np.diff(surface, axis=0) @ [[0, 1], [-1, 0]]
    under, over = (below(CELL, surface[1], side * normals[1]) for side in (1, -1))
    cells = [
        (below(half, surface[face], side * normals[face]), kind)
        for half, face in ((under, 0), (over, 2))
        for side, kind in ((1, "IN"), (-1, "OUT"))
    ]
    panel(panels[0], "Few fragments, and an anchor", [(CELL, "FUZZY")], surface)
    panel(panels[1], "Their own planes cut", [(polygon, "FUZZY") for polygon, _ in cells], surface)
    panel(panels[2], "Each crossing changes the winding", cells, surface)
    for axes in panels:
        axes.plot(-1.4, 1.1, "*", color="#c0392b", markersize=10)
    for middle, normal in zip((surface[1:] + surface[:-1]) / 2, normals, strict=True):
        step = 0.25 * normal / np.linalg.norm(normal)
        panels[2].annotate("+1", middle - step, middle + 1.3 * step, ha="center", arrowprops={"arrowstyle": "->"})


if __name__ == "__main__":
    plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "eulerbsp", "axes.titlesize": 10}
    for name, draw in (("refinement-step", refinement_step), ("leaf-labels", leaf_labels)):
        figure, row = plt.subplots(1, 3, figsize=(9, 2.6), layout="constrained")
        draw(row)
        figure.savefig(IMAGES / f"{name}.svg", metadata={"Date": None, "Creator": None})
