"""Stored models, their starts, and solids whose answers are known without eulerbsp."""

import struct

import numpy as np

import shapes
from eulerbsp import Solid


def chunk_ends(data):
    ends = [12]
    while ends[-1] < len(data):
        ends.append(ends[-1] + 32 + struct.unpack_from("<Q", data, ends[-1] + 8)[0])
    return ends[1:]


def blob(level):
    points, faces = shapes.blob(level)
    return Solid(points, faces)


def lattice_box(rng, side):
    """A box on the integer lattice, and the cubes that it fills. Such boxes have many flush faces."""
    low = rng.integers(0, side - 1, 3)
    high = rng.integers(low + 1, side + 1)
    cubes = np.zeros((side,) * 3, bool)
    cubes[tuple(map(slice, low, high))] = True
    return Solid.box(*(high - low).tolist()).translated(low), cubes


def cube_centres(side):
    return np.stack(np.indices((side,) * 3), axis=-1) + 0.5
