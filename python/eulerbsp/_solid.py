from __future__ import annotations

import enum
import html
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._core import InputError
from ._mesh import (
    Fill,
    Floats,
    HasMesh,
    Mesh,
    MeshLike,
    PartRepair,
    Path,
    as_affine,
    as_count,
    as_mesh,
    as_points,
    fill_code,
    warn_of,
)

_UNKNOWN_FACE = 2**32 - 1
Progress: TypeAlias = Callable[[float], object] | None


class Location(enum.IntEnum):
    """The values of `Solid.locate`."""

    OUT = 0
    IN = 1
    ON = 2
    FUZZY = 3


@dataclass(frozen=True)
class PartSummary:
    name: str
    triangles: int
    """In the source file."""


class Level(NamedTuple):
    """The solid's volume is at least `volume`, and at most that plus `fuzzy_volume`."""

    volume: float
    fuzzy_volume: float


class Cell(NamedTuple):
    """A convex cell. Each face lists its vertices anticlockwise from outside."""

    vertices: Floats
    faces: list[list[int]]
    fuzzy: bool


class TreeInfo(NamedTuple):
    triangles: int
    nodes: int
    depth: int
    in_cells: int
    out_cells: int
    fuzzy_cells: int
    complete: bool


@dataclass(frozen=True, eq=False)
class BoundaryMesh:
    vertices: Floats
    faces: NDArray[np.uint32]
    operands: NDArray[np.uint32]
    """For each face, the mesh or primitive that it is from. They count from 0 in the order of the expression."""
    source_faces: NDArray[np.uint32]
    """For each face, the index of the one that it lies in, in that operand as it was before repair.

    One that spans flush faces of its operand names one of them. It is 2**32 - 1, with a warning, for a face that repair
    added or that comes from a version 1 file.
    """
    warnings: list[str]


class _Operation(enum.IntEnum):
    UNION = 0
    INTERSECTION = 1
    DIFFERENCE = 2
    XOR = 3


