"""Flat shapes in the xy plane, and the solids that are made from them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._core import InputError
from ._mesh import Fill, Floats, Path, as_points, fill_code, warn_of
from ._solid import Solid, _Operation

_CORNERS = {"round": 0, "mitre": 1, "miter": 1, "chamfer": 2}


def _outline(points: ArrayLike) -> Floats:
    array = np.ascontiguousarray(points, dtype=np.float64)
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"an outline must have shape (n, 2), not {array.shape}")
    return array


def _pair(value: ArrayLike, name: str, may_be_one: bool = False) -> list[float]:
    array = np.asarray(value, dtype=np.float64)
    if array.shape != (2,) and not (may_be_one and array.shape == ()):
        raise InputError(f"{name} must be {'one number or ' * may_be_one}two numbers, not of shape {array.shape}")
    return [float(number) for number in np.broadcast_to(array, 2)]


class Shape:
    """An immutable region of the plane. Combine shapes with `|`, `&`, `-` and `^`."""

    __slots__ = ("_shape",)

    def __init__(self, outlines: Iterable[ArrayLike] = (), fill: Fill = "nonzero") -> None:
        """What closed outlines of shape (n, 2) enclose, by their winding number. With none, the shape is empty."""
        self._shape = _core.Shape.of_outlines([_outline(points) for points in outlines], fill_code(fill))

    @staticmethod
    def _of(core: _core.Shape, warns: bool = False) -> Shape:
        shape = Shape.__new__(Shape)
        shape._shape = core
        if warns:
            warn_of(shape.warnings)
        return shape

    @staticmethod
    def rectangle(width: float, height: float) -> Shape:
        """From the origin to (width, height)."""
        return Shape._of(_core.Shape.rectangle(width, height))

    @staticmethod
    def circle(radius: float, segments: int = 48) -> Shape:
        """About the origin, with its vertices on the true circle."""
        return Shape._of(_core.Shape.circle(radius, max(segments, 0)))

    @staticmethod
    def polygon(outline: ArrayLike, holes: Iterable[ArrayLike] = ()) -> Shape:
        """Each is of shape (n, 2), and may run either way round."""
        return Shape._of(_core.Shape.polygon(_outline(outline), [_outline(hole) for hole in holes]))

    @staticmethod
    def text(
        text: str,
        size: float = 10.0,
        *,
        font: Path = "",
        halign: Literal["left", "center", "right"] = "left",
        valign: Literal["baseline", "bottom", "center", "top"] = "baseline",
        spacing: float = 1.0,
        segments: int = 8,
        direction: str = "",
        language: str = "",
        script: str = "",
    ) -> Shape:
        """One line, whose capitals are about `size` high. A font or a letter that is missing gives a warning.

        `font` is a Fontconfig name, such as "DejaVu Sans:style=Bold", or a file. The default is Liberation Sans.
        """
        words = [os.fspath(font), halign, valign, direction, language, script]
        return Shape._of(_core.Shape.text(text, size, spacing, max(segments, 0), words), warns=True)

    @staticmethod
    def load(path: Path, *, layer: str = "", id: str = "", segments: int = 48) -> Shape:
        """An SVG in millimetres, or a text DXF in its own units: all of it, one layer, or one element of an SVG."""
        return Shape._of(_core.Shape.load(path, layer, id, max(segments, 0)), warns=True)

    @staticmethod
    def slice(solid: Solid, height: float = 0.0, *, normal: ArrayLike = (0, 0, 1)) -> Shape:
        """What lies just above a plane, as in `eulerbsp.slice`."""
        return Shape._of(_core.Shape.slice(solid._solid, height, as_points([normal], "the normal")[0].tolist()))

    @staticmethod
    def projection(solid: Solid) -> Shape:
        """A solid's shadow along z."""
        return Shape._of(_core.Shape.projection(solid._solid))

    @property
    def outlines(self) -> list[Floats]:
        """Each of shape (n, 2), with the material on its left: holes run clockwise."""
        return self._shape.outlines()

    @property
    def area(self) -> float:
        return self._shape.area()

    @property
    def bounds(self) -> Floats:
        """The low and the high corner, of shape (2, 2). The empty shape's are inf and -inf."""
        return self._shape.bounds()[:, :2]

    @property
    def is_empty(self) -> bool:
        return not self.outlines

    @property
    def warnings(self) -> list[str]:
        """Of the text and the drawings in it."""
        return self._shape.warnings()

    def save(self, path: Path) -> None:
        """As SVG, with one unit to a millimetre."""
        self._shape.save(path)

    def transformed(self, matrix: ArrayLike) -> Shape:
        """Apply a 2x2, 2x3 or 3x3 affine map that is not singular."""
        array = np.asarray(matrix, dtype=np.float64)
        if array.shape not in ((2, 2), (2, 3), (3, 3)) or (len(array) == 3 and array[2].tolist() != [0, 0, 1]):
            raise InputError("a map of the plane is 2x2, 2x3, or 3x3 with a last row of 0, 0, 1")
        full = np.eye(3, 4)
        full[:2, [0, 1, 3][: array.shape[1]]] = array[:2]
        return Shape._of(self._shape.transformed(full))

    def translated(self, offset: ArrayLike) -> Shape:
        return self.transformed(np.column_stack([np.eye(2), _pair(offset, "the offset")]))

    def rotated(self, degrees: float) -> Shape:
        """Anticlockwise about the origin."""
        return Shape._of(self._shape.rotated(degrees))

    def scaled(self, factor: ArrayLike) -> Shape:
        """About the origin, by one factor or by one for each axis."""
        return self.transformed(np.diag(_pair(factor, "a scale", may_be_one=True)))

    def mirrored(self, normal: ArrayLike) -> Shape:
        """In the line through the origin that has this normal."""
        return Shape._of(self._shape.mirrored(_pair(normal, "the normal")))

    def offset(
        self, distance: float, corners: Literal["round", "mitre", "miter", "chamfer"] = "round", segments: int = 48
    ) -> Shape:
        """Inward for a negative distance. Round corners have `segments` for a whole circle."""
        if corners not in _CORNERS:
            raise InputError(f"corners must be one of {list(_CORNERS)}, not {corners!r}")
        return Shape._of(self._shape.offset(distance, _CORNERS[corners], max(segments, 0)))

    def hull(self) -> Shape:
        return Shape._of(self._shape.hull())

    def filled(self) -> Shape:
        """Without its holes."""
        return Shape._of(self._shape.filled())

    def minkowski(self, other: Shape) -> Shape:
        return Shape._of(self._shape.minkowski(other._shape))

    def extruded(
        self, height: float, *, twist: float = 0.0, scale: ArrayLike = 1.0, slices: int | None = None
    ) -> Solid:
        """From z = 0 up. The top is turned anticlockwise by `twist` degrees, and scaled by one factor or two."""
        factors = _pair(scale, "a scale", may_be_one=True)
        return Solid._of(self._shape.extruded(height, twist, factors, max(slices or 0, 0)), self.warnings)

    def revolved(self, degrees: float = 360.0, segments: int = 48) -> Solid:
        """About the z axis, with x as the radius and y as the height. A whole turn has `segments`."""
        return Solid._of(self._shape.revolved(degrees, max(segments, 0)), self.warnings)

    def _combine(self, operation: _Operation, other: Shape) -> Shape:
        return Shape._of(_core.Shape.combine(operation, [self._shape, other._shape]))

    def __or__(self, other: Shape) -> Shape:
        return self._combine(_Operation.UNION, other) if isinstance(other, Shape) else NotImplemented

    def __and__(self, other: Shape) -> Shape:
        return self._combine(_Operation.INTERSECTION, other) if isinstance(other, Shape) else NotImplemented

    def __sub__(self, other: Shape) -> Shape:
        return self._combine(_Operation.DIFFERENCE, other) if isinstance(other, Shape) else NotImplemented

    def __xor__(self, other: Shape) -> Shape:
        return self._combine(_Operation.XOR, other) if isinstance(other, Shape) else NotImplemented

    def __reduce__(self) -> tuple[Callable[..., Shape], tuple[list[Floats]]]:
        return Shape, (self.outlines,)
