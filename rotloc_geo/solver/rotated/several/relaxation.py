"""A lower bound on opening at most `count` columns, by putting a price on each place.

Whatever the prices, no plan costs less than their sum minus `count` times the most that one column
gains. Good prices come from the linear programme of a few columns, kept within a box about the last
prices. Columns that gain more then join it, and the box widens where it binds.
"""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from ....progress import pulse
from ...arrays import Floats, Ints, Mask
from .choices import Columns
from .demand import Demand, trip_table
from .descent import Configuration, Descent
from .interior import Programme, Solved, solve_programme
from .region import LandRegion

_ROUNDS = 25
_ROUNDING = 1e-11  # of the terms of a bound, which is taken off it
_BOX = 0.05  # the first radius, as a share of each price
_LINKS = 1500  # in a programme so small that a wider box costs little
_FEW = 80  # up to this many columns, the linear programme takes them all
_KEPT = 0.85  # of the highest gain, above which an unused column stays in the programme
_PRECISION = 2e-5  # of the programme, at its finest
_DEAREST = 1e6  # plans' worth of cost, at which a trip is cut off in the programme
_TRACE = 0.01  # the least share of a site that counts as open


class Relaxed(NamedTuple):
    bound: float
    prices: Floats  # of the places, then of the regions
    floors: Floats  # for each choice, a bound on the plans that open it
    opened: Ints  # the columns of which the linear programme opens a share
    shares: Floats


def first_prices(demand: Demand, plan: Configuration) -> Floats:
    """Each place's cost, and its share of a likely gain of its site."""
    count, sites = len(plan.sites), np.append(plan.sites, demand.existing)
    costs = np.minimum(trip_table(demand.points, sites, plan.bearing) * demand.weights, plan.cost)
    served_by = costs.argmin(axis=0)
    first, second = np.sort(np.vstack([costs, np.full(len(served_by), plan.cost)]), axis=0)[:2]
    stakes = np.minimum(second - first, 3 * plan.cost / demand.weights.sum() * demand.weights)
    totals = np.bincount(served_by, stakes)[served_by]
    gain = np.minimum(totals, plan.cost / (2 * len(sites))) * (served_by < count)
    prices: Floats = first + gain * (stakes / np.where(totals > 0, totals, 1))
    return prices


def relax(
    columns: Columns, count: int, prices: Floats, target: float, deadline: float = math.inf
) -> Relaxed:
    """Raise the bound until it meets the target, or clearly cannot."""
    box = _Box(columns, count, prices, target)
    floors, best, prices = np.full(len(columns.choice), -np.inf), -math.inf, box.centre
    core, shares, solved = np.empty(0, np.intp), np.empty(0), None
    for rounds_left in reversed(range(_ROUNDS)):
        pulse()
        # The plans that open a column which is ruled out already have their bound.
        alive = np.flatnonzero(floors < target)
        gains = np.full(len(floors), -np.inf)
        gains[alive] = columns.gains(prices, alive)
        most = float(gains.max(initial=0.0))
        bound = float(prices.sum() - count * most - _ROUNDING * (abs(prices).sum() + count * most))
        floors[alive] = np.maximum(floors[alive], bound + (most - gains[alive]) * (1 - _ROUNDING))
        rise = bound - best
        if rise > 0:
            best, box.centre = bound, prices
        if floors.min() >= target or not rounds_left or time.monotonic() > deadline:
            break
        hope = (target if solved is None else solved.value) - best
        if solved is not None:
            binds = box.binds(solved)
            if (
                hope < max(0.3 * (target - solved.value), 3 * _PRECISION * target)
                and not binds.any()
            ):
                break
            overlooked = count * (most - max(gains[core].max(), 0.0))
            if overlooked <= max(rise, _PRECISION * target):
                box.radius *= np.where(binds, 4.0, 1.0)
            else:
                box.radius *= np.where(binds, 2.0, 0.7) if rise > 0 else 0.6
        core = _next_core(columns, core, shares, gains, floors < target)
        precision = min(max(0.03 * hope / target, _PRECISION), 1e-3)
        solved = _solve_core(columns, core, count, box, target, precision)
        prices, shares = solved.prices, solved.shares
    opened = np.flatnonzero(shares > _TRACE)
    floors = floors.clip(max=floors[floors >= target].min(initial=np.inf))
    bound = float(floors.min())
    return Relaxed(bound, box.centre, columns.by_choice(floors), core[opened], shares[opened])