class Solid:
    """An exact, immutable solid. Combine solids with `|`, `&`, `-` and `^`.

    Its BSP tree is built when something first needs it, so a chain of Booleans is evaluated once, as a whole.
    """

    __slots__ = ("_solid",)

    def __init__(
        self,
        vertices: MeshLike | None = None,
        faces: ArrayLike | None = None,
        *,
        fill: Fill = "nonzero",
        strict: bool = False,
        thickness: float | None = None,
    ) -> None:
        """Repair a mesh, unless `strict` asks to refuse one that needs it. With no mesh, the solid is empty.

        With a `thickness`, open surfaces are not capped, but become walls that are centred on them.
        """
        if vertices is None and faces is None:
            self._solid = _core.empty()
        else:
            self._solid = _core.from_mesh(*as_mesh(vertices, faces), fill_code(fill), strict, thickness or 0.0)
        warn_of(self.warnings)

    @staticmethod
    def _of(core: _core.Solid, known_warnings: Iterable[str] = ()) -> Solid:
        solid = Solid.__new__(Solid)
        solid._solid = core
        known = set(known_warnings)
        warn_of(message for message in solid.warnings if message not in known)
        return solid

    @staticmethod
    def load(
        path: Path,
        *,
        fill: Fill = "nonzero",
        strict: bool = False,
        chord_tolerance: float | None = None,
        partial: bool = False,
        thickness: float | None = None,
    ) -> Solid:
        """Read a .bsp, a mesh file or a scene. `partial` accepts a .bsp that was cut off."""
        return Solid._of(
            _core.load(path, False, fill_code(fill), strict, chord_tolerance or 0.0, partial, thickness or 0.0)
        )

    @staticmethod
    def open(path: Path, *, partial: bool = False, memory: int | None = None) -> Solid:
        """As `load`, but a large .bsp stays in its file, which must not change while the solid is in use.

        A few queries or a small Boolean then read only the chunks that they reach. `memory` is a budget in bytes.
        """
        return Solid._of(_core.open(path, partial, None if memory is None else max(memory, 0)))

    @staticmethod
    def load_scene(
        path: Path,
        *,
        fill: Fill = "nonzero",
        strict: bool = False,
        chord_tolerance: float | None = None,
        thickness: float | None = None,
    ) -> Solid:
        """Evaluate a scene file of meshes, primitives, transforms and Booleans: ours, or OpenSCAD's .csg."""
        return Solid._of(
            _core.load(path, True, fill_code(fill), strict, chord_tolerance or 0.0, False, thickness or 0.0)
        )

    @staticmethod
    def from_bytes(data: bytes | bytearray | memoryview, *, partial: bool = False) -> Solid:
        """The content of a .bsp or a mesh file. `partial` accepts a .bsp that was cut off."""
        return Solid._of(_core.from_bytes(data if isinstance(data, bytes) else memoryview(data).tobytes(), partial))

    @staticmethod
    def box(x: float, y: float, z: float) -> Solid:
        """From the origin to (x, y, z)."""
        return Solid._of(_core.box(x, y, z))

    @staticmethod
    def sphere(radius: float, segments: int = 48) -> Solid:
        """About the origin."""
        return Solid._of(_core.sphere(radius, max(segments, 0)))

    @staticmethod
    def cylinder(radius: float, height: float, segments: int = 48) -> Solid:
        """Standing on the origin, along z."""
        return Solid._of(_core.cylinder(radius, height, max(segments, 0)))

    @staticmethod
    def cone(radius: float, height: float, segments: int = 48) -> Solid:
        """Standing on the origin, along z."""
        return Solid._of(_core.cone(radius, height, max(segments, 0)))

    @staticmethod
    def torus(radius: float, tube_radius: float, segments: int = 48) -> Solid:
        """About the origin, lying in the xy plane."""
        return Solid._of(_core.torus(radius, tube_radius, max(segments, 0)))

    def save(self, path: Path, *, simplify: float | None = None, sources: bool = False) -> list[str]:
        """Write the tree to a .bsp, or the boundary to .obj, .ply, .off, .stl, .glb, .3mf or .vtu.

        `simplify` is as for `boundary`. With `sources`, a PLY's faces get `operand` and `source_face`. Returns the
        warnings about the mesh that was written, such as of triangles that rounding left crossing.
        """
        name = os.fspath(path)
        if name != "-" and not name.lower().endswith(".bsp"):
            return self._solid.save_boundary(path, simplify, sources)
        if simplify is not None or sources:
            raise InputError("simplify and sources are for a mesh; a .bsp is exact")
        self._solid.save(path)
        return []

    def to_bytes(self) -> bytes:
        """The content of its .bsp file."""
        return self._solid.to_bytes()

    def refined(
        self, *, levels: int | None = None, tolerance: float | None = None, time_limit: float | None = None
    ) -> Solid:
        """The solid with a tree that is built now, and only this far. FUZZY cells may remain."""
        return Solid._of(self._solid.refined(as_count(levels, "levels"), tolerance, time_limit), self.warnings)

    def transformed(self, matrix: ArrayLike) -> Solid:
        """Apply a 3x3, 3x4 or 4x4 affine map that is not singular.

        If that would round a Boolean's operands, its boundary is found now and moved as one mesh.
        """
        return Solid._of(self._solid.transformed(as_affine(matrix)), self.warnings)

    def translated(self, offset: ArrayLike) -> Solid:
        return self.transformed(np.hstack([np.eye(3), as_points([offset], "the offset").T]))

    def rotated(self, axis: ArrayLike, degrees: float) -> Solid:
        """About an axis through the origin, anticlockwise as seen from its tip."""
        x, y, z = as_points([axis], "the axis")[0]
        return Solid._of(self._solid.rotated(x, y, z, degrees), self.warnings)

    def scaled(self, factor: ArrayLike) -> Solid:
        """About the origin, by one factor or by one for each axis. A negative one mirrors."""
        factors = np.asarray(factor, dtype=np.float64)
        if factors.shape not in ((), (3,)):
            raise InputError(f"a scale is one factor or three, not of shape {factors.shape}")
        return self.transformed(np.diag(np.broadcast_to(factors, 3)))

    def mirrored(self, normal: ArrayLike) -> Solid:
        """In the plane through the origin that has this normal."""
        x, y, z = as_points([normal], "the normal")[0]
        return Solid._of(self._solid.mirrored(x, y, z), self.warnings)

    def hull(self) -> Solid:
        """The smallest convex solid that holds it."""
        return Solid._of(_core.hull(self._solid), self.warnings)

    def split(self, normal: ArrayLike, offset: float = 0.0) -> tuple[Solid, Solid]:
        """The part that the normal points to, and the rest. The plane is `offset` from the origin, along the normal."""
        x, y, z = as_points([normal], "the normal")[0]
        beyond, rest = _core.split(self._solid, x, y, z, offset)
        return Solid._of(beyond, self.warnings), Solid._of(rest, self.warnings)

    def components(self) -> list[Solid]:
        """The pieces that hang together by faces, each with its cavities, and the largest first."""
        return [Solid._of(piece, self.warnings) for piece in _core.components(self._solid)]

    def minkowski(self, other: Solid, *, progress: Progress = None) -> Solid:
        """All sums of a point of each. It is quickest if one of them is convex."""
        return Solid._of(_core.minkowski(self._solid, other._solid, False, progress), self.warnings + other.warnings)

    def eroded(self, tool: Solid, *, progress: Progress = None) -> Solid:
        """The points to which the tool's origin can be moved with all of the tool in this solid."""
        return Solid._of(_core.minkowski(self._solid, tool._solid, True, progress), self.warnings + tool.warnings)

    def offset(self, distance: float, error: float | None = None, *, progress: Progress = None) -> Solid:
        """Grown by a distance, or shrunk by a negative one.

        The result's `error` is a proven bound, and is at most this one: by default a twentieth of the distance.
        """
        return Solid._of(_core.offset(self._solid, distance, False, error, progress), self.warnings)

    def hollowed(self, wall: float, error: float | None = None, *, progress: Progress = None) -> Solid:
        """What is within `wall` of its boundary. `error` is as for `offset`."""
        return Solid._of(_core.offset(self._solid, wall, True, error, progress), self.warnings)

    @property
    def error(self) -> float:
        """How far the result of `offset`, `hollowed` or `wrap` can be from the true one. It is zero for any other."""
        return _core.error(self._solid)

    def locate(self, points: ArrayLike) -> NDArray[np.int8]:
        """The exact `Location` of each point of an array of shape (..., 3)."""
        array = np.asarray(points, dtype=np.float64)
        if array.shape[-1:] != (3,):
            raise InputError(f"points must have shape (..., 3), not {array.shape}")
        if np.isnan(array).any():
            raise InputError(f"point {np.argwhere(np.isnan(array))[0][:-1].tolist()} is not a number")
        return self._solid.locate(np.ascontiguousarray(array.reshape(-1, 3))).reshape(array.shape[:-1])

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """True for each point that is inside or on the boundary."""
        return np.array([False, True, True, False])[self.locate(points)]

    @property
    def volume(self) -> float:
        """Of the IN cells. It needs no tree for one mesh, nor for a .bsp that stores it."""
        return self._solid.volume()

    @property
    def area(self) -> float:
        """Of the boundary, in which buried faces do not count."""
        return self._solid.area()

    @property
    def bounds(self) -> Floats:
        """The low and the high corner, of shape (2, 3). FUZZY cells count. The empty solid's are inf and -inf."""
        return self._solid.bounds()

    @property
    def is_complete(self) -> bool:
        """False if it only bounds a solid: it, or an operand of it, was stopped early or cut off."""
        return self._solid.is_complete()

    @property
    def is_empty(self) -> bool:
        """Exact. It is false while there are FUZZY cells."""
        return self._solid.is_empty()

    @property
    def levels(self) -> list[Level]:
        """From level 0, a FUZZY box, to the tree as it stands."""
        return [Level(*level) for level in self._solid.levels()]

    @property
    def info(self) -> TreeInfo:
        return TreeInfo(*self._solid.info())

    @property
    def warnings(self) -> list[str]:
        """What was repaired, in this solid or its operands."""
        return self._solid.warnings()

    @property
    def repairs(self) -> list[PartRepair]:
        """The same by part, the largest first. It is empty for the result of a Boolean, and for a .bsp."""
        return [PartRepair(*repair) for repair in self._solid.repairs()]

    @property
    def parts(self) -> list[PartSummary]:
        """Those that its file names. The result of a Boolean has none."""
        return [PartSummary(*part) for part in self._solid.parts()]

    def part_of(self, faces: ArrayLike) -> NDArray[np.int64]:
        """The index among `parts` for each source face, such as those that rays have hit. It is -1 if there is none."""
        numbers = np.asarray(faces, np.int64)
        known = np.where((numbers < 0) | (numbers > _UNKNOWN_FACE), _UNKNOWN_FACE, numbers)
        return self._solid.parts_of(known.astype(np.uint32).ravel()).reshape(numbers.shape)

    @property
    def units(self) -> str | None:
        """None unless its file declared them."""
        return self._solid.units() or None

    def cells(self, *, level: int | None = None, fuzzy: bool = False) -> list[Cell]:
        """The IN cells, of a coarser level if one is given. `fuzzy` adds the FUZZY cells."""
        return [Cell(*cell) for cell in self._solid.cells(as_count(level, "level"), fuzzy)]

    def boundary(self, *, level: int | None = None, fuzzy: bool = False, simplify: float | None = None) -> Mesh:
        """A closed, oriented mesh without inner faces, in which every edge has two faces.

        Features thinner than `simplify` are merged away: by default a few ulp of the largest coordinate, and with 0
        none. With `level` and `fuzzy`, it is the surface of those cells.
        """
        return Mesh(*self._solid.boundary(as_count(level, "level"), fuzzy, simplify, False, False)[0])

    def preview(self) -> Mesh:
        """The triangles that the viewer draws. They are only a picture, and may be open or overlap."""
        return Mesh(*self._solid.preview())

    def _repr_html_(self) -> str:
        """Jupyter shows this. The frame keeps the viewer's script apart from the notebook's."""
        page = html.escape(self._solid.view_page())
        return (
            f'<iframe sandbox="allow-scripts" style="width: 100%; height: 480px; border: 0" srcdoc="{page}"></iframe>'
        )

    def boundary_mesh(self, *, simplify: float | None = None, float32: bool = False) -> BoundaryMesh:
        """The boundary, with the source of each face. With `float32`, its vertices are rounded to that."""
        mesh, sources, messages = self._solid.boundary(None, False, simplify, float32, True)
        return BoundaryMesh(*mesh, sources[:, 0], sources[:, 1], messages)

    def _combine(self, operation: _Operation, other: Solid) -> Solid:
        # A Boolean adds a warning only where units differ, and most solids have neither.
        result = Solid.__new__(Solid)
        result._solid = core = _core.combine(operation, [self._solid, other._solid])
        return Solid._of(core, self.warnings + other.warnings) if core.warnings() else result

    def __or__(self, other: Solid) -> Solid:
        return self._combine(_Operation.UNION, other) if isinstance(other, Solid) else NotImplemented

    def __and__(self, other: Solid) -> Solid:
        return self._combine(_Operation.INTERSECTION, other) if isinstance(other, Solid) else NotImplemented

    def __sub__(self, other: Solid) -> Solid:
        return self._combine(_Operation.DIFFERENCE, other) if isinstance(other, Solid) else NotImplemented

    def __xor__(self, other: Solid) -> Solid:
        return self._combine(_Operation.XOR, other) if isinstance(other, Solid) else NotImplemented

    def __reduce__(self) -> tuple[Callable[[bytes], Solid], tuple[bytes]]:
        return Solid.from_bytes, (self.to_bytes(),)


