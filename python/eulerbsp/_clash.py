"""Which solids overlap, and how far apart the others are."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._mesh import Fill, Floats, Path, as_affine, fill_code, warn_of
from ._queries import Model, Progress, core_of
from ._solid import Solid


@dataclass(frozen=True)
class Clash:
    a: str | int
    b: str | int
    volume: float


@dataclass(frozen=True, eq=False)
class ClashSite:
    bounds: Floats
    """The low and the high corner of all that the two share."""
    point: Floats
    depth: float
    """The centre and the diameter of the largest ball that was found in that."""
    within_faceting: bool
    """It is no deeper than the triangles of STEP parts may be from their curved faces."""


@dataclass(frozen=True, eq=False)
class Separation:
    overlaps: bool
    distance: float
    on_a: Floats
    on_b: Floats
    """Where they are closest, in the world. If they overlap, both are one point that is in both."""


class Assembly(dict[str, Solid]):
    """Solids by name."""

    float32: bool = False
    """Whether the file's numbers were float32 before it placed its parts."""


def load_assembly(
    path: Path,
    *,
    fill: Fill = "nonzero",
    strict: bool = False,
    chord_tolerance: float | None = None,
    thickness: float | None = None,
) -> Assembly:
    """The placed parts of a STEP, 3MF, glTF or COLLADA file. Names are made unique."""
    parts, messages = _core.load_assembly([path], fill_code(fill), strict, chord_tolerance or 0.0, thickness or 0.0)
    warn_of(messages)
    assembly = Assembly((name, Solid._of(core, core.warnings())) for name, core, _ in parts)
    assembly.float32 = all(float32 for _, _, float32 in parts)
    return assembly


def clashes(
    parts: Mapping[str, Model] | Sequence[Model] | Path, *, tolerance: float | None = None, progress: Progress = None
) -> list[Clash]:
    """The pairs of parts that overlap, by name or by index. A path names an assembly.

    An overlap that is thinner than `tolerance` on average is touching. The default is a few ulp of the coordinates.
    """
    if isinstance(parts, str | os.PathLike):
        parts = load_assembly(parts)
    names: Sequence[str | int] = list(parts.keys()) if isinstance(parts, Mapping) else range(len(parts))
    solids = [core_of(part) for part in (parts.values() if isinstance(parts, Mapping) else parts)]
    float32 = [isinstance(parts, Assembly) and parts.float32] * len(solids)
    return [Clash(names[a], names[b], volume) for a, b, volume in _core.clashes(solids, float32, tolerance, progress)]


def clash_site(a: Model, b: Model) -> ClashSite:
    """Where two solids overlap, and how deep."""
    return ClashSite(*_core.clash_site(core_of(a), core_of(b)))


def overlap_bounds(a: Model, b: Model) -> tuple[float, float]:
    """Bounds on the volume that two solids share. They may have FUZZY cells."""
    return _core.overlap_bounds(core_of(a), core_of(b))


def separation(
    a: Model,
    b: Model,
    pose_a: ArrayLike | None = None,
    pose_b: ArrayLike | None = None,
    *,
    tolerance: float | None = None,
) -> Separation:
    """Test two solids under rigid 4x4 poses. A `Solid` keeps its index from call to call."""
    first, second = (as_affine(np.eye(4) if pose is None else pose) for pose in (pose_a, pose_b))
    return Separation(*_core.separation(core_of(a), first, core_of(b), second, tolerance))
