"""The Lagrangian relaxation of opening at most `count` columns, solved by column generation.

Any multipliers give a lower bound (see `models.bound`). Good ones are the duals of a linear
programme over a few columns, the *core*, kept within a box about the best multipliers so far.
Columns with a higher gain then join the core, and the box widens where it binds.
"""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Mask
from ...models.bound import lagrangian_bound
from .candidate_set import CandidateSet, Columns
from .demand import Demand
from .interior import MasterProgramme, MasterSolution, solve_programme
from .local_search import Configuration, LocalSearch
from .region import LandRegion

_ROUNDS = 25
_FIRST_RADIUS = 0.05  # of the box, as a share of each multiplier
_LINKS = 1500  # a programme with fewer links is so small that a wider box costs little
_FEW = 80  # up to this many columns, the linear programme takes them all
_KEPT = 0.85  # an unused column stays in the core above this share of the highest gain
_PRECISION = 2e-5  # of the programme, at its finest
_COST_CAP = 1e6  # the programme caps a trip at this multiple of the total cost
_MIN_SHARE = 0.01  # the least share of a site that counts as open


class Relaxation(NamedTuple):
    bound: float
    multipliers: Floats  # of the places, then of the required sets
    bounds: Floats  # for each candidate, a lower bound on the configurations that open it
    opened: Ints  # the columns of which the linear programme opens a share
    shares: Floats


def columns_at(local: LocalSearch, candidates: CandidateSet, bearing: float) -> Columns:
    allowed = candidates.near(local.region, local.demand.points, bearing, 0.0)
    return Columns(local.demand, allowed, bearing, bearing)


def initial_multipliers(demand: Demand, config: Configuration) -> Floats:
    """Start each multiplier at the place's cost, plus its share of its site's likely gain."""
    count, sites = len(config.sites), np.append(config.sites, demand.existing)
    costs = np.minimum(demand.weighted_trips(sites, config.bearing), config.cost)
    served_by = costs.argmin(axis=0)
    first, second = np.sort(np.vstack([costs, np.full(len(served_by), config.cost)]), axis=0)[:2]
    regrets = np.minimum(second - first, 3 * config.cost / demand.weights.sum() * demand.weights)
    totals = np.bincount(served_by, regrets)[served_by]
    gain = np.minimum(totals, config.cost / (2 * len(sites))) * (served_by < count)
    multipliers: Floats = first + gain * (regrets / np.where(totals > 0, totals, 1))
    return multipliers


def relax(
    columns: Columns, count: int, multipliers: Floats, target: float, deadline: float = math.inf
) -> Relaxation:
    """Raise the lower bound until it meets the target, or clearly cannot."""
    box = _DualBox(columns, count, multipliers, target)
    bounds, best, multipliers = np.full(len(columns.candidate), -np.inf), -math.inf, box.centre
    core, shares, solved = np.empty(0, np.intp), np.empty(0), None
    for rounds_left in reversed(range(_ROUNDS)):
        checkpoint()
        # A column that is ruled out keeps the bound that it has.
        alive = np.flatnonzero(bounds < target)
        gains = np.full(len(bounds), -np.inf)
        gains[alive] = columns.gains(multipliers, alive)
        bound, if_open = lagrangian_bound(multipliers, gains[alive], count, repeats=True)
        bounds[alive] = np.maximum(bounds[alive], if_open)
        rise = bound - best
        if rise > 0:
            best, box.centre = bound, multipliers
        if bounds.min() >= target or not rounds_left or time.monotonic() > deadline:
            break
        headroom = (target if solved is None else solved.value) - best
        if solved is not None:
            binds = box.binds(solved)
            negligible = max(0.3 * (target - solved.value), 3 * _PRECISION * target)
            if headroom < negligible and not binds.any():
                break
            overlooked = count * (gains.max(initial=0.0) - gains[core].max(initial=0.0))
            if overlooked <= max(rise, _PRECISION * target):
                box.radius *= np.where(binds, 4.0, 1.0)
            else:
                box.radius *= np.where(binds, 2.0, 0.7) if rise > 0 else 0.6
        core = _next_core(columns, core, shares, gains, bounds < target)
        precision = min(max(0.03 * headroom / target, _PRECISION), 1e-3)
        solved = _solve_core(columns, core, count, box, target, precision)
        multipliers, shares = solved.duals, solved.shares
    opened = np.flatnonzero(shares > _MIN_SHARE)
    bounds = bounds.clip(max=bounds[bounds >= target].min(initial=np.inf))
    bound = float(bounds.min())
    return Relaxation(bound, box.centre, columns.by_candidate(bounds), core[opened], shares[opened])


