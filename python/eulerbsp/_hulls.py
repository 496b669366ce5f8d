from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from ._mesh import Mesh, MeshLike, as_count, warn_of
from ._queries import Progress
from ._solid import Solid, as_solid


@dataclass(frozen=True, eq=False)
class Hulls:
    pieces: list[Mesh]
    """Closed and convex, the largest first. Together they hold the whole solid."""
    hull_volume: float
    solid_volume: float
    gap: float = 0.0
    """Proven: no point of any hull is further than this from the solid."""
    gaps: list[float] = field(default_factory=list)
    """The same for each piece."""

    @property
    def volume_ratio(self) -> float:
        return self.hull_volume / self.solid_volume


def hull_count(count: int | None, max_gap: float | None) -> int:
    return max(count, 0) if count is not None else (32 if max_gap is None else 1024)


def convex_hulls(
    vertices: MeshLike | Solid,
    faces: ArrayLike | None = None,
    *,
    count: int | None = None,
    max_gap: float | None = None,
    max_vertices: int | None = None,
    thickness: float | None = None,
    progress: Progress = None,
) -> Hulls:
    """Cover a solid with at most `count` convex hulls of at most `max_vertices` each, for a simulator.

    With `max_gap`, there are as few as can be found with no point further than that from the solid, and a warning says
    if `count` was too few. The default `count` is 32, and with `max_gap` 1024.
    """
    solid = as_solid(vertices, faces, thickness)._solid
    limits = hull_count(count, max_gap), as_count(max_vertices, "max_vertices"), max_gap
    pieces, hull_volume, solid_volume, gap, gaps, messages = solid.hulls(*limits, progress)
    warn_of(messages)
    return Hulls([Mesh(*piece) for piece in pieces], hull_volume, solid_volume, gap, gaps)
