"""Solids of unit cubes, which touch in faces, edges and corners, so that every query is degenerate."""

from functools import reduce

import numpy as np

from eulerbsp import Solid


def lattice(seed, size=4, share=0.4):
    filled = np.random.default_rng(seed).random((size,) * 3) < share
    return filled, reduce(Solid.__or__, map(Solid.box(1, 1, 1).translated, np.argwhere(filled)))
