"""Exact BSP solids, Booleans, mass properties and collision hulls from triangle meshes.

A mesh is given as vertices and faces, or as one object that has both, such as a `trimesh.Trimesh`. Every call releases
the GIL and can be interrupted by Ctrl-C. Repairs are reported as `RepairWarning`.
"""

from . import _core
from ._core import Error, FileError, InputError
from ._hulls import Hulls, hulls
from ._mass import Gradients, MassProperties, gradients, integrate, integrate_polygon, mass_properties
from ._mesh import Mesh, RepairWarning, read_mesh, repair
from ._solid import BoundaryMesh, Cell, Level, Location, Solid, TreeInfo

__version__: str = _core.version

__all__ = [
    "BoundaryMesh",
    "Cell",
    "Error",
    "FileError",
    "Gradients",
    "Hulls",
    "InputError",
    "Level",
    "Location",
    "MassProperties",
    "Mesh",
    "RepairWarning",
    "Solid",
    "TreeInfo",
    "gradients",
    "hulls",
    "integrate",
    "integrate_polygon",
    "mass_properties",
    "read_mesh",
    "repair",
    "set_threads",
]


def set_threads(count: int | None) -> None:
    """Limit each later call to this many threads. With None, every core is used."""
    if count is not None and not 1 <= count <= 1024:
        raise InputError("the number of threads must be from 1 to 1024")
    _core.set_threads(count or 0)
