"""The best site on allowed land, with the bearing chosen at the same time.

The cost is no longer convex in the bearing, so this is a branch and bound. At one bearing the
best site is the free one, if that is on the land, or else lies on the land's edge. Over a window
of bearings, the tangent at a piece of edge bounds the cost on all that piece from below; the bound
is linear along the piece and concave in the bearing, so it is least at the corners.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ....progress import pulse, track
from ...arrays import Floats, Mask, Points
from ...geometry.grid import Span, fold, turn
from ...geometry.land import Land
from ...problem import TIE, Optimum, Placement, Problem, SingleSite, Tangents
from ..search import conclude
from .shortlist import Shortlist

GAP = 5e-5
_CUTS = np.linspace(0, 1, 9)[:, None]
_PLAIN_WINDOWS = 48  # after which the costlier, sharper bound is used
_ROUNDS = 18  # of cutting a piece in eight, which takes it to the limit of floating point


class _Survey(NamedTuple):
    site: complex
    cost: float  # at the middle of a window of bearings
    floors: Floats  # at its two ends; the straight line between them is a bound throughout


class OnLand:
    """`free` is the problem without limits, and `parts` are its groups, each on its own."""

    def __init__(self, free: Problem, parts: Sequence[SingleSite], land: Land) -> None:
        self._free, self._parts, self._land = free, parts, land
        self._shortlists = {part: Shortlist(part, land.starts, land.ends) for part in parts}

    def best(self, span: Span) -> Optimum:
        free = self._free.best(span)
        if self._land.holds(free.sites).all():
            return free
        if span.start == span.end:
            return conclude(self, span.start, math.inf)

        cost, bearing, reach = min((self._cost(stop), stop, 1.0) for stop in span.stops)
        rounding = TIE * self._rounding_scale()
        windows = [(free.cost, a, b) for a, b in zip(span.stops, span.stops[1:])]
        while windows[0][0] < cost * (1 - GAP) - rounding:
            pulse()
            floor, first, last = heapq.heappop(windows)
            middle, half = (first + last) / 2, (last - first) / 4
            for centre in (middle - half, middle + half):
                tolerance = max(GAP / 10, math.radians(half) ** 2 / 4)
                sharp = len(windows) > _PLAIN_WINDOWS
                surveys = [self._survey(p, centre, half, tolerance, sharp) for p in self._parts]
                here = sum(survey.cost for survey in surveys)
                if here < cost:
                    cost, bearing, reach = here, centre, half
                bound = float(np.sum([survey.floors for survey in surveys], axis=0).min())
                heapq.heappush(windows, (max(floor, bound), centre - half, centre + half))
        bearing = self._polish(bearing, 2 * reach, span)
        return conclude(self, float(fold(bearing)), windows[0][0] + rounding)

    def place(self, bearings: Floats) -> Placement:
        rows = [[self._survey(part, b, 0, TIE) for part in self._parts] for b in track(bearings)]
        return Placement.without_ties(
            np.array([[survey.cost for survey in row] for row in rows]),
            np.array([[survey.site for survey in row] for row in rows]),
        )

    def _cost(self, bearing: float) -> float:
        pulse()
        return sum(self._survey(part, bearing, 0, TIE).cost for part in self._parts)

    def _rounding_scale(self) -> float:
        """A cost far above the least, against which a cost of nearly nothing is rounding."""
        return sum(abs(part.pinned(self._land.starts[0])(0.0)) for part in self._parts)

    def _polish(self, bearing: float, step: float, span: Span) -> float:
        """Walk down to the local minimum, so that the answer is far closer than the proof."""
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

    def _survey(
        self, part: SingleSite, bearing: float, half: float, tolerance: float, sharp: bool = False
    ) -> _Survey:
        """One group's best site at a bearing, and bounds for `half` degrees to either side."""
        ends = np.array([bearing - half, bearing + half])
        placed = part.place(np.array([bearing]))
        site = complex(placed.sites[0, 0])
        free = _Survey(site, float(placed.costs[0, 0]), np.zeros(2))
        if half:
            free = free._replace(floors=(part.support(bearing) * turn(ends)).real)
        if self._land.holds(placed.sites[0]).all():
            return free
        if not half:
            return self._cheapest_edge(part, bearing, tolerance)
        bearings = [bearing, *ends] if sharp else [bearing]
        rough = part.rough_tangents(bearing)
        firsts, lasts, rest = self._hopeful_edges(part, rough, bearing, turn(ends))
        edge = self._survey_edge(part, firsts, lasts, bearings, turn(ends), tolerance)
        edge = edge._replace(floors=np.minimum(edge.floors, rest))
        # Any site on the land is screened from the free site by the edge. So, while the free
        # site stays cheaper than all the edge, convexity keeps the interior from being cheaper.
        support = partial(_support, part, site) if rough else part.pinned(site)
        at_ends = (np.array([support(end) for end in ends]) * turn(ends)).real
        return edge if (at_ends < edge.floors).all() else edge._replace(floors=free.floors)

    def _cheapest_edge(self, part: SingleSite, bearing: float, tolerance: float) -> _Survey:
        def price(listed: Mask) -> tuple[float, complex]:
            starts, ends = self._land.starts[listed], self._land.ends[listed]
            found = self._survey_edge(part, starts, ends, [bearing], turn([bearing]), tolerance)
            return found.cost, found.site

        cost, site = self._shortlists[part].cheapest(bearing, price)
        return _Survey(site, cost, np.zeros(2))

    def _survey_edge(
        self,
        part: SingleSite,
        starts: Points,
        ends: Points,
        bearings: list[float],
        end_turns: Points,
        tolerance: float,
    ) -> _Survey:
        """Tangents are taken at the window's middle and, if `bearings` goes on, at its ends."""
        floors = np.full(len(end_turns), math.inf)
        tangents = [part.tangents(bearing, starts, ends) for bearing in bearings]
        turns, sharp = turn(bearings)[:, None, None], len(bearings) > 1
        site, cost, support = 0j, math.inf, 0j
        for rounds_left in reversed(range(_ROUNDS)):
            nodes = np.array([starts, (starts + ends) / 2, ends])
            supports, pulls = map(np.array, zip(*(at(nodes) for at in tangents)))
            costs = (supports * turns).real  # by bearing, node and piece
            cheapest = costs[0].argmin()
            if costs.flat[cheapest] < cost:
                site, cost = nodes.flat[cheapest], costs.flat[cheapest]
                support = supports.flat[cheapest]
            tips = supports[:, 1:2] - pulls[:, 1:2] * (nodes[::2] - nodes[1])
            lows, to_beat = _lows(tips[0], end_turns), (end_turns * support).real
            if sharp:
                level = _lows(_levelled(tips[1], tips[2], end_turns), end_turns)
                lows = np.where(level.min(axis=0) > lows.min(axis=0), level, lows)
                to_beat = np.maximum(to_beat, cost)
            bends = (costs[:, ::2] - (tips * turns).real).max(axis=(0, 1))
            beaten = (lows >= to_beat[:, None]).all(axis=0)
            done = (bends <= tolerance * abs(cost)) | beaten | (rounds_left == 0)
            floors = np.minimum(floors, lows[:, done].min(axis=1, initial=math.inf))
            if done.all():
                break
            cuts = starts[~done] + _CUTS * (ends - starts)[~done]
            starts, ends = cuts[:-1].ravel(), cuts[1:].ravel()
        return _Survey(site, max(cost, 0.0), floors)

    def _hopeful_edges(
        self, part: SingleSite, rough: Tangents | None, bearing: float, end_turns: Points
    ) -> tuple[Points, Points, Floats]:
        """Those that a rough bound cannot rule out, and that bound on the rest."""
        starts, ends = self._land.starts, self._land.ends
        if rough is None:
            return starts, ends, np.full(2, math.inf)
        middles = (starts + ends) / 2
        supports, pulls = rough(middles)
        reach = pulls * (ends - middles)
        lows = (end_turns[:, None] * supports).real - abs((end_turns[:, None] * reach).real)
        likely = (supports * turn(bearing)).real.argmin()
        to_beat = (end_turns * _support(part, middles[likely], bearing)).real
        hopeful = (lows < to_beat[:, None]).any(axis=0)
        hopeful[likely] = True
        return starts[hopeful], ends[hopeful], lows[:, ~hopeful].min(axis=1, initial=math.inf)


def _support(part: SingleSite, site: complex, bearing: float) -> complex:
    """As `pinned`, but with no pass over all places where cells stand in for them."""
    sites = np.array([site])
    return complex(part.tangents(bearing, sites, sites)(sites)[0][0])


def _lows(tips: Points, end_turns: Points) -> Floats:
    """At each end of a window, the least that each piece's tangent gives at its two tips."""
    lows: Floats = (end_turns[:, None, None] * tips).real.min(axis=1)
    return lows


def _levelled(first: Points, last: Points, end_turns: Points) -> Points:
    """The mix of the tangents at a window's two ends that is most nearly level across it.

    Where a grid line sweeps over a piece, its cost has a kink in the window. Any one tangent then
    falls away on one side, and where all bearings cost nearly the same, no window is ruled out.
    """
    falls, rises = ((tips.mean(axis=0) * np.diff(end_turns)).real for tips in (first, last))
    share = (-falls / np.where(rises > falls, rises - falls, 1)).clip(0, 1)
    mixed: Points = first + share * (last - first)
    return mixed
