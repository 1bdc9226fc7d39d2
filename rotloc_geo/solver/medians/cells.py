"""The best coordinate on one axis for many points, opening only the cells near the median.

Points are binned once. A cell that lies wholly to one side of the median line counts through its
total mass and moment, so each direction touches about one point in fifty. Where directions crowd
together, as they do when a search closes in, the points that can matter in their sector are kept.

The result is exact whatever the binning: a guess at the median is checked, and widened until it
holds.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...progress import pulse
from ..grid import Floats, Ints, Points
from .axis import Medians
from .binning import bin_points
from .median import Runs, centre_of, masses, moment_of, run_indices, slack

_MARGIN = 12  # cells to each side of the guessed median that the first attempt allows for
_SECTOR = math.radians(2)
_KEPT_SECTORS = 8
_WIDEST_BAND = 80  # times the root of the count; opening the cells afresh costs about as much


class _Band(NamedTuple):
    """The points that may lie between two lines, which turn about the pivot with the direction."""

    direction: complex
    pivot: complex
    limits: Floats  # the lines' offsets from the pivot
    rows: Ints
    points: Points
    weights: Floats
    mass: Ints
    settled: int  # the mass below the band less the mass above it
    moment: complex  # of the points outside the band


class CelledAxis:
    def __init__(self, points: Points, weights: Floats) -> None:
        self._order, self._points, self._counts = bin_points(points)
        self._starts = starts = self._counts.cumsum() - self._counts
        self._points -= centre_of(points, weights)
        self._weights = weights.take(self._order)
        pulse()
        self._mass = masses(self._weights, weights.sum())
        self._cell_mass = np.add.reduceat(self._mass, starts)
        self._total = int(self._cell_mass.sum())
        self._tie = slack(self._total, len(points))
        cell_weights = np.add.reduceat(self._weights, starts)

        coordinates = (self._points.real, self._points.imag)
        x, y = (np.add.reduceat(values * self._weights, starts) for values in coordinates)
        self._cell_moments = x + 1j * y
        self._centroids = self._cell_moments / cell_weights
        low = np.array([np.minimum.reduceat(values, starts) for values in coordinates])
        high = np.array([np.maximum.reduceat(values, starts) for values in coordinates])
        self._box_centres = (low[0] + high[0]) / 2 + 1j * (low[1] + high[1]) / 2
        self._box_halves = (high - low) / 2

        # A pile of duplicates becomes one point, or it would be opened again and again.
        piles = (low == high).all(axis=0)
        self._counts[piles] = 1
        self._weights[starts[piles]] = cell_weights[piles]
        self._mass[starts[piles]] = self._cell_mass[piles]
        self._sectors: dict[int, _Band | None] = {}
        self._sectors_help = True
        self._solved: dict[complex, tuple[complex, int, int]] = {}

    def moments(self, directions: Points) -> Points:
        return np.array([self._median(direction)[0] for direction in directions.tolist()])

    def medians(self, directions: Points) -> Medians:
        rows = [self._median(direction) for direction in directions.tolist()]
        return Medians(*(np.array(column)[:, None] for column in zip(*rows)))

    def _median(self, direction: complex) -> tuple[complex, int, int]:
        if direction in self._solved:
            return self._solved[direction]
        band, margin = self._sector_band(direction) if self._sectors_help else None, _MARGIN
        while not (found := band and self._median_in(band, direction)):
            band, margin = self._band(direction, margin), 4 * margin
        self._solved[direction] = found
        return found

    def _sector_band(self, direction: complex) -> _Band | None:
        """A band for the direction's whole sector, once that has been asked about twice."""
        sector = round(cmath.phase(direction) / _SECTOR)
        band = None
        if sector in self._sectors:
            middle = cmath.rect(1, sector * _SECTOR)
            band = self._sectors.pop(sector) or self._band(middle, _MARGIN, math.tan(_SECTOR / 2))
            # Where the data is long and thin, a small turn sweeps over much of it.
            self._sectors_help = len(band.rows) < _WIDEST_BAND * math.sqrt(len(self._points))
        self._sectors[sector] = band
        if len(self._sectors) > _KEPT_SECTORS:
            del self._sectors[next(iter(self._sectors))]
        return band

    def _band(self, direction: complex, margin: int, flare: float = 0.0) -> _Band:
        """`flare` is the tangent of the largest turn that the band must allow for."""
        guesses = (self._centroids * direction).real
        by_guess = _rough_order(guesses)
        middle = int(self._cell_mass.take(by_guess).cumsum().searchsorted(self._total // 2))
        low = guesses[by_guess[middle - margin]] if margin <= middle else -np.inf
        high = guesses[by_guess[middle + margin]] if middle + margin < len(guesses) else np.inf
        low, high = sorted((low, high))
        # The median line turns about the middle of the points near it.
        pivot = self._centroids[by_guess[max(middle - 100, 0) : middle + 100]].mean()
        turned_pivot = pivot * direction

        centres = self._box_centres * direction
        reach = (abs(direction.real) + flare) * self._box_halves[0]
        reach += (abs(direction.imag) + flare) * self._box_halves[1]
        if flare:
            reach += flare * abs(centres.imag - turned_pivot.imag)
        cell_sides = _sides(centres.real, low - reach, high + reach)
        opened = np.flatnonzero(cell_sides == 0)

        rows = run_indices(self._starts[opened], self._counts[opened])
        points, weights, mass = (a.take(rows) for a in (self._points, self._weights, self._mass))
        turned = points * direction
        reach = flare * abs(turned.imag - turned_pivot.imag) if flare else 0.0
        sides = _sides(turned.real, low - reach, high + reach)
        kept = np.flatnonzero(sides == 0)
        return _Band(
            direction,
            pivot,
            np.array([low, high]) - turned_pivot.real,
            rows.take(kept),
            points.take(kept),
            weights.take(kept),
            mass.take(kept),
            -int(np.dot(cell_sides, self._cell_mass) + np.dot(sides, mass)),
            moment_of(self._cell_moments, cell_sides.astype(float))
            + moment_of(points, sides * weights),
        )

    def _median_in(self, band: _Band, direction: complex) -> tuple[complex, int, int] | None:
        """The moment and the two median points, or None if the median is not in the band."""
        values, cosine = (band.points * direction).real, (direction / band.direction).real
        sides = _sides(values, *((band.pivot * direction).real + cosine * band.limits))
        near = np.flatnonzero(sides == 0)
        mass, settled = band.mass[near], band.settled - int(np.dot(sides, band.mass))
        if abs(settled) + self._tie >= mass.sum():
            return None
        halves = Runs(mass, np.array([len(near)]), settled, self._tie).halve(values[near])
        near = near[halves.order]
        signs = sides.astype(float)
        signs[near] = halves.sides
        lower, upper = self._order[band.rows[near[[halves.lower[0], halves.upper[0]]]]]
        return band.moment + moment_of(band.points, signs * band.weights), lower, upper


def _sides(values: Floats, low: Floats | float, high: Floats | float) -> Ints:
    values = np.ascontiguousarray(values)
    sides: Ints = (values > high).view(np.int8) - (values < low).view(np.int8)
    return sides


def _rough_order(values: Floats) -> Ints:
    """An argsort that ignores the last few digits, where each value carries its index instead.

    Sorting plain values is up to three times faster than sorting indices by value.
    """
    low_bits = (1 << len(values).bit_length()) - 1
    tagged = values.view(np.int64) & ~low_bits | np.arange(len(values))
    tagged.view(np.float64).sort()
    order: Ints = tagged & low_bits
    return order
