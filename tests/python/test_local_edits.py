"""A Boolean of a solid that has answered a question changes its tree in place of building another."""

import operator

import manifold3d
import numpy as np
import pytest

import eulerbsp
from eulerbsp import Solid
from stored import blob, cube_centres, lattice_box


def manifold_of(solid):
    points, faces = solid.boundary()
    return manifold3d.Manifold(manifold3d.Mesh64(np.array(points), faces.astype(np.uint64)))


@pytest.mark.parametrize("seed", range(6))
def test_flush_boxes_agree_with_counted_cubes_and_earlier_solids_stay(seed):
    rng, side = np.random.default_rng(seed), 9
    solid, cubes = lattice_box(rng, side)
    history = []
    for _ in range(80):
        assert solid.volume == pytest.approx(cubes.sum(), abs=1e-9)
        history.append((solid, cubes))
        tool, own = lattice_box(rng, side)
        if rng.random() < 0.2:
            other, more = lattice_box(rng, side)
            tool, own = tool | other, own | more
        kind = rng.choice(["or_", "sub", "xor", "and_"], p=[0.45, 0.3, 0.2, 0.05])
        solid = getattr(operator, kind)(solid, tool)
        cubes = cubes & ~own if kind == "sub" else getattr(operator, kind)(cubes, own)
        centre = tuple(rng.integers(side, size=3))
        assert solid.contains(np.add(centre, 0.5)) == cubes[centre]
        column = np.flatnonzero(cubes[centre[:2]])
        start = [centre[0] + 0.5, centre[1] + 0.5, -1]
        assert eulerbsp.ray_lengths(solid, start, [0, 0, 1]) == (column[0] + 1 if len(column) else np.inf)
    for solid, cubes in history[::7]:
        assert (solid.contains(cube_centres(side)) == cubes).all()
        assert solid.is_empty == (not cubes.any())


@pytest.mark.parametrize("stored", [False, True])
def test_milling_agrees_with_manifold(stored):
    rng = np.random.default_rng(1)
    stock = Solid.from_bytes(blob(4).to_bytes()) if stored else blob(4)
    peer = manifold_of(stock)
    assert stock.volume == pytest.approx(peer.volume())
    for step in range(120):
        shape = Solid.sphere(0.15, 14) if step % 3 else Solid.torus(0.2, 0.05, 10)
        tool = shape.rotated(rng.normal(size=3), 50).translated([np.cos(step / 15), np.sin(step / 15), step / 300])
        stock, peer = (stock - tool, peer - manifold_of(tool)) if step % 5 else (stock | tool, peer + manifold_of(tool))
        assert stock.volume == pytest.approx(peer.volume(), rel=1e-10)
    points, directions = rng.normal(size=(2, 40, 3))
    fresh = Solid(*stock.boundary())
    assert eulerbsp.ray_lengths(stock, points, directions) == pytest.approx(
        eulerbsp.ray_lengths(fresh, points, directions)
    )
    assert eulerbsp.signed_distances(stock, points) == pytest.approx(
        eulerbsp.signed_distances(fresh, points), abs=1e-12
    )
    assert eulerbsp.slice(stock, 0.2)[0].area == pytest.approx(peer.slice(0.2).area(), rel=1e-7)


def test_a_sliver_that_is_left_keeps_its_digits():
    stock = Solid.box(1, 1, 1)
    assert stock.volume == 1
    assert (stock - Solid.box(3, 3, 3).translated([-1, -1, 2**-40])).volume == pytest.approx(2**-40, rel=1e-9, abs=0)
    assert (stock - stock).volume == 0 and (stock - stock).is_empty
