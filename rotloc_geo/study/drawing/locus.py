"""The path of the best site as the grid turns, with no limit on where the site may be."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...progress import track
from ...solver.arrays import Points, run_indices
from ...solver.geometry.grid import meet, turn
from ...solver.rotated.medians.trace import Trace, trace
from ...solver.rotated.sweep import arcs_of, diameter
from ..inputs.places import id_texts
from ..solving.curve import per_cent_more, split_curve
from ..solving.result import FreeSites, Result
from ..solving.task import CURVE_BEARINGS
from ..tasks.given_sites import n_new
from .drawing import Drawing, least_length

EXACT_UP_TO = 5000  # distinct points
_STEP = 0.25  # degrees that the grid turns between two vertices of an arc


def locus(result: Result, method: str) -> list[Drawing]:
    """Draw the path of each new site that serves some place."""
    free = result.found(FreeSites)
    if method == "none" or free is None:
        return []
    few = method == "auto" and _few(result.points[result.places.weights > 0])
    if free.has_arcs and (few or method == "exact"):
        return [_exact(result, site, free.trace) for site in track(_busy_sites(result))]
    return _sampled(result, free)


def _few(points: Points) -> bool:
    if len(points) <= EXACT_UP_TO:
        return True
    return all(len(np.unique(some)) <= EXACT_UP_TO for some in (points[: 4 * EXACT_UP_TO], points))


def _busy_sites(result: Result) -> list[int]:
    loads = np.bincount(result.served_by[result.places.weights > 0])
    return [site for site, load in enumerate(loads[: n_new(result)].tolist()) if load]


def _exact(result: Result, site: int, traced: Trace | None) -> Drawing:
    plane, weights = result.plane, result.places.weights
    mine = (result.served_by == site) & (weights > 0)
    traced = traced or trace(result.points[mine], weights[mine])
    points, ids = plane.to_axes(traced.points), result.places.ids[mine]
    arcs = arcs_of(points, traced.stretches(*plane.axes))
    start, end = arcs["start"], arcs["end"]

    counts = np.maximum(np.ceil((end - start) / _STEP).astype(np.intp), 2) + 1
    step = run_indices(counts * 0, counts)
    angles = start.repeat(counts) + step * ((end - start) / (counts - 1)).repeat(counts)
    # One vertex moves to the chosen angle, so that the line passes through the site itself.
    chosen = float(plane.angle(result.best.bearing))
    after = int(angles.searchsorted(chosen))
    if 0 < after < len(angles) and min(abs(angles[after - 1 : after + 1] - chosen)) > 1e-9:
        angles[after - 1 if step[after - 1] else after] = chosen
    a, b = diameter(points, arcs)
    vertices = plane.from_axes(meet(a.repeat(counts), b.repeat(counts), turn(-angles)))

    centres = plane.outward(plane.from_axes((a + b) / 2))
    fields = {
        "from_angle": start,
        "to_angle": end,
        "from_cost": arcs["cost_start"],
        "to_cost": arcs["cost_end"],
        "min_cost": arcs["cost_min"],
        "centre_x": centres.real,
        "centre_y": centres.imag,
        "radius": arcs["radius"],
        "x_ids": median_ids(ids, arcs["x_lower"], arcs["x_upper"]),
        "y_ids": median_ids(ids, arcs["y_lower"], arcs["y_upper"]),
        "sampled": False,
    }
    return _finished(result, site, fields, vertices, counts)


def median_ids(ids: Any, lower: Any, upper: Any) -> list[str]:
    """Return the ID of the feature at each median, or of the two between which it lies."""
    texts, between = id_texts(ids[lower]), np.flatnonzero(lower != upper)
    texts[between] = [
        f"{one}; {other}" for one, other in zip(texts[between], id_texts(ids[upper[between]]))
    ]
    return list(texts)


def _sampled(result: Result, free: FreeSites) -> list[Drawing]:
    curve = result.curve
    if free.problem:
        samples = np.union1d(CURVE_BEARINGS, [result.best.bearing])
        (curve,) = split_curve(samples, free.problem.place(samples))
    # Exact arcs break where the plane's angle is 0; these run on, and may pass 90.
    forward = slice(None) if result.plane.mirrored else slice(None, None, -1)
    bearings, costs, sites = curve.bearings[forward], curve.costs[forward], curve.sites[forward]
    start = result.plane.angle(bearings[:-1])
    order = start.argsort()
    fields = {
        "from_angle": start[order],
        "to_angle": (start + abs(np.diff(bearings)))[order],
        "from_cost": costs[:-1][order],
        "to_cost": costs[1:][order],
        "min_cost": np.minimum(costs[:-1], costs[1:])[order],
        "sampled": True,
    }
    return [
        _finished(result, site, fields, np.c_[path[:-1], path[1:]][order].ravel(), order * 0 + 2)
        for site, path in enumerate(sites.T)
    ]


def _finished(
    result: Result, site: int, fields: dict[str, Any], vertices: Points, counts: Any
) -> Drawing:
    last = counts.cumsum() - 1
    first = last + 1 - counts
    still = np.maximum.reduceat(
        abs(vertices - vertices[first].repeat(counts)), first
    ) < least_length(result)
    vertices[last[still]] += 2 * least_length(result)
    fields = {
        **fields,
        "site": site + 1,
        "from_bear": result.plane.bearing(fields["from_angle"]),
        "to_bear": result.plane.bearing(fields["to_angle"]),
        "extra_pct": per_cent_more(fields["min_cost"], fields["min_cost"].min()),
    }
    return Drawing(fields, vertices, counts)
