"""Exact BSP solids, Booleans, mass properties and collision hulls from triangle meshes.

A mesh is given as vertices and faces, or as one object that has both, such as a `trimesh.Trimesh`. Every call releases
the GIL and can be interrupted by Ctrl-C. Repairs are reported as `RepairWarning`.
"""

from . import _core
from ._clash import (
    Assembly,
    Clash,
    ClashSite,
    Separation,
    clash_site,
    clashes,
    load_assembly,
    overlap_bounds,
    separation,
)
from ._convert import Report, convert, stream_boolean
from ._core import Error, FileError, InputError
from ._hulls import Hulls, convex_hulls
from ._mass import Gradients, MassProperties, integrate, integrate_polygon, mass_gradients, mass_properties
from ._mesh import Mesh, PartRepair, RepairWarning, read_mesh, repair
from ._queries import (
    Bounds,
    CellComplex,
    RayIntervals,
    SurfacePoints,
    cell_complex,
    cells_at,
    distance_bounds,
    nearest_points,
    ray_bounds,
    ray_hits,
    ray_intervals,
    ray_lengths,
    signed_distances,
)
from ._robot import (
    CheckedLink,
    Inertial,
    LinkOverlap,
    PreparedLink,
    PreparedRobot,
    RobotCheck,
    check_robot,
    prepare_robot,
)
from ._sections import Grid, Layer, Outline, Voxels, distance_grid, slice_bounds, voxel_bounds, voxel_shares
from ._sections import slice as slice  # Not in __all__, where `import *` would hide the built-in.
from ._shape import Shape
from ._solid import BoundaryMesh, Cell, Level, Location, PartSummary, Solid, TreeInfo, intersection, union, wrap

# The names of earlier releases.
clash = clashes
distance = signed_distances
gradients = mass_gradients
hulls = convex_hulls
nearest = nearest_points
raycast = ray_lengths
slices = slice
voxels = voxel_shares

__version__: str = _core.version

__all__ = [
    "Assembly",
    "BoundaryMesh",
    "Bounds",
    "Cell",
    "CellComplex",
    "CheckedLink",
    "Clash",
    "ClashSite",
    "Error",
    "FileError",
    "Gradients",
    "Grid",
    "Hulls",
    "Inertial",
    "InputError",
    "Layer",
    "Level",
    "LinkOverlap",
    "Location",
    "MassProperties",
    "Mesh",
    "Outline",
    "PartRepair",
    "PartSummary",
    "PreparedLink",
    "PreparedRobot",
    "RayIntervals",
    "RepairWarning",
    "Report",
    "RobotCheck",
    "Separation",
    "Shape",
    "Solid",
    "SurfacePoints",
    "TreeInfo",
    "Voxels",
    "cell_complex",
    "cells_at",
    "check_robot",
    "clash",
    "clash_site",
    "clashes",
    "convert",
    "convex_hulls",
    "distance",
    "distance_bounds",
    "distance_grid",
    "gradients",
    "hulls",
    "integrate",
    "integrate_polygon",
    "intersection",
    "load_assembly",
    "mass_gradients",
    "mass_properties",
    "nearest",
    "nearest_points",
    "overlap_bounds",
    "prepare_robot",
    "ray_bounds",
    "ray_hits",
    "ray_intervals",
    "ray_lengths",
    "raycast",
    "read_mesh",
    "repair",
    "separation",
    "set_threads",
    "signed_distances",
    "slice_bounds",
    "slices",
    "stream_boolean",
    "union",
    "voxel_bounds",
    "voxel_shares",
    "voxels",
    "wrap",
]


def set_threads(count: int | None) -> None:
    """Limit each later call to this many threads. With None, every core is used."""
    if count is not None and not 1 <= count <= 1024:
        raise InputError("the number of threads must be from 1 to 1024")
    _core.set_threads(count or 0)