def _combined(operation: _Operation, solids: Iterable[Solid | HasMesh]) -> Solid:
    operands = [as_solid(solid, None) for solid in solids]
    known = [message for solid in operands for message in solid.warnings]
    return Solid._of(_core.combine(operation, [solid._solid for solid in operands]), known)


def union(solids: Iterable[Solid | HasMesh]) -> Solid:
    """The union of any number of solids. That of none is empty."""
    operands = list(solids)
    return _combined(_Operation.UNION, operands) if operands else Solid()


def intersection(solids: Iterable[Solid | HasMesh]) -> Solid:
    """What one or more solids have in common."""
    return _combined(_Operation.INTERSECTION, solids)


def wrap(
    mesh: HasMesh | tuple[ArrayLike, ArrayLike],
    distance: float,
    error: float | None = None,
    *,
    progress: Progress = None,
) -> Solid:
    """All within a distance of any triangles, with whatever that shuts in. Nothing is repaired.

    `error` is as for `Solid.offset`.
    """
    arrays = as_mesh(mesh[0], mesh[1]) if isinstance(mesh, tuple) else as_mesh(mesh, None)
    return Solid._of(_core.wrap(*arrays, distance, error, progress))


def as_solid(vertices: MeshLike | Solid, faces: ArrayLike | None, thickness: float | None = None) -> Solid:
    if not isinstance(vertices, Solid):
        return Solid(vertices, faces, thickness=thickness)
    if faces is not None:
        raise TypeError("a Solid takes no faces; the other arguments are keywords")
    return vertices
