"""Timing of programs and functions. Contenders take turns, so that a slow spell of the machine falls on all."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BIN = ROOT / "build" / "bin"
Figures = dict[str, float]


def output_of(*words: object) -> str:
    return subprocess.run(
        [str(word) for word in words], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def figures_from(*words: object) -> Figures:
    """From a program that prints a name and a number on each line."""
    return {name: float(value) for name, value in map(str.split, output_of(*words).splitlines())}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def process(name: str, *words: object) -> Figures:
    """The wall-clock time and the peak memory, in bytes, of a whole process."""
    start = time.perf_counter()
    peak = output_of("/usr/bin/time", "-o", "/dev/stdout", "-f", "%M", *words).split()[-1]
    return {name: time.perf_counter() - start, f"{name}_memory": 1024 * float(peak)}


def medians(contenders: list[Callable[[], Mapping[str, float]]], rounds: int) -> Figures:
    samples: dict[str, list[float]] = {}
    for _ in range(rounds):
        for contender in contenders:
            for name, value in contender().items():
                samples.setdefault(name, []).append(value)
    return {name: statistics.median(values) for name, values in samples.items()}


@contextmanager
def on_one_core() -> Iterator[None]:
    """The peers have no setting for their threads, so the whole process is confined."""
    cores = os.sched_getaffinity(0)

    def confine(chosen: set[int]) -> None:
        for thread in os.listdir("/proc/self/task"):
            with suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread), chosen)

    confine({min(cores)})
    try:
        yield
    finally:
        confine(cores)
