#!/usr/bin/env python3
"""Writes the sample meshes in this folder. The shapes also serve the tests and the benchmarks."""

from pathlib import Path

from shapes import blob, trefoil, write_mesh

if __name__ == "__main__":
    here = Path(__file__).parent
    write_mesh(here / "trefoil.ply", trefoil(144, 14))
    write_mesh(here / "pebble.stl", blob(3))
