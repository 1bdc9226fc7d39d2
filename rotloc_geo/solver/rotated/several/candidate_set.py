"""A finite set of candidates that holds every site worth opening in a window of bearings.

An unconstrained site is a *pair* of places that it serves: it has the first grid coordinate of one
and the second of the other. Any other site lies on a straight *piece* of the land's edge, or on a
plot, which is a piece of no length. Fixing the sign of every term as at the middle of the window
and of the piece never raises a cost, and puts its minimum at an end of the window and of the piece.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Mask, Points
from ...geometry.grid import meet, turn
from .demand import Demand, nearest
from .region import FeasibleRegion, LandRegion, PlotRegion

_BLOCK = 1 << 15  # costs held at once
_FIRST_CUTS = 12  # rounds of halving the land's long edges


@dataclass(frozen=True)
class CandidateSet:
    """The candidates, numbered with the pairs first and then the pieces."""

    first: Ints
    second: Ints
    starts: Points
    ends: Points
    required: Mask  # from branching: a row for each set of candidates of which one must be open

    @classmethod
    def on(cls, region: FeasibleRegion, demand: Demand, cost: float) -> CandidateSet:
        """List all candidates. Near the places, pieces are short beside this cost's mean trip."""
        points, trip = demand.points, cost / demand.weights.sum() / 4
        pairs = 0 if isinstance(region, PlotRegion) else len(points) ** 2
        first, second = np.divmod(np.arange(pairs, dtype=np.int32), len(points))
        starts = ends = region.plots if isinstance(region, PlotRegion) else points[:0]
        if isinstance(region, LandRegion):
            starts, ends = region.land.starts, region.land.ends
        candidates = cls(first, second, starts, ends, np.zeros((0, pairs + len(starts)), bool))
        for _ in range(_FIRST_CUTS if isinstance(region, LandRegion) else 0):
            away = nearest(candidates.middles, points, 0.0)[1]
            long = candidates.lengths > np.maximum(trip, away / 2)
            if not long.any() or len(long) > len(starts) + 8 * len(points):
                break
            candidates = candidates.halved(long)
        return candidates

    def __len__(self) -> int:
        return len(self.first) + len(self.starts)

    @property
    def middles(self) -> Points:
        middles: Points = (self.starts + self.ends) / 2
        return middles

    @property
    def lengths(self) -> Floats:
        return abs(self.ends - self.starts)

    def sites(self, points: Points, bearing: float) -> Points:
        crossings = meet(points[self.first], points[self.second], turn(bearing))
        return np.append(crossings, self.middles)

    def subset(self, kept: Mask) -> CandidateSet:
        pairs, pieces = kept[: len(self.first)], kept[len(self.first) :]
        fields = self.first[pairs], self.second[pairs], self.starts[pieces], self.ends[pieces]
        return CandidateSet(*fields, self.required[:, kept])

    def requiring(self, members: Mask) -> CandidateSet:
        return replace(self, required=np.vstack([self.required, members]))

    def halved(self, pieces: Mask) -> CandidateSet:
        middles = self.middles
        return replace(
            self,
            starts=np.append(self.starts, middles[pieces]),
            ends=np.append(np.where(pieces, middles, self.ends), self.ends[pieces]),
            required=np.hstack([self.required, self.required[:, len(self.first) :][:, pieces]]),
        )

    def near(
        self, region: FeasibleRegion, points: Points, bearing: float, half: float
    ) -> CandidateSet:
        """Drop the pairs that stay off the land for `half` degrees to either side of a bearing."""
        if not isinstance(region, LandRegion):
            return self
        sites = self.sites(points, bearing)[: len(self.first)]
        kept = np.append(region.land.holds(sites), np.ones(len(self.starts), bool))
        # A pair's site runs along the circle on which its two places are opposite.
        drift = abs(points[self.first] - points[self.second]) * math.radians(half)
        uncertain = np.flatnonzero(~kept[: len(sites)] & (drift > 0))
        steps = np.ceil(2 * np.log2(drift[uncertain]))
        for step in np.unique(steps):
            checkpoint()
            alike = uncertain[steps == step]
            kept[alike] = region.land.locate(sites[alike], 2 ** (step / 2))[1]
        return self.subset(kept)


