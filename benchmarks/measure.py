"""Measure time and memory, and format the results as rows of a table."""

from __future__ import annotations

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
Row = dict[str, str]

# Linux counts a parent's peak memory in its child's, so a small process starts the real one.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def timed(work: Callable[[], T], clock: Callable[[], float] = time.perf_counter) -> tuple[float, T]:
    start = clock()
    result = work()
    return clock() - start, result


def fastest(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Return each function's least time. They take turns, so a busy spell slows all alike."""
    times = [[timed(work)[0] for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times)]


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def process(*command: object, rounds: int = 3) -> tuple[float, float]:
    """Run a command several times, and return its least seconds and least peak bytes."""
    launch = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    runs = [subprocess.check_output(launch).split() for _ in range(rounds)]
    seconds, peak = (min(map(float, column)) for column in zip(*runs))
    return seconds, peak * (1 if sys.platform == "darwin" else 1024)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def size(count: float) -> str:
    return f"{count / 1e6:.0f} MB" if count >= 1e7 else f"{count / 1e6:.1f} MB"


def compared(
    work: str,
    beside: str,
    ours: float,
    theirs: float,
    most: float | None,
    unit: Callable[[float], str] = duration,
) -> Row:
    """Make a row that compares two measurements. `most` is the target for their ratio."""
    ratio = ours / theirs
    return {
        "Work": work,
        "Takes": unit(ours),
        "Beside": f"{beside}, {unit(theirs)}",
        "Ratio": f"{ratio:.2f}" if ratio >= 0.1 else f"{ratio:.2g}",
        "Target": "" if most is None else f"≤ {most:g}{'' if ratio <= most else ', **missed**'}",
    }


def grown(work: str, large: tuple[float, float], small: tuple[float, float]) -> list[Row]:
    """Make rows that compare the seconds and bytes at ten times the size with those before."""
    beside = "a tenth of the size"
    return [
        compared(f"{work}, tenfold", beside, large[0], small[0], 15),
        compared("the same, memory", beside, large[1], small[1], 12, size),
    ]
