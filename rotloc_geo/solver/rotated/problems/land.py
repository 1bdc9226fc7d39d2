"""The best site on allowed land, with the bearing chosen at the same time.

The cost is no longer convex in the bearing, so this is a branch and bound. At one bearing the best
site is the unconstrained one, if that is on the land, or else lies on the land's edge. Over a
window of bearings, a tangent to the cost is a lower bound on a whole straight piece of edge. It is
linear along the piece and concave in the bearing, so it is least at the ends of both.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ....progress import checkpoint, track
from ...arrays import Floats, Mask, Points
from ...geometry.grid import Span, fold, turn
from ...geometry.land import Land
from ...problem import TIE, Optimum, Placement, Problem, SingleSite, Tangents
from ..search import optimum_at
from .shortlist import Shortlist

GAP = 5e-5
_CUTS = np.linspace(0, 1, 9)[:, None]
_PLAIN_WINDOWS = 48  # after which the costlier, sharper bound is used
_ROUNDS = 18  # of cutting a piece in eight, which takes it to the limit of floating point


class _WindowResult(NamedTuple):
    site: complex
    cost: float  # at the middle of a window of bearings
    bounds: Floats  # at its two ends; the line between them is a lower bound throughout


class OnLand:
    """Keeps sites on the land. `free` is the unconstrained problem, and `parts` are its groups."""

    def __init__(self, free: Problem, parts: Sequence[SingleSite], land: Land) -> None:
        self._free, self._parts, self._land = free, parts, land
        self._shortlists = {part: Shortlist(part, land.starts, land.ends) for part in parts}

    def best(self, span: Span) -> Optimum:
        free = self._free.best(span)
        if self._land.holds(free.sites).all():
            return free
        if span.start == span.end:
            return optimum_at(self, span.start, math.inf)

        cost, bearing, reach = min((self._cost(stop), stop, 1.0) for stop in span.stops)
        rounding = TIE * self._rounding_scale()
        windows = [(free.cost, a, b) for a, b in zip(span.stops, span.stops[1:])]
        while windows[0][0] < cost * (1 - GAP) - rounding:
            checkpoint()
            parent_bound, first, last = heapq.heappop(windows)
            middle, half = (first + last) / 2, (last - first) / 4
            for centre in (middle - half, middle + half):
                tolerance = max(GAP / 10, math.radians(half) ** 2 / 4)
                sharp = len(windows) > _PLAIN_WINDOWS
                results = [self._solve_part(p, centre, half, tolerance, sharp) for p in self._parts]
                here = sum(result.cost for result in results)
                if here < cost:
                    cost, bearing, reach = here, centre, half
                bound = float(np.sum([result.bounds for result in results], axis=0).min())
                heapq.heappush(windows, (max(parent_bound, bound), centre - half, centre + half))
        bearing = self._polish(bearing, 2 * reach, span)
        return optimum_at(self, float(fold(bearing)), windows[0][0] + rounding)

    def place(self, bearings: Floats) -> Placement:
        rows = [[self._solve_part(p, b, 0, TIE) for p in self._parts] for b in track(bearings)]
        return Placement.without_ties(
            np.array([[result.cost for result in row] for row in rows]),
            np.array([[result.site for result in row] for row in rows]),
        )

    def _cost(self, bearing: float) -> float:
        checkpoint()
        return sum(self._solve_part(part, bearing, 0, TIE).cost for part in self._parts)

    def _rounding_scale(self) -> float:
        """Return a cost far above the least, as a scale for what counts as rounding error."""
        return sum(abs(part.pinned(self._land.starts[0])(0.0)) for part in self._parts)

    def _polish(self, bearing: float, step: float, span: Span) -> float:
        """Walk down to the local minimum, so that the answer is far better than its proven gap."""
        cost = self._cost(bearing)
        while step > 1e-8:
            trials = np.array([bearing - step, bearing + step])
            if span.end - span.start < 90:
                trials = trials.clip(span.start, span.end)
            trial_cost, trial = min((self._cost(b), float(b)) for b in trials)
            if trial_cost < cost * (1 - TIE / 100):
                cost, bearing = trial_cost, trial
            else:
                step /= 2
        return bearing

    def _solve_part(
        self, part: SingleSite, bearing: float, half: float, tolerance: float, sharp: bool = False
    ) -> _WindowResult:
        """Find one group's best site at a bearing, and lower bounds `half` degrees to each side."""
        ends = np.array([bearing - half, bearing + half])
        placed = part.place(np.array([bearing]))
        site = complex(placed.sites[0, 0])
        free = _WindowResult(site, float(placed.costs[0, 0]), np.zeros(2))
        if half:
            free = free._replace(bounds=(part.support(bearing) * turn(ends)).real)
        if self._land.holds(placed.sites[0]).all():
            return free
        if not half:
            return self._cheapest_edge(part, bearing, tolerance)
        bearings = [bearing, *ends] if sharp else [bearing]
        rough = part.rough_tangents(bearing)
        firsts, lasts, rest = self._promising_edges(part, rough, bearing, turn(ends))
        edge = self._solve_on_edge(part, firsts, lasts, bearings, turn(ends), tolerance)
        edge = edge._replace(bounds=np.minimum(edge.bounds, rest))
        # The edge lies between the unconstrained site and any site on the land. So, while the
        # former is cheaper than all the edge, convexity keeps the interior from being cheaper.
        support = partial(_support, part, site) if rough else part.pinned(site)
        at_ends = (np.array([support(end) for end in ends]) * turn(ends)).real
        return edge if (at_ends < edge.bounds).all() else edge._replace(bounds=free.bounds)

    def _cheapest_edge(self, part: SingleSite, bearing: float, tolerance: float) -> _WindowResult:
        def cheapest_of(listed: Mask) -> tuple[float, complex]:
            starts, ends = self._land.starts[listed], self._land.ends[listed]
            found = self._solve_on_edge(part, starts, ends, [bearing], turn([bearing]), tolerance)
            return found.cost, found.site

        cost, site = self._shortlists[part].cheapest(bearing, cheapest_of)
        return _WindowResult(site, cost, np.zeros(2))

    def _solve_on_edge(
        self,
        part: SingleSite,
        starts: Points,
        ends: Points,
        bearings: list[float],
        end_turns: Points,
        tolerance: float,
    ) -> _WindowResult:
        """Search these pieces of edge. `bearings` is a window's middle, and perhaps its ends."""
        bounds = np.full(len(end_turns), math.inf)
        tangents = [part.tangents(bearing, starts, ends) for bearing in bearings]
        turns, sharp = turn(bearings)[:, None, None], len(bearings) > 1
        site, cost, support = 0j, math.inf, 0j
        for rounds_left in reversed(range(_ROUNDS)):
            nodes = np.array([starts, (starts + ends) / 2, ends])
            supports, slopes = map(np.array, zip(*(at(nodes) for at in tangents)))
            costs = (supports * turns).real  # by bearing, node and piece
            cheapest = costs[0].argmin()
            if costs.flat[cheapest] < cost:
                site, cost = nodes.flat[cheapest], costs.flat[cheapest]
                support = supports.flat[cheapest]
            endpoints = supports[:, 1:2] - slopes[:, 1:2] * (nodes[::2] - nodes[1])
            lows, to_beat = _endpoint_bounds(endpoints[0], end_turns), (end_turns * support).real
            if sharp:
                mixed = _level_mix(endpoints[1], endpoints[2], end_turns)
                level = _endpoint_bounds(mixed, end_turns)
                lows = np.where(level.min(axis=0) > lows.min(axis=0), level, lows)
                to_beat = np.maximum(to_beat, cost)
            bends = (costs[:, ::2] - (endpoints * turns).real).max(axis=(0, 1))
            beaten = (lows >= to_beat[:, None]).all(axis=0)
            done = (bends <= tolerance * abs(cost)) | beaten | (rounds_left == 0)
            bounds = np.minimum(bounds, lows[:, done].min(axis=1, initial=math.inf))
            if done.all():
                break
            cuts = starts[~done] + _CUTS * (ends - starts)[~done]
            starts, ends = cuts[:-1].ravel(), cuts[1:].ravel()
        return _WindowResult(site, max(cost, 0.0), bounds)

    def _promising_edges(
        self, part: SingleSite, rough: Tangents | None, bearing: float, end_turns: Points
    ) -> tuple[Points, Points, Floats]:
        """Return the edges that a rough bound cannot rule out, and that bound on the rest."""
        starts, ends = self._land.starts, self._land.ends
        if rough is None:
            return starts, ends, np.full(2, math.inf)
        middles = (starts + ends) / 2
        supports, slopes = rough(middles)
        reach = slopes * (ends - middles)
        lows = (end_turns[:, None] * supports).real - abs((end_turns[:, None] * reach).real)
        likely = (supports * turn(bearing)).real.argmin()
        to_beat = (end_turns * _support(part, middles[likely], bearing)).real
        promising = (lows < to_beat[:, None]).any(axis=0)
        promising[likely] = True
        return starts[promising], ends[promising], lows[:, ~promising].min(axis=1, initial=math.inf)


def _support(part: SingleSite, site: complex, bearing: float) -> complex:
    """Return a pinned site's support, using cells in place of a pass over all places."""
    sites = np.array([site])
    return complex(part.tangents(bearing, sites, sites)(sites)[0][0])


def _endpoint_bounds(endpoints: Points, end_turns: Points) -> Floats:
    """Return the lower of each tangent's values at its piece's endpoints, at each window end."""
    lows: Floats = (end_turns[:, None, None] * endpoints).real.min(axis=1)
    return lows


def _level_mix(first: Points, last: Points, end_turns: Points) -> Points:
    """Mix the tangents at a window's two ends into the one that is most nearly level across it.

    Where a grid line sweeps over a piece, its cost has a kink in the window. Any one tangent then
    falls away on one side, and where all bearings cost nearly the same, no window is ruled out.
    """
    falls, rises = ((end.mean(axis=0) * np.diff(end_turns)).real for end in (first, last))
    share = (-falls / np.where(rises > falls, rises - falls, 1)).clip(0, 1)
    mixed: Points = first + share * (last - first)
    return mixed
