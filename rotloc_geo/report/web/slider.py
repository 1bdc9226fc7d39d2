"""Work out what the slider shows at each bearing: cost, mean trip, sites and grids."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...solver.arrays import Floats, Points
from ...solver.geometry.grid import turn
from ...study.drawing.result_drawings import ResultDrawings
from ...study.inputs.flow_table import FlowTable
from ...study.outputs.words import rounded_length, would_cut_off
from ...study.solving.compare import ExistingGrid
from ...study.solving.curve import per_cent_more
from ...study.solving.result import Result
from ...study.solving.task import CURVE_BEARINGS
from ...study.tasks.given_sites import Existing
from ..map_layers.view import View
from .coordinates import PageCoordinates

MOST_MOVING = 200  # the most sites that the slider moves
_HULL_DIRECTIONS = turn(np.arange(32) * 360 / 32)


def slider_data(view: View, coordinates: PageCoordinates) -> dict[str, Any]:
    """Return the slider's data. Groups with their own grids turn together, with no `chosen` row."""
    results, first, unit = view.results, view.results[0], view.study.summary["unit"]
    one_grid = len(results) == 1 or view.study.options.question.shared_grid
    bearings = first.curve.bearings if one_grid else np.append(CURVE_BEARINGS, 90)
    rows = [_nearest_rows(result.curve.bearings, bearings) for result in results]
    loads = [float(r.trips.weights[np.isfinite(r.trips.lengths)].sum()) for r in results]
    costs = np.sum([result.curve.costs[own] for result, own in zip(results, rows)], axis=0)
    travel = costs
    if view.study.summary["objective"] == "minimax":
        travel = np.sum(
            [load * _mean_trips(r)[own] for r, own, load in zip(results, rows, loads)], 0
        )
    means = np.where(np.isnan(costs), np.nan, travel / sum(loads))
    mean = float(np.average([figures["mean_dist"] for figures in view.figures], weights=loads))
    chosen = int(abs(bearings - first.best.bearing).argmin()) if one_grid else None
    extra = per_cent_more(costs, sum(result.best.cost for result in results))
    if chosen is not None:
        extra[chosen] = 0
    streets = first.found(ExistingGrid) if one_grid else None
    return {
        "bearings": np.round(bearings, 4).tolist(),
        "extra": [None if np.isnan(value) else value for value in np.round(extra, 3).tolist()],
        "means": [rounded_length(one, unit) if np.isfinite(one) else "–" for one in means.tolist()],
        "unserved": [
            would_cut_off(share, first.best.unserved.per_cent) if np.isnan(cost) else None
            for share, cost in zip(first.curve.unserved[rows[0]].tolist(), costs)
        ],
        "allowed": first.span.holds(bearings[:, None] + [-1e-9, 0, 1e-9]).any(axis=1).tolist(),
        "chosen": chosen,
        "mean": rounded_length(mean, unit),
        "streets": streets.optimum.bearing if streets and streets.optimum else None,
        "near": first.curve.near_best(first.span) if one_grid else [],
        "groups": _groups(view, coordinates, rows),
    }


def _nearest_rows(known: Floats, wanted: Floats) -> Any:
    return np.round(np.interp(wanted, known, np.arange(len(known)))).astype(int)


def _mean_trips(result: Result) -> Floats:
    """Measure the mean trip at each bearing, which a minimax cost does not give."""
    curve = result.curve
    return np.array(
        [
            result.travel.mean(replace(result.best, bearing=bearing, sites=sites))
            for bearing, sites in zip(curve.bearings.tolist(), curve.sites)
        ]
    )


def _groups(view: View, coordinates: PageCoordinates, rows: list[Any]) -> list[dict[str, Any]]:
    counts = [sum(not site["existing"] for site in figures["sites"]) for figures in view.figures]
    if sum(map(len, view.sites)) > MOST_MOVING:
        return []
    found = []
    for drawing, own, count in zip(view.drawings, rows, counts):
        result, existing = drawing.result, drawing.result.found(Existing)
        moving = _match_order(result.curve.sites[own, :count], result, count)
        old = result.best.sites[count:] if existing else np.empty(0, complex)
        sites = coordinates.flat(view.here(result, moving.ravel()))
        found.append(
            {
                "sites": np.reshape(sites, (len(own), count, 2)).tolist(),
                "existing": coordinates.pairs(view.here(result, old)),
                "grid": _grid(view, coordinates, drawing) if view.detailed else None,
            }
        )
    return found


def _match_order(sites: Points, result: Result, count: int) -> Points:
    """Order each bearing's sites like the nearest chosen sites, so that they keep their labels."""
    if count == 1 or result.found(FlowTable) is not None:
        return sites
    ordered = np.empty_like(sites)
    for row, own in enumerate(sites):
        apart = abs(result.best.sites[:count, None] - own)
        for _ in range(count):
            chosen, other = divmod(int(apart.argmin()), count)
            ordered[row, chosen] = own[other]
            apart[chosen], apart[:, other] = np.inf, np.inf
    return ordered


def _grid(view: View, coordinates: PageCoordinates, drawing: ResultDrawings) -> dict[str, Any]:
    result, site = drawing.result, drawing.result.best.sites[0]
    extent = np.concatenate(view.plan.plan_area.lattice.boundary) if view.plan else result.extent
    outline = extent[[(extent * one).real.argmax() for one in _HULL_DIRECTIONS]]
    # North in a group's own plane differs slightly from north in the map's.
    north = np.diff(view.here(result, site + np.array([0, 1j * view.reach / 100])))[0]
    return {
        "outline": coordinates.pairs(view.here(result, outline)),
        "spacing": float(drawing.grid_lines.fields["spacing"].min()) / coordinates.step,
        "north": 90 - float(np.angle(north, deg=True)),
    }
