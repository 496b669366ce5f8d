"""A solid cut into layers or into cubes."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._core import InputError
from ._mesh import Floats, Path, as_count, as_points
from ._queries import Bounds, Model, Progress, core_of, query


@dataclass(frozen=True, eq=False)
class Outline:
    points: Floats
    """Of shape (n, 2), closed without repeating the first. The material is on the left: holes run clockwise."""
    area: float
    """Negative for a hole."""
    hole_in: int | None
    """For a hole, the index of the outline around it."""


@dataclass(frozen=True, eq=False)
class Layer:
    z: float
    outlines: list[Outline]
    area: float
    centroid: Floats
    second_moments: Floats
    """The integrals of uu, vv and uv, with u and v measured from the centroid."""
    axes: Floats
    """The unit vectors of u, v and the height, one a row."""


@dataclass(frozen=True)
class Grid:
    origin: tuple[float, float, float]
    """The low corner."""
    spacing: float
    shape: tuple[int, int, int]

    def save(self, values: ArrayLike, path: Path, name: str = "share") -> None:
        """Write a value for each cube as .npy, or as .vti for ParaView."""
        array = np.ascontiguousarray(values, dtype=np.float64)
        if array.shape != tuple(self.shape):
            raise InputError(f"the values have shape {array.shape}, and the grid {self.shape}")
        _core.save_grid(array, self.origin, self.spacing, path, name)


@dataclass(frozen=True, eq=False)
class Voxels:
    values: Floats
    grid: Grid


@query
def slice(
    model: Model,
    z: ArrayLike | None = None,
    *,
    step: float | None = None,
    normal: ArrayLike = (0, 0, 1),
    through: ArrayLike = (0, 0, 0),
    svg: Path | None = None,
    progress: Progress = None,
) -> list[Layer]:
    """Cut at the heights `z`, or through the middle of each slab of thickness `step`, and perhaps draw the layers.

    Heights are measured from `through`, along `normal`. A layer is what lies just above its plane.
    """
    if (z is None) == (step is None):
        raise InputError("give either z or step")
    heights = [] if z is None else np.asarray(z, dtype=np.float64).ravel().tolist()
    origin, up = as_points([through], "through")[0].tolist(), as_points([normal], "the normal")[0].tolist()
    axes = _core.slice_axes(up)
    return [_layer(fields, axes) for fields in _core.slice(core_of(model), heights, step, origin, up, svg, progress)]


@query
def slice_bounds(
    model: Model, z: ArrayLike, *, normal: ArrayLike = (0, 0, 1), through: ArrayLike = (0, 0, 0)
) -> list[tuple[Layer, Layer]]:
    """For a solid that may have FUZZY cells: at each height, a layer within the true one and a layer around it."""
    heights = np.asarray(z, dtype=np.float64).ravel().tolist()
    origin, up = as_points([through], "through")[0].tolist(), as_points([normal], "the normal")[0].tolist()
    axes = _core.slice_axes(up)
    return [
        (_layer(inner, axes), _layer(outer, axes))
        for inner, outer in _core.slice_bounds(core_of(model), heights, origin, up)
    ]


def _layer(fields: tuple[Any, ...], axes: Floats) -> Layer:
    height, outlines, area, centroid, moments = fields
    return Layer(height, [Outline(*outline) for outline in outlines], area, np.array(centroid), np.array(moments), axes)


def _on_grid(
    name: Literal["voxel_shares", "distance_grid", "voxel_bounds"], model: Model, grid: Grid | int, progress: Progress
) -> tuple[Floats, Grid]:
    solid = core_of(model)
    if not isinstance(grid, Grid):
        origin, spacing, shape = _core.grid_around(solid, as_count(grid, "the resolution") or 0)
        grid = Grid((origin[0], origin[1], origin[2]), spacing, (shape[0], shape[1], shape[2]))
    for size in grid.shape:
        as_count(size, "the grid's shape")
    table = getattr(_core, name)(solid, grid.origin, grid.spacing, grid.shape, progress)
    return table.reshape(*grid.shape, -1), grid


@query
def voxel_shares(model: Model, grid: Grid | int, *, progress: Progress = None) -> Voxels:
    """The exact volume fraction of each cube of a grid, or of one with this many cubes along the longest side."""
    table, grid = _on_grid("voxel_shares", model, grid, progress)
    return Voxels(table[..., 0], grid)


@query
def distance_grid(model: Model, grid: Grid | int, *, progress: Progress = None) -> Voxels:
    """The signed distance at each cube's centre."""
    table, grid = _on_grid("distance_grid", model, grid, progress)
    return Voxels(table[..., 0], grid)


@query
def voxel_bounds(model: Model, grid: Grid, *, progress: Progress = None) -> Bounds:
    """Bounds on each cube's volume fraction, for a solid that may have FUZZY cells."""
    table, _ = _on_grid("voxel_bounds", model, grid, progress)
    return Bounds(table[..., 0], table[..., 1])
