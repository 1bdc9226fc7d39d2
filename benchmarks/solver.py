"""Time `solve` and `sweep` on arrays."""

from __future__ import annotations

import math
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

from rotloc_geo import solve, sweep

from . import baselines
from .data import places
from .measure import Row, compared, fastest, peak_bytes, size, timed

_LAYOUTS = (
    "clustered", "uniform", "lattice", "sorted lattice", "one line", "far outliers",
    "heavy duplicates", "round cloud",
)  # fmt: skip
_TEXTBOOK = """
import sys
from benchmarks import baselines, data, measure
given = data.places(sys.argv[1], 10**6)
print(*measure.fastest(lambda: baselines.textbook_site(*given), rounds=9))
"""


def rows() -> Iterator[Row]:
    for layout in _LAYOUTS:
        data = places(layout, 10**6)
        textbook = partial(baselines.textbook_site, *data)
        ours, theirs = fastest(partial(solve, *data), textbook, rounds=9)
        theirs = min(theirs, _textbook_without_avx512(layout))
        most = 2.5 if layout == "round cloud" else 1
        yield compared(f"`solve`, 1 million, {layout}", "one fixed angle", ours, theirs, most)

    data = places("clustered", 20_000)
    (ours,) = fastest(partial(sweep, *data))
    theirs, cost = timed(partial(baselines.printed_sweep, *data))
    assert math.isclose(cost, sweep(*data).cost, rel_tol=1e-9)
    yield compared("`sweep`, 20,000", "the procedure as printed", ours, theirs, 1 / 20)

    data = places("uniform", 25)
    works = partial(solve, *data), partial(baselines.all_pair_directions, *data)
    assert math.isclose(works[1](), solve(*data).cost, rel_tol=1e-9)
    ours, theirs = fastest(*works, rounds=50)
    yield compared("`solve`, 25", "every pair direction", ours, theirs, 1 / 5)

    for work, layout, count in (
        (solve, "clustered", 10**6),
        (solve, "uniform", 10**6),
        (solve, "round cloud", 10**6),
        (solve, "circle", 10**4),
        (sweep, "circle", 10**4),
    ):
        large, small = (partial(work, *places(layout, n)) for n in (10 * count, count))
        name, beside = f"`{work.__name__}`, {10 * count:,}, {layout}", "a tenth of the points"
        ours, theirs = fastest(large, small, rounds=3)
        yield compared(name, beside, ours, theirs, 15)
        yield compared("the same, memory", beside, peak_bytes(large), peak_bytes(small), 12, size)


def avx512() -> list[str]:
    """List those of NumPy's AVX-512 features that this processor runs."""
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    return [name for name in found if name.startswith(("AVX512", "X86_V4"))]


def _textbook_without_avx512(layout: str) -> float:
    """Time it in a new process with AVX-512 off, as some processors then sort faster."""
    if not avx512():
        return math.inf
    environment = {**os.environ, "NPY_DISABLE_CPU_FEATURES": " ".join(avx512())}
    return float(
        subprocess.check_output([sys.executable, "-c", _TEXTBOOK, layout], env=environment)
    )
