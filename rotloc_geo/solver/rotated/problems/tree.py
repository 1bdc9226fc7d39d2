"""A tree of nested cells of places, with bounds on the error of taking a cell as its centroid.

That error grows with a cell's weight times its size, so each level keeps that product even: a
far-off place soon has a cell to itself. Only speed depends on how even it is.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Points


class WeightedPoints(NamedTuple):
    points: Points
    weights: Floats


class TreeCells(NamedTuple):
    points: Points  # the centroids
    weights: Floats
    radii: Floats  # no place is further from the centroid
    spreads: Floats  # the weighted mean of |offset from the centroid|²
    elongations: Points  # the same of offset², which tells how the spread divides between two axes
    starts: Ints  # of each cell's children, in the next level or among the places
    counts: Ints

    def excess(self, cells: Ints, offsets: Points, turns: Points) -> Floats:
        """Bound how much more these cells' places cost than their centroids at these offsets.

        On an axis whose line cuts a cell, the mean distance is at most its root mean square.
        """
        on_grid, radii = offsets * turns, self.radii.take(cells)
        halves = self.spreads.take(cells) * (0.5 + 1e-12)  # so that rounding leaves it a bound
        tilts = (self.elongations.take(cells) * turns * turns).real / 2
        excess: Floats = np.zeros(len(cells))
        for values, variances in ((on_grid.real, halves + tilts), (on_grid.imag, halves - tilts)):
            gaps = abs(values)
            excess += (np.sqrt(gaps * gaps + variances) - gaps) * (gaps < radii)
        excess *= self.weights.take(cells)
        return excess


def nested_cells(
    places: WeightedPoints, sizes: Iterable[float]
) -> tuple[list[TreeCells], WeightedPoints]:
    """Build levels with about these rising numbers of cells, and sort the places by cell."""
    places = WeightedPoints(places.points.copy(), places.weights.astype(float))
    levels, cells = list[TreeCells](), _cells(places, np.array([len(places.points)]))
    for wanted in sizes:
        while len(cells.counts) < 0.7 * wanted:
            checkpoint()
            order, counts = _halved(places.points, cells, wanted)
            if len(counts) == len(cells.counts):
                break
            places = WeightedPoints(places.points.take(order), places.weights.take(order))
            cells = _cells(places, counts)
        if levels:
            starts = cells.starts.searchsorted(levels[-1].starts)
            counts = np.diff(starts, append=len(cells.starts))
            levels[-1] = levels[-1]._replace(starts=starts, counts=counts)
        levels.append(cells)
    return levels, places


def _cells(places: WeightedPoints, counts: Ints) -> TreeCells:
    """Make a cell of each consecutive run of places."""
    (points, weights), starts = places, counts.cumsum() - counts
    totals, corners = np.add.reduceat(weights, starts), points[starts]
    shares, offsets = weights / totals.repeat(counts), points - corners.repeat(counts)
    shifts = np.add.reduceat(shares * offsets, starts)
    offsets -= shifts.repeat(counts)
    lengths = abs(offsets)
    radii = np.maximum.reduceat(lengths, starts)
    spreads, elongations = (np.add.reduceat(shares * v * v, starts) for v in (lengths, offsets))
    return TreeCells(corners + shifts, totals, radii, spreads, elongations, starts, counts)


def _halved(points: Points, cells: TreeCells, wanted: float) -> tuple[Ints, Ints]:
    """Cut the coarser cells in two at their centroids. Return the places' order and the counts."""
    counts, errors = cells.counts, cells.weights * cells.radii
    coarse = (errors >= 0.7 * errors.mean()) | (counts > 2 * len(points) / wanted)
    axes = np.where(cells.elongations.real < 0, -1j, 1) * coarse
    beyond = ((points - cells.points.repeat(counts)) * axes.repeat(counts)).real > 0
    halves = np.arange(0, 2 * len(counts), 2).repeat(counts) + beyond
    sizes = np.bincount(halves)
    return halves.astype(np.min_scalar_type(len(sizes))).argsort(kind="stable"), sizes[sizes > 0]
