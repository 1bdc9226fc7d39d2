"""A finite list that holds every site worth opening in a window of bearings, and their costs.

A free site is a *pair* of places that it serves: it has the first grid coordinate of one and the
second of the other. Any other site lies on a *piece* of the land's edge, or on a plot, which is a
piece of no length. With the sign of every term frozen at the middle of the window and of the piece,
a cost is never above the true one, and is least at an end of the window and a tip of the piece.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ....progress import pulse
from ...arrays import Floats, Ints, Mask, Points
from ...geometry.grid import meet, turn
from ...geometry.land import Land
from .demand import Demand, nearest
from .region import FeasibleRegion, LandRegion, PlotRegion

_BLOCK = 1 << 15  # costs held at once
_FIRST_CUTS = 12  # rounds of halving the land's long edges


@dataclass(frozen=True)
class Choices:
    """Pairs are numbered first, then pieces."""

    first: Ints
    second: Ints
    starts: Points
    ends: Points
    regions: Mask  # a row for each set of choices of which one must be open

    @classmethod
    def on(cls, ground: FeasibleRegion, points: Points, trip: float) -> Choices:
        """All choices. Near the places, pieces are no longer than `trip`."""
        pairs = 0 if isinstance(ground, PlotRegion) else len(points) ** 2
        first, second = np.divmod(np.arange(pairs, dtype=np.int32), len(points))
        starts = ends = ground.plots if isinstance(ground, PlotRegion) else points[:0]
        if isinstance(ground, LandRegion):
            starts, ends = ground.land.starts, ground.land.ends
        choices = cls(first, second, starts, ends, np.zeros((0, pairs + len(starts)), bool))
        for _ in range(_FIRST_CUTS if isinstance(ground, LandRegion) else 0):
            away = nearest(choices.middles, points, 0.0)[1]
            long = choices.lengths > np.maximum(trip, away / 2)
            if not long.any() or len(long) > len(starts) + 8 * len(points):
                break
            choices = choices.halved(long)
        return choices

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

    def only(self, kept: Mask) -> Choices:
        pairs, pieces = kept[: len(self.first)], kept[len(self.first) :]
        tips = self.starts[pieces], self.ends[pieces]
        return Choices(self.first[pairs], self.second[pairs], *tips, self.regions[:, kept])

    def needing(self, region: Mask) -> Choices:
        return replace(self, regions=np.vstack([self.regions, region]))

    def halved(self, pieces: Mask) -> Choices:
        middles = self.middles
        return replace(
            self,
            starts=np.append(self.starts, middles[pieces]),
            ends=np.append(np.where(pieces, middles, self.ends), self.ends[pieces]),
            regions=np.hstack([self.regions, self.regions[:, len(self.first) :][:, pieces]]),
        )

    def ashore(self, land: Land, points: Points, bearing: float, half: float) -> Choices:
        """Without the pairs that stay off the land for `half` degrees to either side."""
        sites = self.sites(points, bearing)[: len(self.first)]
        kept = np.append(land.holds(sites), np.ones(len(self.starts), bool))
        # A pair's site runs along the circle on which its two places are opposite.
        drift = abs(points[self.first] - points[self.second]) * math.radians(half)
        doubtful = np.flatnonzero(~kept[: len(sites)] & (drift > 0))
        steps = np.ceil(2 * np.log2(drift[doubtful]))
        for step in np.unique(steps):
            pulse()
            alike = doubtful[steps == step]
            kept[alike] = land.locate(sites[alike], 2 ** (step / 2))[1]
        return self.only(kept)


class Columns:
    """The choices' weighted trips at one end of a window. A piece has a column for each tip."""

    def __init__(self, demand: Demand, choices: Choices, middle: float, end: float) -> None:
        self.demand, self.choices, self._turns = demand, choices, turn([middle, end])
        self._pairs = pairs = len(choices.first)
        long = np.flatnonzero(choices.lengths > 0)
        pieces = np.append(np.arange(len(choices.starts)), long)
        places = demand.points[: len(demand.points) if pairs else 0]
        self._anchors = np.concatenate([places, choices.starts, choices.ends[long]])
        self._across, self._along = self._frozen(
            self._anchors, np.append(places, choices.middles[pieces])
        )
        tips = len(places) + np.arange(len(pieces))
        self._first, self._second = np.append(choices.first, tips), np.append(choices.second, tips)
        self.choice: Ints = np.append(np.arange(pairs), pairs + pieces)
        self.regions: Mask = choices.regions[:, self.choice]
        homes = nearest(self._anchors[tips], demand.points, middle)[0]
        self.homes: Ints = np.append(choices.first, homes)  # a place near each column
        across, along = self._frozen(demand.existing, demand.existing)
        self.ceilings: Floats = (across + along).min(axis=0, initial=np.inf)

    def costs(self, columns: Ints) -> Floats:
        costs: Floats = self._across[self._first[columns]]
        costs += self._along[self._second[columns]]
        return costs

    def true_costs(self, columns: Ints) -> Floats:
        """With no sign frozen."""
        costs: Floats = abs(self._across[self._first[columns]])
        costs += abs(self._along[self._second[columns]])
        return costs

    def by_choice(self, values: Floats) -> Floats:
        """The least of each choice's columns."""
        least, far_tips = values[: len(self.choices)].copy(), self.choice[len(self.choices) :]
        least[far_tips] = np.minimum(least[far_tips], values[len(least) :])
        return least

    def members(self, columns: Ints) -> Mask:
        """The places that each column serves if it is open at all."""
        members = np.zeros((len(columns), len(self.demand.points)), bool)
        pairs = np.flatnonzero(columns < self._pairs)
        members[pairs, self._first[columns[pairs]]] = True
        members[pairs, self._second[columns[pairs]]] = True
        return members

    def gains(self, prices: Floats, columns: Ints) -> Floats:
        """What these sorted columns earn if places, then regions, pay these prices for service."""
        count, pairs = len(self.demand.points), int(columns.searchsorted(self._pairs))
        fares, gains, done = prices[:count], np.empty(len(columns)), 0
        first, second = self._first[columns], self._second[columns]
        j, k = first[:pairs], second[:pairs]
        if pairs > count**2 / 5 > 400:
            gains[:pairs], done = self._gains_of_all_pairs(fares)[j, k], pairs
        step, ones = max(_BLOCK // count, 1), np.ones(count)
        for start in range(done, len(columns), step):
            block = self._across[first[start : start + step]]
            block += self._along[second[start : start + step]]
            np.minimum(block, fares, out=block)
            gains[start : start + step] = fares.sum() - block @ ones
        # A pair serves its own two places even at a loss.
        gains[:pairs] += np.minimum(fares[j] - self._along[k, j], 0)
        gains[:pairs] += np.minimum(fares[k] - self._across[j, k], 0) * (j != k)
        gains += prices[count:] @ self.regions[:, columns]
        return gains

    def _gains_of_all_pairs(self, fares: Floats) -> Floats:
        """Only the places in a strip about a grid line can pay for a site on it."""
        count = len(fares)
        along = np.ascontiguousarray(self._along[:count].T)
        least, gains = along.min(axis=1), np.empty((count, count))
        for line, left in enumerate(fares - self._across[:count]):
            strip = np.flatnonzero(left > least)
            block, left = along[strip], left[strip, None]
            np.minimum(block, left, out=block)
            gains[line] = np.ones(len(strip)) @ np.subtract(left, block, out=block)
        return gains

    def _frozen(self, anchors: Points, pivots: Points) -> tuple[Floats, Floats]:
        """Each axis's terms from the anchors, with the signs that they have from the pivots."""
        points, weights = self.demand.points, self.demand.weights
        sides = (points - pivots[:, None]) * self._turns[0]
        steps = (points - anchors[:, None]) * self._turns[1]
        across, along = np.sign(sides.real) * steps.real, np.sign(sides.imag) * steps.imag
        return across * weights, along * weights