class _DualBox:
    """The limits on the multipliers in the linear programme, which keep them from oscillating.

    A place's is at most the cost of its trip to an existing site. A required set's is at least 0.
    """

    def __init__(self, columns: Columns, count: int, multipliers: Floats, cost: float) -> None:
        weights, required = columns.demand.weights, len(columns.required)
        self._lower_limits = np.append(np.full(len(weights), -np.inf), np.zeros(required))
        self._upper_limits = np.append(columns.ceilings, np.full(required, np.inf))
        padded = np.append(multipliers, np.zeros(len(self._lower_limits) - len(multipliers)))
        self.centre = padded.clip(self._lower_limits, self._upper_limits)
        typical = np.append(weights / weights.sum() + 0.05 / len(weights), [0.1 / count] * required)
        width = min(max(_LINKS / (len(columns.candidate) * len(weights)), _FIRST_RADIUS), 1.0)
        self.radius = width * (abs(self.centre) + cost * typical)

    def limits(self) -> tuple[Floats, Floats]:
        low, high = self.centre - self.radius, self.centre + self.radius
        return np.maximum(low, self._lower_limits), np.minimum(high, self._upper_limits)

    def binds(self, solved: MasterSolution) -> Mask:
        """Tell for which multipliers a wider box would give a higher bound."""
        room = 0.1 * self.radius
        short = (solved.shortfall > 0.05) & (solved.duals < self._upper_limits - room)
        over = (solved.shortfall < -0.05) & (solved.duals > self._lower_limits + room)
        binds: Mask = short | over
        return binds


def _next_core(columns: Columns, core: Ints, shares: Floats, gains: Floats, alive: Mask) -> Ints:
    """Return the columns still in use, and the one with the highest gain near each place."""
    promising = np.flatnonzero(alive)
    if len(promising) <= _FEW:
        return promising
    level = gains[core].max(initial=0.0)
    core = core[alive[core] & ((shares > _MIN_SHARE / 10) | (gains[core] > _KEPT * level))]
    promising = promising[gains[promising] >= min(0.97 * level, gains[promising].max())]
    promising = promising[(-gains[promising]).argsort(kind="stable")]
    nearby = promising[np.unique(columns.near_place[promising], return_index=True)[1]]
    needed = [promising[members[promising]][:3] for members in columns.required]
    joined: Ints = np.unique(np.concatenate([core, nearby, promising[:10], *needed]))
    return joined


def _solve_core(
    columns: Columns, core: Ints, count: int, box: _DualBox, cost: float, precision: float
) -> MasterSolution:
    """Solve the core's programme. Its last row limits the number of sites."""
    places = len(columns.demand.points)
    unit = cost / places
    low, high = (limit / unit for limit in box.limits())
    costs = (columns.costs(core).T / unit).clip(-_COST_CAP * places, _COST_CAP * places)
    # A place is surely assigned to a column that costs less than its lowest multiplier.
    sure = columns.members(core).T | (costs <= low[:places, None])
    rows, sites = np.nonzero(~sure & (costs < high[:places, None]))
    coverage = np.vstack([sure, columns.required[:, core], np.full(len(core), -1.0)])
    site_costs, links = np.where(sure, costs, 0).sum(axis=0), costs[rows, sites]
    gains = high @ coverage[:-1] - site_costs + np.bincount(sites, high[rows] - links, len(core))
    most = max(float(gains.max()), 0.0) + 1
    limits = np.append(low, 0), np.append(high, 2 * most)
    rhs = np.append(np.ones(len(low)), -count)
    lp = MasterProgramme(rhs, *limits, coverage, site_costs, rows, sites, links)
    with np.errstate(all="ignore"):
        solved = solve_programme(lp, min(count / len(core), 1.0), precision * places)
    multipliers = (solved.duals[:-1] * unit).clip(*box.limits())
    return MasterSolution(solved.value * unit, multipliers, solved.shares, solved.shortfall[:-1])


def round_relaxation(
    local: LocalSearch, columns: Columns, relaxed: Relaxation, bearing: float
) -> Configuration:
    """Round a fractional solution, greedily opening the sites that serve most unserved places."""
    points, region = local.demand.points, local.region
    chosen, inverse = np.unique(columns.candidate[relaxed.opened], return_inverse=True)
    kept = np.zeros(len(columns.candidates), bool)
    kept[chosen] = True
    offered = columns.candidates.subset(kept).sites(points, bearing)[inverse]
    if isinstance(region, LandRegion):
        offered = region.onto_land(offered)
    serves = columns.costs(relaxed.opened) < relaxed.multipliers[: len(points)]
    noisy_shares = relaxed.shares * local.rng.uniform(0.5, 1, len(offered))
    preference = noisy_shares / np.maximum(serves.sum(axis=1), 1)
    left, sites = np.ones(len(points), bool), offered[:0]
    while len(sites) < local.count:
        scores = preference * (serves & left).sum(axis=1) * ~np.isin(offered, sites)
        if not scores.any():
            break
        sites = np.append(sites, offered[scores.argmax()])
        left &= ~serves[scores.argmax()]
    sites = local.add_random_sites(sites, bearing)
    trial_sites = np.append(offered, sites)
    return local.locate_allocate(local.swap_sites(sites, bearing, trial_sites), bearing)
