"""Compare `solve` with what a user might pick instead, in time and in the answer's cost."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rotloc_geo import solve
from rotloc_geo.solver.arrays import Floats

from . import baselines
from .data import places
from .measure import Row, duration, timed

ROOT = Path(__file__).resolve().parent.parent
TRACTS = ROOT.parent / "shared/data/san_francisco/SF_demand_205_centroid_uniform_weight.csv"


def _row(method: str, found: tuple[float, float], ours: tuple[float, float]) -> Row:
    """Make a row from two pairs of a time and a cost."""
    return {
        "Method": method,
        "Takes": duration(found[0]),
        "Ratio to ours": f"{found[0] / ours[0]:,.2f}",
        "Cost above ours": f"{100 * (found[1] / ours[1] - 1):.2g} %",
    }


def rows() -> Iterator[Row]:
    from pointpats import manhattan_median
    from scipy.optimize import differential_evolution

    points, weights = places("clustered", 100_000)
    ours = min(timed(lambda: solve(points, weights).cost) for _ in range(3))
    yield _row("`solve`, 100,000 clustered", ours, ours)
    yield _row("a 1° scan", timed(partial(baselines.degree_scan, points, weights)), ours)

    def cost(trial: Floats) -> float:
        return baselines.cost(points, weights, trial[:2], trial[2])

    bounds = [*zip(points.min(axis=0), points.max(axis=0)), (0, 90)]
    found = timed(lambda: differential_evolution(cost, bounds, seed=0).fun)
    yield _row("SciPy's `differential_evolution`", found, ours)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that an even number of points has no single median
        seconds, site = timed(lambda: manhattan_median(points))
    found = seconds, baselines.cost(points, weights, site, 0)
    yield _row("pointpats' `manhattan_median` (no weights, one angle)", found, ours)
