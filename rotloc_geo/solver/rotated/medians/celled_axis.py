"""The best coordinate on one axis for many points, opening only the cells near the median.

A cell that lies wholly to one side of the median line counts through its total mass and moment.
The points of the others form a band, which serves nearby directions too. As a search closes in,
the band is narrowed.

The result is exact whatever the cells: a guess at the median is checked, and widened until it
holds.
"""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from ...arrays import Floats, Ints, Points
from .axis import Medians
from .bands import Band, Median, Pivots, binned, sides_of, swept
from .cells import cells_of
from .median import moment_of, slack

_PLAY = math.radians(1.6)  # of a new band: three steps of the cost curve
_RECENT = 16  # directions
_KEPT = 64  # bands, at most
_NARROWED_FROM = 3000  # points in a band
_BEYOND = 1e150  # every point; infinity cannot be turned


class CelledAxis:
    def __init__(self, points: Points, weights: Floats) -> None:
        self._cells = cells_of(points, weights)
        self._tie = slack(int(self._cells.mass.sum()), len(points))
        self._shares = shares = self._cells.mass / self._cells.mass.sum()
        self._typical = shares.cumsum().searchsorted(np.linspace(0.01, 0.99, 61))
        # A guess is out by about a cell times the root of the number that the median line cuts.
        self._doubt = min(float(np.dot(shares, shares)) ** 0.75, 0.01)
        self._room = len(points)  # for the points of all bands that are kept
        self._bands: deque[Band] = deque(maxlen=_KEPT)
        self._recent: deque[complex] = deque(maxlen=_RECENT)
        self._solved: dict[complex, Median] = {}

    def moments(self, directions: Points) -> Points:
        return np.array([self._median(direction)[0] for direction in directions.tolist()])

    def medians(self, directions: Points) -> Medians:
        rows = [self._median(direction) for direction in directions.tolist()]
        return Medians(*(np.array(column)[:, None] for column in zip(*rows)))

    def rough_moments(self, directions: Points) -> Points:
        """With each cell wholly on one side. They cost a little less, and never more."""
        cells, moments = self._cells, []
        for direction in directions.tolist():
            bins = binned((cells.centroids * direction).real, self._typical)
            mass = np.bincount(bins, self._shares)
            below = mass.cumsum()
            middle = below.searchsorted(below[-1] / 2)
            sides = np.sign(np.arange(len(mass), dtype=float) - middle)
            sides[middle] = (2 * below[middle] - mass[middle] - below[-1]) / mass[middle]
            moments.append(moment_of(cells.moments, sides.take(bins)))
        return np.array(moments)

    def _median(self, direction: complex) -> Median:
        if direction in self._solved:
            return self._solved[direction]
        band, doubt = self._kept(direction), self._doubt
        band = band or self._new(direction, doubt)
        while not (found := band.median(direction, self._tie)):
            doubt *= 3
            band = self._new(direction, doubt)
        if band.play:
            self._bands.append(band)
        while sum(len(band.inside.rows) for band in self._bands) > self._room:
            self._bands.popleft()
        self._solved[direction] = found
        self._recent.append(direction)
        return found

    def _kept(self, direction: complex) -> Band | None:
        """The narrowest band at hand, narrowed further if the steps have become short."""
        covering = [band for band in self._bands if band.covers(direction)]
        if not covering:
            return None
        band = min(covering, key=lambda band: band.play)
        self._bands.remove(band)
        step = abs(self._step(direction))
        if 6 * step >= band.play or len(band.inside.rows) < _NARROWED_FROM:
            return band
        self._bands.append(band)
        return band.narrowed(direction, 2 * step)

    def _step(self, direction: complex) -> float:
        """The turn to this direction from the nearest of those last solved."""
        turns = (cmath.phase(direction / other) for other in self._recent)
        return min(turns, key=abs, default=math.pi)

    def _new(self, direction: complex, doubt: float) -> Band:
        # Short steps are likely to go on the same way, as they do along the cost curve.
        step = self._step(direction)
        lead = math.copysign(0.95 * _PLAY, step) if abs(step) < _PLAY / 3 else 0.0
        ahead = direction * cmath.rect(1, lead)
        pivots = self._guess(ahead, doubt)
        sides, *_ = self._sides(ahead, _PLAY, pivots)
        if 4 * np.count_nonzero(sides == 0) <= len(sides):
            return self._opened(ahead, _PLAY, pivots, sides).narrowed(ahead, _PLAY)

        # Where the data is long and thin, a small turn sweeps over much of it. This band is for
        # one direction, and reaches right up to the cells that stay closed.
        sides, centres, reach = self._sides(direction, 0.0, self._guess(direction, doubt))
        low = (centres + reach).max(where=sides < 0, initial=-_BEYOND)
        high = (centres - reach).min(where=sides > 0, initial=_BEYOND)
        return self._opened(direction, 0.0, (low / direction, high / direction), sides)

    def _sides(
        self, direction: complex, play: float, pivots: Pivots
    ) -> tuple[Ints, Floats, Floats]:
        """Each cell's side of a band, and the coordinate and the reach of its box."""
        cells, flare = self._cells, math.tan(play)
        centres, across = cells.centres * direction, cells.slant * direction
        reach = (abs(across.real) + flare) * cells.halves.real
        reach += (abs(across.imag) + flare) * cells.halves.imag
        low, high = swept(centres.imag, pivots, direction, play)
        return sides_of(centres.real, low - reach, high + reach), centres.real, reach

    def _opened(self, direction: complex, play: float, pivots: Pivots, sides: Ints) -> Band:
        cells = self._cells
        closed = -int(np.dot(sides, cells.mass)), moment_of(cells.moments, sides.astype(float))
        return Band(direction, play, pivots, cells.opened(sides == 0), *closed)

    def _guess(self, direction: complex, doubt: float) -> Pivots:
        """Of lines with this share of the mass, and of the cells, to each side of the median."""
        if doubt >= 0.5:
            return -_BEYOND / direction, _BEYOND / direction
        samples = self._cells.samples * direction
        order = _rough_order(samples.real.copy())
        below, steps = self._shares.take(order).cumsum(), doubt * np.array([-1, 1, -8, 8])
        by_mass = below.searchsorted(0.5 + steps)
        by_count = below.searchsorted(0.5) + np.rint(steps * len(order)).astype(int)
        ranks = np.where(steps < 0, np.minimum(by_mass, by_count), np.maximum(by_mass, by_count))
        low, high, first, last = ranks.clip(0, len(order) - 1)

        # Both turn about the middle of the points near them, unless a wide gap parts those.
        near = order[first : last + 1]
        gaps = abs(np.diff(samples.real[near], append=samples.real[near[-1]]))
        cut = gaps.argmax() + 1 if 2 * gaps.max() > gaps.sum() else 0
        parts = (near[:cut], near[cut:]) if cut else (near,)
        middles = [_middle(samples.imag[part], self._shares[part]) for part in parts]
        lower, upper = (
            complex(across, middles[0 if rank < first + cut else -1])
            for across, rank in sorted((samples.real[order[rank]], rank) for rank in (low, high))
        )
        return lower / direction, upper / direction


def _middle(values: Floats, weights: Floats) -> float:
    """The weighted mean, far strays apart."""
    bulk = np.sort(values)[[len(values) // 16, -1 - len(values) // 16]]
    return float(np.dot(values.clip(*bulk), weights) / weights.sum())


def _rough_order(values: Floats) -> Ints:
    """An argsort that ignores the last few digits, where each value carries its index instead.

    Sorting plain values is up to three times faster than sorting indices by value.
    """
    low_bits = (1 << len(values).bit_length()) - 1
    tagged = values.view(np.int64) & ~low_bits | np.arange(len(values))
    tagged.view(np.float64).sort()
    order: Ints = tagged & low_bits
    return order
