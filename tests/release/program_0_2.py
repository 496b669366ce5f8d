"""A program written against release 0.2 (8812e87). It must pass, unchanged, with every later release."""

import pickle
import tempfile
from math import isclose
from pathlib import Path

import numpy as np

import eulerbsp
from eulerbsp import Solid

HERE = Path(__file__).parent
box = Solid.box(1, 2, 3)
mesh = eulerbsp.repair(*box.boundary(simplify=0), thickness=None)
assert isclose(pickle.loads((HERE / "solid_0_2.pickle").read_bytes()).volume, 7)

surface = Solid(mesh, thickness=0.1).boundary_mesh(simplify=None, float32=True)
assert isinstance(surface, eulerbsp.BoundaryMesh) and len(surface.vertices) == 8 and surface.warnings == []
assert surface.operands.dtype == surface.source_faces.dtype == surface.faces.dtype == np.uint32

for model in box, mesh:
    assert eulerbsp.distance(model, [2, 1, 1], progress=lambda done: None) == 1
    assert eulerbsp.distance(model=model, points=[[2, 1, 1]]).tolist() == [1]
    assert eulerbsp.raycast(model, [2, 1, 1], directions=[[-1, 0, 0]]).tolist() == [1]
    assert eulerbsp.slices(model, 1.5)[0].z == eulerbsp.slices(model, z=[1.5])[0].z == 1.5
    assert eulerbsp.voxels(model, 3).values.shape == eulerbsp.distance_grid(model, grid=3).values.shape == (1, 2, 3)
near = eulerbsp.nearest(box, [[2, 1, 1]])
hits = eulerbsp.ray_hits(model=box, origins=[[2, 1, 1]], directions=[-1, 0, 0])
for found in near, hits:
    assert isinstance(found, eulerbsp.SurfacePoints) and found.distances == [1] and found.source_faces >= [0]
    assert (found.points.tolist(), found.normals.tolist(), found.operands) == ([[1, 1, 1]], [[1, 0, 0]], [0])
lower, upper = bounds = eulerbsp.distance_bounds(box.refined(levels=1), [2, 1, 1])
assert isinstance(bounds, eulerbsp.Bounds) and lower <= 1 <= upper
spans = eulerbsp.ray_intervals(box, [2, 1, 1], [-1, 0, 0])
assert isinstance(spans, eulerbsp.RayIntervals) and (spans.rays, spans.enters, spans.leaves) == ([0], [1], [2])
cells = eulerbsp.cell_complex(box, progress=None)
assert isinstance(cells, eulerbsp.CellComplex) and len(cells.tensors) == len(cells.part_of) and len(cells.parts) == 1
assert len(cells.contacts) == len(cells.areas) and len(cells.cavities) == 0 and eulerbsp.cells_at(box, [9, 9, 9]) == -1

(pair,) = eulerbsp.clash({"a": box, "b": mesh}, tolerance=1e-9, progress=None)
assert isinstance(pair, eulerbsp.Clash) and (pair.a, pair.b) == ("a", "b") and isclose(pair.volume, 6)
assert np.allclose(eulerbsp.overlap_bounds(a=box, b=mesh), 6)
apart = eulerbsp.separation(box, mesh, None, pose_b=np.eye(4) + 3 * np.eye(4, k=3), tolerance=None)
assert isinstance(apart, eulerbsp.Separation) and not apart.overlaps and apart.distance == (apart.on_b - apart.on_a)[0]
hulls = eulerbsp.hulls(*mesh, max_gap=0.1, thickness=None, progress=None)
assert hulls.gap == max(hulls.gaps) <= 0.1

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    assert box.save(folder / "box.ply", simplify=0, sources=True) == box.save(folder / "box.3mf") == []
    parts = eulerbsp.load_assembly(folder / "box.3mf", fill="nonzero", strict=True, thickness=None)
    assert isinstance(parts, eulerbsp.Assembly) and len(parts) == 1 and parts.float32
    layer = eulerbsp.slices(box, step=1, normal=(0, 0, 1), through=(0, 0, 0), svg=folder / "layers.svg")[0]
    (outline,) = layer.outlines
    assert isinstance(layer, eulerbsp.Layer) and isinstance(outline, eulerbsp.Outline) and outline.hole_in is None
    assert isclose(layer.area, outline.area) and outline.points.shape[1] == len(layer.centroid) == 2
    assert len(layer.second_moments) == len(layer.axes) == 3
    grid = eulerbsp.Grid(origin=(0, 0, 0), spacing=1, shape=(1, 2, 3))
    voxels = eulerbsp.voxels(box, grid)
    assert isinstance(voxels, eulerbsp.Voxels) and np.allclose(eulerbsp.voxel_bounds(box, voxels.grid).upper, 1)
    grid.save(voxels.values, folder / "grid.vti", name="share")

    arm = HERE.parents[1] / "data" / "arm.urdf"
    robot = eulerbsp.prepare_robot(arm, folder, format="mjcf", geometry="visual", density=1000, packages={}, count=4)
    assert isinstance(robot, eulerbsp.PreparedRobot) and isinstance(robot.links[0], eulerbsp.PreparedLink)
    assert robot.model.is_file() and all(isclose(link.mass, 1000 * link.volume) for link in robot.links)
    check = eulerbsp.check_robot(arm, geometry="visual", density=None, strict=False)
    assert isinstance(check, eulerbsp.RobotCheck) and isinstance(check.links[1], eulerbsp.CheckedLink)
    assert isinstance(check.links[1].declared, eulerbsp.Inertial)
    assert all(isinstance(overlap, eulerbsp.LinkOverlap) for overlap in check.overlaps)
