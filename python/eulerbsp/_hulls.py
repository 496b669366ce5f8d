from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._mesh import Mesh, MeshLike, as_count
from ._solid import Solid, as_solid


@dataclass(frozen=True, eq=False)
class Hulls:
    pieces: list[Mesh]
    """Closed and convex, the largest first. Together they hold the whole solid."""
    hull_volume: float
    solid_volume: float

    @property
    def volume_ratio(self) -> float:
        return self.hull_volume / self.solid_volume


def hulls(
    vertices: MeshLike | Solid,
    faces: ArrayLike | None = None,
    *,
    count: int = 32,
    max_vertices: int | None = None,
    thickness: float | None = None,
) -> Hulls:
    """Cover a solid with at most `count` convex hulls of at most `max_vertices` each, for a simulator."""
    solid = as_solid(vertices, faces, thickness)._solid
    pieces, hull_volume, solid_volume = solid.hulls(max(count, 0), as_count(max_vertices, "max_vertices"))
    return Hulls([Mesh(*piece) for piece in pieces], hull_volume, solid_volume)
