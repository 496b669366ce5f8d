"""Mass properties, their gradients, and integrals of polynomials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._mesh import Floats, MeshLike, as_affine, as_mesh, as_points, warn_of
from ._solid import Solid, as_solid


@dataclass(frozen=True, eq=False)
class MassProperties:
    volume: float
    """Zero for a surface."""
    area: float
    mass: float
    centroid: Floats
    inertia: Floats
    """3x3, about the centroid. Products are negated: entry (0, 1) is minus the integral of xy."""
    principal_moments: Floats
    """Ascending."""
    principal_axes: Floats
    """One unit vector a row, right-handed."""
    euler_tensor: Floats
    """4x4, about the origin. The tensors of parts add up."""
    ellipsoid_semi_axes: Floats | None
    box_centre: Floats | None
    box_half_sizes: Floats | None
    """Of the smallest box along the principal axes that holds the body."""
    physically_valid: bool
    """False only without repair, for signed sums that no real body has."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Gradients:
    """Derivatives by each vertex. The first axis is the vertex, and the last is the direction that it moves in."""

    integrals: Floats
    """(n, 10, 3): of the integrals of 1, x, y, z, xx, yy, zz, xy, yz and zx, times the density."""
    mass: Floats
    """(n, 3)"""
    centroid: Floats
    """(n, 3, 3)"""
    inertia: Floats
    """(n, 3, 3, 3), about the moving centroid."""


def mass_properties(
    vertices: MeshLike | Solid,
    faces: ArrayLike | None = None,
    *,
    density: float | None = None,
    mass: float | None = None,
    transform: ArrayLike | None = None,
    surface: bool = False,
    union: bool = False,
    repair: bool = True,
    strict: bool = False,
    thickness: float | None = None,
) -> MassProperties:
    """Measure a mesh or a Solid, at density 1 unless a density or a mass is given.

    Overlaps count once, between shells and where one crosses itself. `union` takes that way even where nothing
    overlaps. Without `repair`, the result is the plain signed sum. `surface` takes the triangles as a thin shell, and
    `thickness` makes walls of open surfaces.
    """
    placement = as_affine(np.eye(3) if transform is None else transform)
    options = _core.mass_options(density, mass, placement, surface, union, repair, strict, thickness or 0.0)
    if isinstance(vertices, Solid):
        return MassProperties(**_core.solid_mass(as_solid(vertices, faces)._solid, options))
    result = MassProperties(**_core.mesh_mass(*as_mesh(vertices, faces), options))
    if not result.physically_valid:
        result.warnings.append("the result is not physically valid: no real body has this mass and inertia")
    warn_of(result.warnings)
    return result


def mass_gradients(vertices: MeshLike, faces: ArrayLike | None = None, *, density: float = 1.0) -> Gradients:
    """Differentiate the mass properties of a closed, oriented mesh. It is not repaired or renumbered."""
    rows = _core.gradients(*as_mesh(vertices, faces), density)
    return Gradients(rows[:, :10], rows[:, 10], rows[:, 11:14], rows[:, 14:].reshape(-1, 3, 3, 3))


def integrate(
    polynomial: str, vertices: MeshLike | Solid, faces: ArrayLike | None = None, *, surface: bool = False
) -> float:
    """Integrate a polynomial, such as "x^2*y + 3*z", over the solid of a mesh, or over its triangles as they stand."""
    if surface and not isinstance(vertices, Solid):
        return _core.integrate(polynomial, *as_mesh(vertices, faces), True)
    return _core.integrate(polynomial, *as_solid(vertices, faces).boundary(), surface)


def integrate_polygon(polynomial: str, outline: ArrayLike, holes: Sequence[ArrayLike] = ()) -> float:
    """Integrate over a flat polygon with holes. Points have three coordinates, or two for the plane z = 0."""

    def ring(points: ArrayLike) -> Floats:
        array = np.asarray(points, dtype=np.float64)
        return as_points(np.pad(array, ((0, 0), (0, 1))) if array.shape[1:] == (2,) else array, "a ring")

    return _core.integrate_polygon(polynomial, ring(outline), [ring(hole) for hole in holes])
