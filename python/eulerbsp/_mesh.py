"""Meshes as arrays, and the checks that turn a caller's arguments into them."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._core import InputError

Floats: TypeAlias = NDArray[np.float64]
Fill: TypeAlias = Literal["nonzero", "positive", "evenodd"]
Path: TypeAlias = str | PathLike[str]


@dataclass(frozen=True)
class PartRepair:
    """One kind of repair, in one part of a model."""

    part: str
    kind: str
    count: int
    area: float
    """Of the surface that was added, dropped, turned or moved."""


class RepairWarning(UserWarning):
    """The input was repaired or interpreted."""


class HasMesh(Protocol):
    @property
    def vertices(self) -> Any: ...
    @property
    def faces(self) -> Any: ...


MeshLike: TypeAlias = ArrayLike | HasMesh


class Mesh(NamedTuple):
    """Triangles, anticlockwise from outside. `trimesh.Trimesh(*mesh)` converts it."""

    vertices: Floats
    faces: NDArray[np.uint32]


def warn_of(messages: Iterable[str]) -> None:
    """The warnings point at the first line outside this package."""
    messages = list(messages)
    level = 1
    while messages and sys._getframe(level - 1).f_globals.get("__package__") == __package__:
        level += 1
    for message in messages:
        warnings.warn(message, RepairWarning, stacklevel=level)


def as_points(points: Any, name: str) -> Floats:
    array = np.ascontiguousarray(points, dtype=np.float64)
    if array.size == 0:
        return array.reshape(0, 3)
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"{name} must have shape (n, 3), not {array.shape}")
    return array


def as_mesh(vertices: Any, faces: Any) -> Mesh:
    if faces is None:
        if not (hasattr(vertices, "vertices") and hasattr(vertices, "faces")):
            raise TypeError("give vertices and faces, or one object that has both as attributes")
        vertices, faces = vertices.vertices, vertices.faces
    points = as_points(vertices, "vertices")
    indices = np.asarray(faces)
    if indices.size == 0:
        return Mesh(points, np.empty((0, 3), np.uint32))
    if indices.ndim != 2 or indices.shape[1] != 3:
        raise InputError(f"faces must be triangles, of shape (n, 3), not {indices.shape}")
    if indices.dtype.kind not in "iu":
        raise InputError(f"faces must be integers, not {indices.dtype}")
    if (indices.dtype.kind == "i" and indices.min() < 0) or indices.max() >= len(points):
        face, corner = np.argwhere((indices < 0) | (indices >= len(points)))[0]
        raise InputError(f"face {face} names vertex {indices[face, corner]} of {len(points)}")
    return Mesh(points, np.ascontiguousarray(indices, dtype=np.uint32))


def as_affine(matrix: ArrayLike) -> Floats:
    array = np.asarray(matrix, dtype=np.float64)
    if array.shape == (3, 3):
        return np.hstack([array, np.zeros((3, 1))])
    if array.shape == (3, 4) or (array.shape == (4, 4) and np.allclose(array[3], [0, 0, 0, 1], rtol=0, atol=1e-12)):
        return np.ascontiguousarray(array[:3])
    raise InputError("a transform must be 3x3, 3x4, or 4x4 with a last row of 0, 0, 0, 1")


def as_count(value: int | None, name: str) -> int | None:
    if value is not None and not 0 <= value < 2**31:
        raise InputError(f"{name} is out of range: {value}")
    return value


def fill_code(fill: Fill) -> int:
    rules = get_args(Fill)
    if fill not in rules:
        raise InputError(f"fill is one of {', '.join(rules)}, not {fill!r}")
    return rules.index(fill)


def read_mesh(path: Path, *, strict: bool = False, chord_tolerance: float | None = None) -> Mesh:
    """Read STL, OBJ, OFF, PLY, 3MF, glTF, GLB, COLLADA or STEP as it stands, without repair."""
    mesh, messages = _core.read_mesh(path, chord_tolerance or 0.0, strict)
    warn_of(messages)
    return Mesh(*mesh)


def repair(
    vertices: MeshLike,
    faces: ArrayLike | None = None,
    *,
    fill: Fill = "nonzero",
    strict: bool = False,
    thickness: float | None = None,
) -> Mesh:
    """Make a mesh closed and oriented. Overlaps stay: `Solid.boundary` removes those.

    With a `thickness`, open surfaces are not capped, but become walls that are centred on them.
    """
    mesh, messages = _core.repair(*as_mesh(vertices, faces), fill_code(fill), strict, thickness or 0.0)
    warn_of(messages)
    return Mesh(*mesh)
