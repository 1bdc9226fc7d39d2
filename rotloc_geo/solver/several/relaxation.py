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

from ...progress import pulse
from ..grid import Floats, Ints, Mask, Points
from .choices import Columns
from .demand import Demand, trip_table
from .descent import Descent, Plan
from .ground import Shores
from .interior import Programme, Solved, solve_programme

_ROUNDS = 25
_ROUNDING = 1e-11  # of the terms of a bound, which is taken off it
_BOX = 0.08
_PRECISION = 2e-5
_TRACE = 0.01  # the least share of a site that counts as open


class Relaxed(NamedTuple):
    bound: float
    prices: Floats  # of the places, then of the regions
    floors: Floats  # for each choice, a bound on the plans that open it
    opened: Ints  # the columns of which the linear programme opens a share
    shares: Floats


def first_prices(demand: Demand, plan: Plan) -> Floats:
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
    weights, regions = columns.demand.weights, len(columns.regions)
    ceilings = np.append(columns.ceilings, np.full(regions, np.inf))
    prices = np.minimum(np.append(prices, np.zeros(len(ceilings) - len(prices))), ceilings)
    usual = np.append(weights / weights.sum() + 0.05 / len(weights), np.full(regions, 0.1 / count))
    radius = _BOX * (abs(prices) + target * usual)
    floors, best, best_prices = np.full(len(columns.choice), -np.inf), -math.inf, prices
    core, shares, solved = np.empty(0, np.intp), np.empty(0), None
    for rounds_left in reversed(range(_ROUNDS)):
        pulse()
        gains = columns.gains(prices)
        most = float(gains.max(initial=0.0))
        bound = float(prices.sum() - count * most - _ROUNDING * (abs(prices).sum() + count * most))
        np.maximum(floors, bound + (most - gains) * (1 - _ROUNDING), out=floors)
        rose = bound > best
        if rose:
            best, best_prices = bound, prices
        if best >= target or not rounds_left or time.monotonic() > deadline:
            break
        if solved is not None:
            binds = (abs(solved.shortfall) > 0.05) & (prices < ceilings - 0.1 * radius)
            binds[len(weights) :] &= solved.shortfall[len(weights) :] > 0
            enough = max(0.3 * (target - solved.value), 3 * _PRECISION * target)
            if solved.value - best < enough and abs(solved.shortfall[binds]).sum() < 0.5:
                break
            radius *= np.where(binds, 2.0, 0.7) if rose else 0.6
            prices = best_prices
        core = _next_core(columns, core, shares, gains, floors < target)
        if not len(core):
            break
        low, high = prices - radius, np.minimum(prices + radius, ceilings)
        low[len(weights) :] = np.maximum(low[len(weights) :], 0)
        solved = _solve_core(columns, core, count, prices, low, high, target)
        prices, shares = solved.prices, solved.shares
    by_choice = np.full(len(columns.choices), np.inf)
    by_choice[columns.choice[: len(by_choice)]] = floors[: len(by_choice)]
    far_tips = columns.choice[len(by_choice) :]
    by_choice[far_tips] = np.minimum(by_choice[far_tips], floors[len(by_choice) :])
    opened = np.flatnonzero(shares > _TRACE)
    return Relaxed(best, best_prices, by_choice, core[opened], shares[opened])


def _next_core(columns: Columns, core: Ints, shares: Floats, gains: Floats, alive: Mask) -> Ints:
    """The columns still in use, and the one that gains most near each place."""
    hopeful = np.flatnonzero(alive)
    if len(hopeful) <= 60:
        return np.union1d(hopeful, core[shares > _TRACE])
    level = gains[core].max() if len(core) else 0.0
    if len(core):
        core = core[(shares > _TRACE / 10) | (gains[core] > 0.85 * level)]
    hopeful = hopeful[gains[hopeful] >= min(0.97 * level, gains[hopeful].max())]
    hopeful = hopeful[(-gains[hopeful]).argsort(kind="stable")]
    local = hopeful[np.unique(columns.homes[hopeful], return_index=True)[1]]
    needed = [hopeful[region[hopeful]][:3] for region in columns.regions]
    joined: Ints = np.unique(np.concatenate([core, local, hopeful[:10], *needed]))
    return joined


def _solve_core(
    columns: Columns, core: Ints, count: int, prices: Floats, low: Floats, high: Floats, cost: float
) -> Solved:
    """The last row of the programme limits the number of sites, and its price is their gain."""
    places = len(columns.demand.points)
    unit = cost / places
    costs = np.minimum(columns.costs(core).T / unit, 1e3 * places)
    prices, low, high = prices / unit, low / unit, high / unit
    # Within the box, a place surely pays for a column that costs less than its lowest price.
    sure = columns.members(core).T | (costs <= low[:places, None])
    rows, sites = np.nonzero(~sure & (costs < high[:places, None]))
    covers = np.vstack([sure, columns.regions[:, core], np.full(len(core), -1.0)])
    fees, links = np.where(sure, costs, 0).sum(axis=0), costs[rows, sites]
    gains = high @ covers[:-1] - fees + np.bincount(sites, high[rows] - links, len(core))
    most = max(float(gains.max()), 0.0) + 1
    needs = np.append(np.ones(len(prices)), -count)
    lp = Programme(
        needs, np.append(low, 0), np.append(high, 2 * most), covers, fees, rows, sites, links
    )
    start = np.append((low + high) / 2, most)
    with np.errstate(all="ignore"):
        solved = solve_programme(lp, start, min(count / len(core), 1.0), _PRECISION * places)
    found = np.minimum(
        solved.prices[:-1] * unit,
        np.append(columns.ceilings, np.full(len(prices) - places, np.inf)),
    )
    return Solved(solved.value * unit, found, solved.shares, solved.shortfall[:-1])


def rounded(
    descent: Descent, columns: Columns, relaxed: Relaxed, bearing: float, rng: np.random.Generator
) -> Plan:
    """A plan from the sites that the relaxation opens in part, each taken for places left over."""
    points, ground = descent.demand.points, descent.ground
    chosen, inverse = np.unique(columns.choice[relaxed.opened], return_inverse=True)
    kept = np.zeros(len(columns.choices), bool)
    kept[chosen] = True
    offered = columns.choices.only(kept).sites(points, bearing)[inverse]
    if isinstance(ground, Shores):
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
