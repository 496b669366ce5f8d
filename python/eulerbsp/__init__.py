"""Exact BSP solids, Booleans, mass properties and collision hulls from triangle meshes.

A mesh is given as vertices and faces, or as one object that has both, such as a `trimesh.Trimesh`. Every call releases
the GIL and can be interrupted by Ctrl-C. Repairs are reported as `RepairWarning`.
"""

from . import _core
from ._clash import Assembly, Clash, Separation, clash, load_assembly, overlap_bounds, separation
from ._core import Error, FileError, InputError
from ._hulls import Hulls, hulls
from ._mass import Gradients, MassProperties, gradients, integrate, integrate_polygon, mass_properties
from ._mesh import Mesh, RepairWarning, read_mesh, repair
from ._queries import (
    Bounds,
    CellComplex,
    RayIntervals,
    SurfacePoints,
    cell_complex,
    cells_at,
    distance,
    distance_bounds,
    nearest,
    ray_hits,
    ray_intervals,
    raycast,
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
from ._sections import Grid, Layer, Outline, Voxels, distance_grid, slices, voxel_bounds, voxels
from ._solid import BoundaryMesh, Cell, Level, Location, Solid, TreeInfo

__version__: str = _core.version

__all__ = [
    "Assembly",
    "BoundaryMesh",
    "Bounds",
    "Cell",
    "CellComplex",
    "CheckedLink",
    "Clash",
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
    "PreparedLink",
    "PreparedRobot",
    "RayIntervals",
    "RepairWarning",
    "RobotCheck",
    "Separation",
    "Solid",
    "SurfacePoints",
    "TreeInfo",
    "Voxels",
    "cell_complex",
    "cells_at",
    "check_robot",
    "clash",
    "distance",
    "distance_bounds",
    "distance_grid",
    "gradients",
    "hulls",
    "integrate",
    "integrate_polygon",
    "load_assembly",
    "mass_properties",
    "nearest",
    "overlap_bounds",
    "prepare_robot",
    "ray_hits",
    "ray_intervals",
    "raycast",
    "read_mesh",
    "repair",
    "separation",
    "set_threads",
    "slices",
    "voxel_bounds",
    "voxels",
]


def set_threads(count: int | None) -> None:
    """Limit each later call to this many threads. With None, every core is used."""
    if count is not None and not 1 <= count <= 1024:
        raise InputError("the number of threads must be from 1 to 1024")
    _core.set_threads(count or 0)
