"""Distances, rays and cells of a solid. Buried faces do not exist for these, and no result depends on the threads."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Concatenate, NamedTuple, ParamSpec, Protocol, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._core import InputError
from ._mesh import Floats, HasMesh
from ._solid import Progress as Progress
from ._solid import Solid, as_solid

Model: TypeAlias = Solid | HasMesh | tuple[ArrayLike, ArrayLike]
Integers: TypeAlias = NDArray[np.int64]


class Bounds(NamedTuple):
    """The true values are between these, whatever the FUZZY cells hold."""

    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class SurfacePoints:
    """Points of the boundary. Where there is none, the distance is inf, the vectors are zero and the source is -1."""

    distances: Floats
    points: Floats
    normals: Floats
    """Outward, of one face that holds the point."""
    operands: Integers
    source_faces: Integers
    """As in `BoundaryMesh`, but -1 for a face that repair added or that comes from a version 1 file."""


@dataclass(frozen=True, eq=False)
class RayIntervals:
    """One entry for each stretch of a ray that is in the solid or on it, by ray and then by length."""

    rays: Integers
    enters: Floats
    leaves: Floats


@dataclass(frozen=True, eq=False)
class CellComplex:
    """The IN cells are numbered as `Solid.cells` lists them. Tensors are 4x4, at density 1 and about the origin."""

    tensors: Floats
    contacts: Integers
    """Pairs of cells that share a face."""
    areas: Floats
    """Of those faces."""
    part_of: Integers
    parts: Floats
    """The tensors of the pieces that hang together by faces, the largest first. Entry [3, 3] is the volume."""
    cavities: Floats
    """Likewise of the empty spaces that are shut off from the outside."""


Rest = ParamSpec("Rest")
Result = TypeVar("Result", covariant=True)


class Query(Protocol[Rest, Result]):
    @overload
    def __call__(self, model: Model, *args: Rest.args, **kwargs: Rest.kwargs) -> Result: ...
    @overload
    def __call__(self, vertices: ArrayLike, faces: ArrayLike, *args: Rest.args, **kwargs: Rest.kwargs) -> Result: ...


def core_of(model: Model) -> _core.Solid:
    return (
        as_solid(model[0], model[1])
        if isinstance(model, tuple) and not hasattr(model, "vertices")
        else as_solid(cast(HasMesh, model), None)
    )._solid


def _is_model(value: object) -> bool:
    return isinstance(value, Solid) or hasattr(value, "vertices") or (isinstance(value, tuple) and len(value) == 2)


def query(function: Callable[Concatenate[Model, Rest], Result]) -> Query[Rest, Result]:
    """Lets a query take `vertices, faces` in place of its model."""

    @functools.wraps(function)
    def either(*args: Any, **kwargs: Any) -> Result:
        if "faces" in kwargs:
            args = (kwargs.pop("vertices") if "vertices" in kwargs else args[0], kwargs.pop("faces")), *args[1:]
        elif len(args) > 1 and not _is_model(args[0]):
            args = args[:2], *args[2:]
        return function(*args, **kwargs)

    return either


def _vectors(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if array.shape[-1:] != (3,):
        raise InputError(f"{name} must have shape (..., 3), not {array.shape}")
    return array


def _point_rows(points: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    array = _vectors(points, "points")
    return np.ascontiguousarray(array.reshape(-1, 3)), array.shape[:-1]


def _ray_rows(origins: ArrayLike, directions: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    halves = _vectors(origins, "origins"), _vectors(directions, "directions")
    try:
        rays = np.concatenate(np.broadcast_arrays(*halves), axis=-1)
    except ValueError:
        raise InputError(f"origins of shape {halves[0].shape} do not go with directions of {halves[1].shape}") from None
    return np.ascontiguousarray(rays.reshape(-1, 6)), rays.shape[:-1]


def _surface_points(rows: Floats, shape: tuple[int, ...]) -> SurfacePoints:
    numbers = rows.view(np.uint32)[:, 14:]
    sources = np.where(np.isinf(rows[:, :1]) | (numbers == 2**32 - 1), np.int64(-1), numbers).reshape(*shape, 2)
    table = rows.reshape(*shape, 8)
    return SurfacePoints(table[..., 0], table[..., 1:4], table[..., 4:7], sources[..., 0], sources[..., 1])


@query
def signed_distances(model: Model, points: ArrayLike, *, progress: Progress = None) -> Floats:
    """The signed distance from points of shape (..., 3) to the boundary: negative inside, with an exact sign.

    `progress`, here and in the other queries, is called with the fraction of the work that is done.
    """
    rows, shape = _point_rows(points)
    return _core.signed_distances(core_of(model), rows, progress).reshape(shape)


@query
def nearest_points(model: Model, points: ArrayLike, *, progress: Progress = None) -> SurfacePoints:
    """The nearest points of the boundary, with their signed distances."""
    rows, shape = _point_rows(points)
    return _surface_points(_core.nearest_points(core_of(model), rows, progress), shape)


@query
def distance_bounds(model: Model, points: ArrayLike, *, progress: Progress = None) -> Bounds:
    """Bounds on the signed distance, for a solid that may have FUZZY cells."""
    rows, shape = _point_rows(points)
    table = _core.distance_bounds(core_of(model), rows, progress).reshape(*shape, 2)
    return Bounds(table[..., 0], table[..., 1])


@query
def ray_lengths(model: Model, origins: ArrayLike, directions: ArrayLike, *, progress: Progress = None) -> Floats:
    """The length of each ray to its first boundary point, or inf. Origins and directions are broadcast together."""
    rows, shape = _ray_rows(origins, directions)
    return _core.ray_lengths(core_of(model), rows, progress).reshape(shape)


@query
def ray_bounds(model: Model, origins: ArrayLike, directions: ArrayLike, *, progress: Progress = None) -> Bounds:
    """Bounds on `ray_lengths`, for a solid that may have FUZZY cells."""
    rows, shape = _ray_rows(origins, directions)
    table = _core.ray_bounds(core_of(model), rows, progress).reshape(*shape, 2)
    return Bounds(table[..., 0], table[..., 1])


@query
def ray_hits(model: Model, origins: ArrayLike, directions: ArrayLike, *, progress: Progress = None) -> SurfacePoints:
    """Each ray's first boundary point, with its normal and its source."""
    rows, shape = _ray_rows(origins, directions)
    return _surface_points(_core.ray_hits(core_of(model), rows, progress), shape)


@query
def ray_intervals(
    model: Model, origins: ArrayLike, directions: ArrayLike, *, progress: Progress = None
) -> RayIntervals:
    """All the material along each ray. Rays are numbered in C order."""
    table = _core.ray_intervals(core_of(model), _ray_rows(origins, directions)[0], progress)
    return RayIntervals(table.view(np.int64)[:, 0], table[:, 1], table[:, 2])


@query
def cell_complex(model: Model, *, progress: Progress = None) -> CellComplex:
    """The cells' tensors and shared faces, and from those the solid's connected parts and its cavities."""
    tensors, contacts, part_of, parts, cavities = _core.cell_complex(core_of(model), progress)
    pairs = contacts.view(np.uint32)[:, :2].astype(np.int64)
    return CellComplex(tensors, pairs, contacts[:, 1], part_of.astype(np.int64), parts, cavities)


@query
def cells_at(model: Model, points: ArrayLike, *, progress: Progress = None) -> Integers:
    """The number of the cell that holds each point, or -1 outside. A point between cells gets the lowest."""
    rows, shape = _point_rows(points)
    return _core.cells_at(core_of(model), rows, progress).view(np.int64).reshape(shape)
