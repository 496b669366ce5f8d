"""Solids of unit cubes, which touch in faces, edges and corners, so that every query is degenerate."""

import numpy as np

import eulerbsp


def lattice(seed, size=4, share=0.4):
    filled = np.random.default_rng(seed).random((size,) * 3) < share
    return filled, eulerbsp.union(*(eulerbsp.Solid.box(1, 1, 1).translated(corner) for corner in np.argwhere(filled)))
