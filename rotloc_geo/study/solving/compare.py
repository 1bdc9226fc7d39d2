"""Posing the right problem for places that share a grid, and solving it with its comparisons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...progress import stage
from ...solver.checks import weighted
from ...solver.grid import ANY_BEARING, NORTH, Floats, Points, Span
from ...solver.problem import Optimum, Problem
from ...solver.problems.candidates import AtCandidates
from ...solver.problems.flows import Flows
from ...solver.problems.land import OnLand
from ...solver.problems.minisum import Minisum
from ...solver.several.demand import nearest
from ...solver.several.problem import Several
from ...solver.solve import single_site
from ..frontend import Engine
from ..geography.plane import Plane, choose_plane, reaching
from ..inputs.flow_table import Network
from ..inputs.further_layers import Context, Zoning
from ..inputs.places import Places
from ..options import Options
from .result import Curve, Ranking, Result
from .street_grid import measure_streets

CURVE_BEARINGS = np.arange(0, 90, 0.5)


def solve_together(
    groups: Sequence[Places],
    network: Network | None,
    context: Context,
    options: Options,
    engine: Engine,
) -> list[Result]:
    """One result for each group, all in one plane and at one bearing."""
    with stage(0.1):
        plane, points = choose_plane(_joined(groups), options.work_crs, engine)
    parts = np.split(points, np.cumsum([len(group.points) for group in groups])[:-1])
    demands = [weighted(part, group.weights) for part, group in zip(parts, groups)]
    single = None
    if network is None and options.facilities == 1:
        single = [single_site(*demand, options.objective) for demand in demands]

    unlimited: Problem | Several
    if network:
        unlimited = Flows(points, network.links, network.flows)
    elif single is None:
        unlimited = Several(*demands[0], options.facilities, options.seed)
    else:
        unlimited = single[0] if len(groups) == 1 else _shared_grid(demands)

    problem: Problem | Several = unlimited
    zoning = context.zoning(plane)
    plots = None
    if single and context.candidates:
        plots = _allowed_plots(context.candidates, plane, zoning)
        problem = AtCandidates(single[0], plots[1])
    elif single and zoning and not isinstance(unlimited, Several):
        problem = OnLand(unlimited, single, zoning.land(points))

    span, segments = options.span(), context.street_segments(plane)
    with stage(0.15):
        base = problem.best(NORTH)
    with stage(0.4):
        best = problem.best(span)
        plane = reaching(plane, best.sites, options.work_crs) if plots or zoning else plane
    with stage(0.1):
        limited = problem is not unlimited or span != ANY_BEARING
        free = unlimited.best(ANY_BEARING) if limited else None
    with stage(0.05):
        streets = segments and measure_streets(*segments, np.concatenate([d[0] for d in demands]))
        gridded = streets and streets.bearing
        on_streets = None if gridded is None else problem.best(Span.only(gridded))

    ranking = None
    if plots and isinstance(problem, AtCandidates):
        order, bearings, costs = problem.ranking(span)
        ranking = Ranking(plots[0].take(order), plots[1][order], bearings, costs)
    served_by = np.zeros(len(points), np.uint8)
    if isinstance(problem, Several) or isinstance(unlimited, Several):
        served_by = nearest(points, best.sites, best.bearing)[0]
        problem = unlimited = Minisum(*demands[0], served_by[groups[0].weights > 0])
    with stage(0.2):
        marked = [optimum.bearing for optimum in (best, free, on_streets) if optimum]
        curves = trace(problem, marked, len(groups))

    def share(optimum: Optimum, index: int) -> Optimum:
        own = slice(index, index + 1) if len(groups) > 1 else slice(None)
        arrays = optimum.costs[own], optimum.sites[own], optimum.ties[own]
        return Optimum(optimum.bearing, *arrays, optimum.gap)

    return [
        Result(
            places=group,
            plane=plane,
            points=part,
            served_by=served_by[: len(part)],
            best=share(best, index),
            base_cost=share(base, index).cost,
            curve=curves[index],
            span=span,
            unlimited=single[index] if single else unlimited,
            single=single[index] if single else None,
            free=free and share(free, index),
            streets=streets,
            on_streets=on_streets and share(on_streets, index),
            zoning=zoning,
            ranking=ranking,
            network=network,
        )
        for index, (group, part) in enumerate(zip(groups, parts))
    ]


def trace(problem: Problem, marked: Sequence[float], groups: int = 1) -> list[Curve]:
    """Each group's curve, with the marked bearings among its samples."""
    bearings = np.union1d(CURVE_BEARINGS, marked)
    placed = problem.place(bearings)
    bearings = np.append(bearings, 90)
    costs, sites = (np.vstack([array, array[:1]]) for array in (placed.costs, placed.sites))
    totals = costs.sum(axis=1)
    if groups == 1:
        return [Curve(bearings, totals, totals, sites)]
    return [Curve(bearings, costs[:, g], totals, sites[:, g : g + 1]) for g in range(groups)]


def _joined(groups: Sequence[Places]) -> Places:
    if len(groups) == 1:
        return groups[0]
    names = ("points", "weights", "ids", "rows")
    points, weights, ids, rows = (np.concatenate([getattr(g, n) for g in groups]) for n in names)
    return replace(groups[0], points=points, weights=weights, ids=ids, rows=rows)


def _shared_grid(demands: Sequence[tuple[Points, Floats]]) -> Minisum:
    points, weights = (np.concatenate(arrays) for arrays in zip(*demands))
    return Minisum(points, weights, np.arange(len(demands)).repeat([len(d[0]) for d in demands]))


def _allowed_plots(plots: Places, plane: Plane, zoning: Zoning | None) -> tuple[Places, Points]:
    points = plane.inward(plots.points, plots.crs)
    usable = np.isfinite(points)
    if zoning:
        usable[usable] = zoning.allows(points[usable])
    if not usable.any():
        raise InputError(
            "No candidate plot lies on the allowed land. Check the --candidates, --within and "
            "--avoid layers and their CRSs."
        )
    return plots.take(usable), points[usable]