class Columns:
    """The candidates' weighted trips at one end of a window. A piece has a column for each end."""

    def __init__(self, demand: Demand, candidates: CandidateSet, middle: float, end: float) -> None:
        self.demand, self.candidates, self._turns = demand, candidates, turn([middle, end])
        self._pairs = pairs = len(candidates.first)
        long = np.flatnonzero(candidates.lengths > 0)
        pieces = np.append(np.arange(len(candidates.starts)), long)
        places = demand.points[: len(demand.points) if pairs else 0]
        sites = np.concatenate([places, candidates.starts, candidates.ends[long]])
        middles = np.append(places, candidates.middles[pieces])
        self._across, self._along = self._signed_terms(sites, middles)
        endpoints = len(places) + np.arange(len(pieces))
        self._first = np.append(candidates.first, endpoints)
        self._second = np.append(candidates.second, endpoints)
        self.candidate: Ints = np.append(np.arange(pairs), pairs + pieces)
        self.required: Mask = candidates.required[:, self.candidate]
        near_place = nearest(sites[endpoints], demand.points, middle)[0]
        self.near_place: Ints = np.append(candidates.first, near_place)
        across, along = self._signed_terms(demand.existing, demand.existing)
        self.ceilings: Floats = (across + along).min(axis=0, initial=np.inf)

    def costs(self, columns: Ints) -> Floats:
        costs: Floats = self._across[self._first[columns]]
        costs += self._along[self._second[columns]]
        return costs

    def true_costs(self, columns: Ints) -> Floats:
        """Return the weighted trips with no sign fixed."""
        costs: Floats = abs(self._across[self._first[columns]])
        costs += abs(self._along[self._second[columns]])
        return costs

    def by_candidate(self, values: Floats) -> Floats:
        """Return the least value among each candidate's columns."""
        count = len(self.candidates)
        least, far_ends = values[:count].copy(), self.candidate[count:]
        least[far_ends] = np.minimum(least[far_ends], values[count:])
        return least

    def members(self, columns: Ints) -> Mask:
        """Mark the places that each column must serve if it is open."""
        members = np.zeros((len(columns), len(self.demand.points)), bool)
        pairs = np.flatnonzero(columns < self._pairs)
        members[pairs, self._first[columns[pairs]]] = True
        members[pairs, self._second[columns[pairs]]] = True
        return members

    def gains(self, multipliers: Floats, columns: Ints) -> Floats:
        """Return the gains (negated reduced costs) of these sorted columns at these multipliers."""
        count, pairs = len(self.demand.points), int(columns.searchsorted(self._pairs))
        offers, gains, done = multipliers[:count], np.empty(len(columns)), 0
        first, second = self._first[columns], self._second[columns]
        j, k = first[:pairs], second[:pairs]
        if pairs > count**2 / 5 > 400:
            gains[:pairs], done = self._gains_of_all_pairs(offers)[j, k], pairs
        step, ones = max(_BLOCK // count, 1), np.ones(count)
        for start in range(done, len(columns), step):
            block = self._across[first[start : start + step]]
            block += self._along[second[start : start + step]]
            np.minimum(block, offers, out=block)
            gains[start : start + step] = offers.sum() - block @ ones
        # A pair serves its own two places even at a loss.
        gains[:pairs] += np.minimum(offers[j] - self._along[k, j], 0)
        gains[:pairs] += np.minimum(offers[k] - self._across[j, k], 0) * (j != k)
        gains += multipliers[count:] @ self.required[:, columns]
        return gains

    def _gains_of_all_pairs(self, offers: Floats) -> Floats:
        """Return every pair's gain, summing only the places in a strip about each grid line."""
        count = len(offers)
        along = np.ascontiguousarray(self._along[:count].T)
        least, gains = along.min(axis=1), np.empty((count, count))
        for line, left in enumerate(offers - self._across[:count]):
            strip = np.flatnonzero(left > least)
            block, left = along[strip], left[strip, None]
            np.minimum(block, left, out=block)
            gains[line] = np.ones(len(strip)) @ np.subtract(left, block, out=block)
        return gains

    def _signed_terms(self, sites: Points, sign_sites: Points) -> tuple[Floats, Floats]:
        """Return each axis's weighted terms from `sites`, signed as they are from `sign_sites`."""
        points, weights = self.demand.points, self.demand.weights
        sides = (points - sign_sites[:, None]) * self._turns[0]
        steps = (points - sites[:, None]) * self._turns[1]
        across, along = np.sign(sides.real) * steps.real, np.sign(sides.imag) * steps.imag
        return across * weights, along * weights
