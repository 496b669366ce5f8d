from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from . import _core
from ._mesh import Fill, PartRepair, Path, as_count, fill_code, warn_of
from ._queries import Progress


@dataclass(frozen=True)
class Report:
    triangles: int
    """After repair."""
    nodes: int
    depth: int
    bytes: int
    complete: bool
    """True if no FUZZY cell is left."""
    format: str
    units: str | None
    seconds: dict[str, float]
    """Wall-clock time by stage, and "total"."""
    warnings: list[str]
    repairs: list[PartRepair] = field(default_factory=list)
    """All that the warnings of repair sum up, the largest first."""


def convert(
    path: Path,
    output: Path | Callable[[bytes], object],
    *,
    fill: Fill = "nonzero",
    strict: bool = False,
    chord_tolerance: float | None = None,
    thickness: float | None = None,
    memory: int | None = None,
    levels: int | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    progress: Progress = None,
) -> Report:
    """Convert a mesh file or a scene to a .bsp, without keeping the tree. `memory` is a budget in bytes.

    A file is replaced only once the new one is whole. A callback gets the stream while it is refined, from any thread
    but one at a time. Each call brings whole chunks, so `Solid.from_bytes(so_far, partial=True)` always works.
    """
    reading = fill_code(fill), strict, chord_tolerance or 0.0, thickness or 0.0
    limits = None if memory is None else max(memory, 0), as_count(levels, "levels"), tolerance, time_limit
    return _report(_core.convert(path, output, *reading, *limits, progress))


def stream_boolean(
    operation: Literal["union", "intersection", "difference", "xor"],
    paths: Iterable[Path],
    output: Path | Callable[[bytes], object],
    *,
    partial: bool = False,
    memory: int | None = None,
    progress: Progress = None,
) -> Report:
    """Write the .bsp of a Boolean of files, as `convert` does. A difference takes all the others from the first.

    An operand may be a coarse model, a pipe or a growing file. The result grows with it, and every start of it is a
    true bound. `partial` accepts an operand that is cut off.
    """
    operations = ["union", "intersection", "difference", "xor"]
    if operation not in operations:
        raise _core.InputError(f"the operation must be one of {operations}, not {operation!r}")
    budget = None if memory is None else max(memory, 0)
    return _report(_core.stream_boolean(operations.index(operation), list(paths), output, partial, budget, progress))


def _report(fields: dict[str, Any]) -> Report:
    fields["repairs"] = [PartRepair(*repair) for repair in fields["repairs"]]
    report = Report(**fields)
    warn_of(report.warnings)
    return report
