"""The minisum (median) problem: find the site with the least total of weighted distances."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from ....progress import track
from ...arrays import Floats, Ints, Points
from ...geometry.grid import Span, meet, turn
from ...problem import Optimum, Placement, Tangents
from ..medians.axis import Medians, SortedAxis
from ..medians.cell_axis import CellAxis
from ..medians.median import centre_of
from ..medians.trace import Trace, medians_of, trace
from ..search import Support, TooManySteps, first_cheapest, lazy_support, optimum_at, search
from ..sweep import tie_corners
from .clusters import Clusters
from .pinned import cost_breakpoints, pinned_support

CELLS_FROM = 20_000  # points; below this, binning costs more than it saves
_AXES = np.array([1, -1j])  # Re(−i p) is p's second coordinate


class Minisum:
    """Locates one site, or one site for each group of places on a shared grid.

    Weights are positive. `groups` numbers each point's group from 0, leaving no number out. If the
    `traces` of all groups are given, medians are looked up in them.
    """

    def __init__(
        self,
        points: Points,
        weights: Floats,
        groups: Ints | None = None,
        traces: Sequence[Trace] = (),
    ) -> None:
        counts = np.array([len(points)])
        if groups is not None:
            order = groups.argsort(kind="stable")
            points, weights, counts = points[order], weights[order], np.bincount(groups)
        self._points, self._weights, self._counts = points, weights, counts
        self._single, self._traces = len(counts) == 1, traces

    @cached_property
    def _axis(self) -> CellAxis | SortedAxis:
        if self._single and len(self._points) >= CELLS_FROM:
            return CellAxis(self._points, self._weights)
        return SortedAxis(self._points, self._weights, self._counts)

    def best(self, span: Span) -> Optimum:
        if span.start == span.end:
            return optimum_at(self, span.start, math.inf)
        if self._single and self._traces:
            return self._best_from_trace(self._traces[0], span)
        # Points spaced evenly on a circle tie at m/4 bearings, which a sweep visits faster.
        budget = 200 + len(self._points) // 500 if self._single else math.inf
        support: Support = self.support
        if isinstance(self._axis, CellAxis):
            support = lazy_support(support, partial(_support, self._axis.rough_moments), span)
        try:
            return optimum_at(self, *search(support, span, budget))
        except TooManySteps:
            return self._best_from_trace(trace(self._points, self._weights), span)

    def _best_from_trace(self, traced: Trace, span: Span) -> Optimum:
        edges, costs, _ = traced.stretches()
        bearings = -np.degrees(edges)
        if not span.is_whole:
            inside, stops = span.holds(bearings), np.array(span.stops)
            bearings = np.append(stops, bearings[inside])
            costs = np.append(self.place(stops).costs, costs[inside])
        return optimum_at(self, first_cheapest(bearings, costs), costs.min())

    def support(self, bearing: float) -> complex:
        return _support(self._axis.moments, bearing)

    def place(self, bearings: Floats) -> Placement:
        turns = turn(bearings)[:, None]
        directions = (turns * _AXES).ravel()
        found = medians_of(self._traces, directions) if self._traces else self._medians(directions)
        axis_costs = (found.moments * directions[:, None]).real
        lower, upper = self._points[found.lower], self._points[found.upper]
        middles = (lower + upper) / 2
        return Placement(
            costs=np.maximum(axis_costs[::2] + axis_costs[1::2], 0.0),
            sites=meet(middles[::2], middles[1::2], turns),
            ties=tie_corners(lower[::2], upper[::2], lower[1::2], upper[1::2], turns),
        )

    def _medians(self, directions: Points) -> Medians:
        step = max(2, 50_000 // len(self._points))
        batches = [
            self._axis.medians(directions[i : i + step])
            for i in track(range(0, len(directions), step))
        ]
        return Medians(*(np.concatenate(column) for column in zip(*batches)))

    def pinned(self, site: complex) -> Callable[[float], complex]:
        return pinned_support(self._points - site, self._weights)

    def turning(self, site: complex, span: Span) -> tuple[float, float]:
        bearings, costs = cost_breakpoints(self._points - site, self._weights, span)
        return first_cheapest(bearings, costs), float(costs.min())

    def tangents(self, bearing: float, starts: Points, ends: Points) -> Tangents:
        directions, clusters = turn(bearing) * _AXES, self._clusters
        if clusters is None:
            return self._tangents(directions, [(self._points, self._weights)] * 2)
        return self._tangents(directions, [clusters.exact_on(d, starts, ends) for d in directions])

    def rough_tangents(self, bearing: float) -> Tangents | None:
        if self._clusters is None:
            return None
        demand = self._clusters.centroids, self._clusters.weights
        return self._tangents(turn(bearing) * _AXES, [demand] * 2)

    @cached_property
    def _clusters(self) -> Clusters | None:
        return Clusters(self._points, self._weights) if len(self._points) >= CELLS_FROM else None

    def _tangents(self, directions: Points, demands: list[tuple[Points, Floats]]) -> Tangents:
        """Build the tangents from separate points and weights for each axis."""
        centre = centre_of(*demands[0])
        tables = [_prefix_sums(*demand, centre, d) for demand, d in zip(demands, directions)]

        def at(sites: Points) -> tuple[Points, Points]:
            moment, slope = np.zeros_like(sites), np.zeros_like(sites)
            for axis, direction, (values, weights, moments) in zip(_AXES, directions, tables):
                below = values.searchsorted(((sites - centre) * direction).real)
                moment += axis * (moments[-1] - 2 * moments[below])
                slope += axis * (weights[-1] - 2 * weights[below])
            return moment - slope * (sites - centre), slope

        return at

    def zone(self, bearing: float, cost: float) -> Points:
        placed = self.place(np.array([bearing]))
        site, spare = complex(placed.sites[0, 0]), max(cost - float(placed.costs[0, 0]), 0.0)
        # The cost is a sum of two convex piecewise linear terms, one for each axis. So the
        # outline bends only where it crosses a grid line through a point.
        rays = [self._ray_costs(site, complex(turn(bearing)) / 1j**k, spare) for k in range(4)]
        quarters = []
        for k, (out, out_cost) in enumerate(rays):
            left, left_cost = rays[(k + 1) % 4]
            on_out = out + 1j * np.interp(spare - out_cost, left_cost, left)
            on_left = np.interp(spare - left_cost, out_cost, out) + 1j * left
            corners = np.append(on_out, on_left)
            quarters.append(corners[(corners.imag - corners.real).argsort()] * 1j**k)
        outline: Points = site + np.concatenate(quarters) / turn(bearing)
        return outline

    def _ray_costs(self, site: complex, direction: complex, spare: float) -> tuple[Floats, Floats]:
        """Return the distances from the best site at which the cost bends, and the extra costs."""
        values, weights, _ = _prefix_sums(self._points, self._weights, site, direction)
        first = int(values.searchsorted(0, side="right"))
        steps = np.append(0, values[first:])
        slopes = np.maximum(2 * weights[first:] - weights[-1], 0)
        extra = np.append(0, (slopes[:-1] * np.diff(steps)).cumsum())
        stop = int(extra.searchsorted(spare, side="right"))
        end = steps[stop - 1] + (spare - extra[stop - 1]) / slopes[stop - 1]
        return np.append(steps[:stop], end), np.append(extra[:stop], spare)


def _support(moments: Callable[[Points], Points], bearing: float) -> complex:
    first, second = moments(cmath.rect(1, math.radians(bearing)) * _AXES).tolist()
    return complex(first - 1j * second)


def _prefix_sums(
    points: Points, weights: Floats, origin: complex, direction: complex
) -> tuple[Floats, Floats, Points]:
    """Return the sorted coordinates along a direction, and the weight and moment before each."""
    offsets = points - origin
    values = (offsets * direction).real
    order = values.argsort()
    weights = weights[order]
    moments = weights * offsets[order]
    return values[order], np.append(0, weights.cumsum()), np.append(0, moments.cumsum())