class _Box:
    """The prices that the linear programme may choose from.

    No place pays more than its trip to an existing site, and no region pays less than nothing.
    """

    def __init__(self, columns: Columns, count: int, prices: Floats, cost: float) -> None:
        weights, regions = columns.demand.weights, len(columns.regions)
        self._floors = np.append(np.full(len(weights), -np.inf), np.zeros(regions))
        self._ceilings = np.append(columns.ceilings, np.full(regions, np.inf))
        padded = np.append(prices, np.zeros(len(self._floors) - len(prices)))
        self.centre = padded.clip(self._floors, self._ceilings)
        usual = np.append(weights / weights.sum() + 0.05 / len(weights), [0.1 / count] * regions)
        width = min(max(_LINKS / (len(columns.choice) * len(weights)), _BOX), 1.0)
        self.radius = width * (abs(self.centre) + cost * usual)

    @property
    def low(self) -> Floats:
        low: Floats = np.maximum(self.centre - self.radius, self._floors)
        return low

    @property
    def high(self) -> Floats:
        high: Floats = np.minimum(self.centre + self.radius, self._ceilings)
        return high

    def binds(self, solved: Solved) -> Mask:
        """Where a wider box would give a higher bound."""
        room = 0.1 * self.radius
        short = (solved.shortfall > 0.05) & (solved.prices < self._ceilings - room)
        over = (solved.shortfall < -0.05) & (solved.prices > self._floors + room)
        binds: Mask = short | over
        return binds


def _next_core(columns: Columns, core: Ints, shares: Floats, gains: Floats, alive: Mask) -> Ints:
    """The columns still in use, and the one that gains most near each place."""
    hopeful = np.flatnonzero(alive)
    if len(hopeful) <= _FEW:
        return hopeful
    level = gains[core].max(initial=0.0)
    core = core[alive[core] & ((shares > _TRACE / 10) | (gains[core] > _KEPT * level))]
    hopeful = hopeful[gains[hopeful] >= min(0.97 * level, gains[hopeful].max())]
    hopeful = hopeful[(-gains[hopeful]).argsort(kind="stable")]
    local = hopeful[np.unique(columns.homes[hopeful], return_index=True)[1]]
    needed = [hopeful[region[hopeful]][:3] for region in columns.regions]
    joined: Ints = np.unique(np.concatenate([core, local, hopeful[:10], *needed]))
    return joined


def _solve_core(
    columns: Columns, core: Ints, count: int, box: _Box, cost: float, precision: float
) -> Solved:
    """The last row of the programme limits the number of sites, and its price is their gain."""
    places = len(columns.demand.points)
    unit = cost / places
    costs, low, high = columns.costs(core).T / unit, box.low / unit, box.high / unit
    costs = costs.clip(-_DEAREST * places, _DEAREST * places)
    # Within the box, a place surely pays for a column that costs less than its lowest price.
    sure = columns.members(core).T | (costs <= low[:places, None])
    rows, sites = np.nonzero(~sure & (costs < high[:places, None]))
    covers = np.vstack([sure, columns.regions[:, core], np.full(len(core), -1.0)])
    fees, links = np.where(sure, costs, 0).sum(axis=0), costs[rows, sites]
    gains = high @ covers[:-1] - fees + np.bincount(sites, high[rows] - links, len(core))
    most = max(float(gains.max()), 0.0) + 1
    limits = np.append(low, 0), np.append(high, 2 * most)
    lp = Programme(np.append(np.ones(len(low)), -count), *limits, covers, fees, rows, sites, links)
    with np.errstate(all="ignore"):
        solved = solve_programme(lp, min(count / len(core), 1.0), precision * places)
    prices = (solved.prices[:-1] * unit).clip(box.low, box.high)
    return Solved(solved.value * unit, prices, solved.shares, solved.shortfall[:-1])


def rounded(
    descent: Descent, columns: Columns, relaxed: Relaxed, bearing: float, rng: np.random.Generator
) -> Configuration:
    """A plan from the sites that the relaxation opens in part, each taken for places left over."""
    points, ground = descent.demand.points, descent.ground
    chosen, inverse = np.unique(columns.choice[relaxed.opened], return_inverse=True)
    kept = np.zeros(len(columns.choices), bool)
    kept[chosen] = True
    offered = columns.choices.only(kept).sites(points, bearing)[inverse]
    if isinstance(ground, LandRegion):
        offered = ground.ashore(offered)
    serves = columns.costs(relaxed.opened) < relaxed.prices[: len(points)]
    odds = relaxed.shares * rng.uniform(0.5, 1, len(offered)) / np.maximum(serves.sum(axis=1), 1)
    left, sites = np.ones(len(points), bool), offered[:0]
    while len(sites) < descent.count:
        scores = odds * (serves & left).sum(axis=1) * ~np.isin(offered, sites)
        if not scores.any():
            break
        sites = np.append(sites, offered[scores.argmax()])
        left &= ~serves[scores.argmax()]
    sites = descent.scatter(sites, bearing, rng)
    targets = np.append(offered, sites)
    return descent.settle(descent.relocate(sites, bearing, targets), bearing)
