"""A program written against release 0.1 (75ec211). It must pass, unchanged, with every later release."""

import pickle
import tempfile
from math import isclose
from pathlib import Path

import numpy as np

import eulerbsp
from eulerbsp import Cell, Level, Location, Mesh, Solid, TreeInfo

eulerbsp.set_threads(2)
eulerbsp.set_threads(None)
assert isinstance(eulerbsp.__version__, str)
assert issubclass(eulerbsp.InputError, ValueError) and issubclass(eulerbsp.FileError, OSError)
assert issubclass(eulerbsp.InputError, eulerbsp.Error) and issubclass(eulerbsp.RepairWarning, UserWarning)

a = Solid.box(x=2, y=2, z=2)
vertices, faces = mesh = a.boundary(level=None, fuzzy=False)
assert isinstance(mesh, Mesh) and mesh.vertices.dtype == np.float64 and mesh.faces.dtype == np.uint32
b = (
    Solid(vertices, faces, fill="evenodd", strict=True)
    .translated([0, 1, 1])
    .transformed(np.eye(4)[:3] + np.eye(3, 4, 3))
)
assert np.allclose([(a | b).volume, (a & b).volume, (a - b).volume, (a ^ b).volume, Solid().volume], [15, 1, 7, 14, 0])
assert isclose(Solid.sphere(radius=1, segments=4).volume, 4 / 3) and isclose(Solid.cylinder(1, 1, segments=4).volume, 2)
assert isclose(Solid.cone(radius=1, height=3, segments=4).volume, 2) and Solid.torus(2, tube_radius=1).volume > 38
assert a.locate([[1, 1, 1], [3, 0, 0], [2, 1, 1]]).tolist() == [Location.IN, Location.OUT, Location.ON] == [1, 0, 2]
assert a.contains([[1, 1, 1]]).tolist() == [True] and a.warnings == [] and a.units is None

coarse = a.refined(levels=0, tolerance=None, time_limit=None)
volume, fuzzy_volume = level = coarse.levels[-1]
corners, polygons, fuzzy = cell = coarse.cells(level=0, fuzzy=True)[0]
triangles, nodes, depth, in_cells, out_cells, fuzzy_cells, complete = info = coarse.info
assert (type(level), type(cell), type(info)) == (Level, Cell, TreeInfo)
assert (volume, len(corners), len(polygons), fuzzy) == (0, 8, 6, True) and fuzzy_volume > 8
assert (triangles, nodes, depth, in_cells, out_cells, fuzzy_cells, complete) == (12, 0, 0, 0, 0, 1, False)
assert coarse.locate([[1, 1, 1]])[0] == Location.FUZZY

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    for suffix in (".bsp", ".obj", ".ply", ".off", ".stl", ".glb"):
        (a - b).save(folder / f"rest{suffix}")
        loaded = Solid.load(folder / f"rest{suffix}", fill="nonzero", strict=True, chord_tolerance=None, partial=False)
        assert isclose(loaded.volume, 7)
    (folder / "scene.csg").write_text('union(load("rest.bsp"), box(2, 2, 2))')
    assert isclose(Solid.load_scene(folder / "scene.csg", fill="nonzero", strict=False, chord_tolerance=None).volume, 8)
    read = eulerbsp.read_mesh(folder / "rest.stl", strict=True, chord_tolerance=None)
    assert len(eulerbsp.repair(read, fill="positive", strict=True).vertices) == 14
assert isclose(Solid.from_bytes(a.to_bytes()).volume, 8) and isclose(pickle.loads(pickle.dumps(a - b)).volume, 7)

body = eulerbsp.mass_properties(
    vertices, faces, density=3, mass=None, transform=np.eye(3), surface=False, union=False, repair=True, strict=True
)
assert isinstance(body, eulerbsp.MassProperties) and body.physically_valid and body.warnings == []
assert np.allclose([body.volume, body.area, body.mass, body.euler_tensor[3, 3]], [8, 24, 24, 24])
assert np.allclose([body.centroid, body.box_centre, body.box_half_sizes, body.principal_moments / 16], 1)
assert np.allclose(body.inertia, 16 * body.principal_axes @ body.principal_axes.T) and body.ellipsoid_semi_axes[0] > 1
slopes = eulerbsp.gradients(mesh, density=1.0)
assert isinstance(slopes, eulerbsp.Gradients) and np.allclose(slopes.mass, slopes.integrals[:, 0])
assert (slopes.centroid.shape, slopes.inertia.shape) == ((8, 3, 3), (8, 3, 3, 3))
assert isclose(eulerbsp.integrate("x", a), 8) and isclose(eulerbsp.integrate("1", vertices, faces, surface=True), 24)
assert isclose(eulerbsp.integrate_polygon("x", [(0, 0), (1, 0), (0, 1)], holes=()), 1 / 6)
cover = eulerbsp.hulls(a - b, count=1, max_vertices=64)
assert isinstance(cover, eulerbsp.Hulls) and isinstance(cover.pieces[0], Mesh)
assert isclose(cover.volume_ratio, cover.hull_volume / cover.solid_volume)
