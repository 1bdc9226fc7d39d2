"""Benchmark several sites: the proof's time, how often the search is right, and spopt."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from functools import partial

import geopandas
import numpy as np
import pandas as pd

from rotloc_geo.solver.arrays import Floats, Points
from rotloc_geo.solver.geometry.grid import ANY_BEARING, NORTH, Span
from rotloc_geo.solver.rotated.several.problem import Several

from .data import places
from .measure import Row, compared, duration, timed
from .rivals import ROOT, TRACTS

STORES = TRACTS.with_name("SF_store_site_16_longlat.csv")
TRIALS = 100
_cpu = partial(timed, clock=time.process_time)


def rows() -> Iterator[Row]:
    yield from spopt_rows()
    yield from proof_rows()


def trial_rows() -> Iterator[Row]:
    yield from table_rows()
    yield from search_rows()


def proof_rows() -> Iterator[Row]:
    """Time the proof against the search alone, on a north-aligned grid and at any bearing."""
    for layout, with_plots in (("uniform", False), ("clustered", False), ("uniform", True)):
        pairs, weights = places(layout, 250)
        points, weights = pairs @ (1, 1j), weights[:200]
        plots = points[200:] if with_plots else None
        for count in (2, 5, 8):
            problem = Several(points[:200], weights, count, 0, plots=plots)
            search = sum(_cpu(partial(problem.best, span))[0] for span in (NORTH, ANY_BEARING))
            proof, found = _cpu(partial(problem.prove, ANY_BEARING, math.inf))
            work = f"Proof, 200 {layout}{', 50 plots' * with_plots}, K = {count}"
            row = compared(work, "unproven", search + proof, search, 30)
            yield {**row, "Result": f"gap {100 * (found.gap or 0):.3f} %"}


def table_rows() -> Iterator[Row]:
    """Check the search on the tests' two tables that have many local optima."""
    for size, count in ((100, 8), (80, 12)):
        table = pd.read_csv(ROOT / f"tests/solver/rotated/several/several_{size}.csv").to_numpy(
            float
        )
        points, weights = table[:, :2] @ (1, 1j), table[:, 2]
        problems = [Several(points, weights, count, seed) for seed in range(5)]
        yield _judged(f"Search, `several_{size}.csv`, 5 seeds", problems, [ANY_BEARING] * 5, 5)


def search_rows() -> Iterator[Row]:
    """Check the search on 50 to 200 uniform, clustered or normal places, with K from 2 to 12."""
    for name in ("fixed", "free"):
        problems, spans = [], []
        for seed in range(TRIALS):
            rng = np.random.default_rng(seed)
            size, count, bearing = rng.integers(50, 201), rng.integers(2, 13), rng.uniform(0, 90)
            cloud = rng.normal(size=(size, 2))
            towns = rng.uniform(0, 20, (15, 2))[rng.integers(15, size=size)]
            pairs = [rng.uniform(0, 1, (size, 2)), towns + cloud, cloud][seed % 3]
            weights = rng.uniform(1, 10, size)
            problems.append(Several(1000 * pairs @ (1, 1j), weights, int(count), 0))
            spans.append(Span.only(bearing) if name == "fixed" else ANY_BEARING)
        yield _judged(f"Search, {TRIALS} cases, {name} bearing", problems, spans, 0.98 * TRIALS)


def _judged(work: str, problems: list[Several], spans: list[Span], needed: float) -> Row:
    """A search counts as right only if it is proven to be within 0.1 % of the optimum."""
    searches, proofs, excesses = [], [], []
    for problem, span in zip(problems, spans):
        seconds, found = _cpu(partial(problem.best, span))
        searches.append(seconds)
        seconds, proven = _cpu(partial(problem.prove, span, math.inf))
        proofs.append(seconds)
        # Where the proof has found a slightly better plan, it takes a narrower gap to decide.
        spare = 1 - found.cost / 1.001 / proven.cost
        if 0 < spare < (proven.gap or 0):
            proven = problem.prove(span, 60, 0.99 * spare)
        excesses.append(found.cost / (proven.cost * (1 - (proven.gap or 0))) - 1)
    right = sum(excess <= 0.001 for excess in excesses)
    return {
        "Work": work,
        "Takes": f"{duration(float(np.mean(searches)))} each",
        "Beside": f"the proof, {duration(float(np.mean(proofs)))} each",
        "Ratio": "",
        "Target": f"≥ {needed:g} right{'' if right >= needed else ', **missed**'}",
        "Result": f"{right} within 0.1 %, all within {100 * max(excesses):.2f} %",
    }


def spopt_rows() -> Iterator[Row]:
    """Compare with spopt. Both start from coordinates, on a north-aligned grid.

    These are wall-clock times, as spopt solves in another process.
    """
    import pulp
    from spopt.locate import PMedian

    def theirs(plots: Points, count: int) -> float:
        steps = points[:, None] - plots
        trips = abs(steps.real) + abs(steps.imag)
        model = PMedian.from_cost_matrix(trips, weights, p_facilities=count)
        return float(model.solve(pulp.PULP_CBC_CMD(msg=False)).problem.objective.value())

    def ours(plots: Points, count: int) -> float:
        return Several(points, weights, count, 0, plots=plots).prove(NORTH, math.inf).cost

    name, points, weights, stores = _tracts()
    for plots, rounds in ((points, 1), (stores, 5)):
        for count in (4, 8):
            (seconds, cost), (rival, least) = (
                min(timed(partial(side, plots, count)) for _ in range(rounds))
                for side in (ours, theirs)
            )
            work = f"Proof, {name}, {len(plots)} plots, K = {count}"
            row = compared(work, "spopt's p-median", seconds, rival, 0.2)
            yield {**row, "Result": f"cost {100 * (cost / least - 1):+.4f} %"}


def _tracts() -> tuple[str, Points, Floats, Points]:
    """Return a name for the data, the places, their weights, and a short list of plots."""
    if not (TRACTS.exists() and STORES.exists()):
        pairs, weights = places("clustered", 221)
        points = pairs @ (1, 1j)
        return "205 synthetic tracts", points[:205], weights[:205], points[205:]

    def projected(table: pd.DataFrame) -> Points:
        points = geopandas.points_from_xy(table["long"], table["lat"], crs=4326).to_crs(32610)
        return np.array(points.x + 1j * points.y)

    tracts, stores = pd.read_csv(TRACTS), pd.read_csv(STORES)
    return "San Francisco", projected(tracts), tracts["POP2000"].to_numpy(float), projected(stores)
