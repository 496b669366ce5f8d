"""From a URDF robot to one that simulators can collide and move."""

import pathlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from . import _core
from ._core import InputError
from ._hulls import hull_count
from ._mesh import Floats, Path, as_count, warn_of
from ._queries import Progress

Geometry: TypeAlias = Literal["visual", "collision"]
Xacro: TypeAlias = bool | Mapping[str, str]


@dataclass(frozen=True)
class PreparedLink:
    name: str
    mass: float
    hulls: int
    gap: float
    volume: float


@dataclass(frozen=True)
class PreparedRobot:
    model: pathlib.Path
    """The file that was written directly in the folder."""
    links: list[PreparedLink]

    @property
    def srdf(self) -> pathlib.Path:
        """The pairs of links that MoveIt need not check."""
        return _core.robot_companions(self.model)[0]

    @property
    def scene(self) -> pathlib.Path | None:
        """For MJCF, the model with a floor and a light."""
        return _core.robot_companions(self.model)[1]


@dataclass(frozen=True, eq=False)
class Inertial:
    """In the link's frame, with the inertia about the centre."""

    mass: float
    centre: Floats
    inertia: Floats


@dataclass(frozen=True, eq=False)
class CheckedLink:
    name: str
    declared: Inertial | None
    computed: Inertial | None
    """Of its solid: with the declared mass, or else at the given density or that of water."""
    volume: float
    size: float
    centre_error: float | None
    inertia_error: float | None
    """The norm of the tensors' difference, over that of the computed one."""
    problems: list[str]
    repairs: list[str]


@dataclass(frozen=True)
class LinkOverlap:
    a: str
    b: str
    volume: float
    adjacent: bool
    """At most one joint that moves is between them, so simulators do not collide them."""


@dataclass(frozen=True, eq=False)
class RobotCheck:
    links: list[CheckedLink]
    overlaps: list[LinkOverlap]
    """With every joint at zero."""


def _options(
    geometry: Geometry,
    density: float | None,
    packages: Mapping[str, Path] | None,
    strict: bool,
    thickness: float | None,
    xacro: Xacro,
) -> _core.RobotOptions:
    if geometry not in ("visual", "collision"):
        raise InputError(f"geometry is visual or collision, not {geometry!r}")
    options = _core.RobotOptions(geometry == "collision", density, dict(packages or {}), strict, thickness or 0.0)
    options.xacro = isinstance(xacro, Mapping) or bool(xacro)
    if isinstance(xacro, Mapping):
        options.xacro_arguments = [f"{name}:={value}" for name, value in xacro.items()]
    return options


def prepare_robot(
    urdf: Path,
    folder: Path,
    *,
    format: Literal["urdf", "mjcf"] = "urdf",
    geometry: Geometry = "visual",
    density: float | None = None,
    mass: float | None = None,
    keep_inertials: bool = False,
    packages: Mapping[str, Path] | None = None,
    count: int | None = None,
    max_gap: float | None = None,
    max_vertices: int | None = None,
    strict: bool = False,
    thickness: float | None = None,
    progress: Progress = None,
    free_base: bool = False,
    actuators: bool = False,
    samples: int | None = None,
    xacro: Xacro = False,
) -> PreparedRobot:
    """Write a self-contained copy, with primitives and hulls as collision geometry and with exact inertials.

    Each link keeps its declared mass unless a `density` or a total `mass` is given. `count`, `max_gap` and
    `max_vertices` are as for `hulls`, for each link and in metres. By default they follow the robot's size.
    `free_base` and `actuators` are for MJCF. `samples` is the number of poses behind the self-collision matrix.
    `xacro`, which is True or its arguments, lets that program expand the file, and so run code from it.
    """
    if format not in ("urdf", "mjcf"):
        raise InputError(f"format is urdf or mjcf, not {format!r}")
    options = _options(geometry, density, packages, strict, thickness, xacro)
    options.least_gap, options.free_base, options.actuators = count is not None, free_base, actuators
    if (poses := as_count(samples, "samples")) is not None:
        options.samples = poses
    limits = hull_count(count, max_gap), as_count(max_vertices, "max_vertices"), max_gap
    options.set_output(format == "mjcf", mass, keep_inertials, *limits)
    model, links, messages = _core.prepare_robot(urdf, folder, options, progress)
    warn_of(messages)
    return PreparedRobot(model, [PreparedLink(*link) for link in links])


def check_robot(
    urdf: Path,
    *,
    geometry: Geometry = "visual",
    density: float | None = None,
    packages: Mapping[str, Path] | None = None,
    strict: bool = False,
    thickness: float | None = None,
    xacro: Xacro = False,
) -> RobotCheck:
    """Compare each link's inertial with its solid, and find likely errors. Nothing is written."""
    links, overlaps = _core.check_robot(urdf, _options(geometry, density, packages, strict, thickness, xacro))
    return RobotCheck(
        [
            CheckedLink(name, declared and Inertial(*declared), computed and Inertial(*computed), *rest)
            for name, declared, computed, *rest in links
        ],
        [LinkOverlap(*overlap) for overlap in overlaps],
    )
