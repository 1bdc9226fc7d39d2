"""Many points summed by cell, with a way to get at the points of a few cells.

Positions are offsets from the points' weighted centre.
"""

from __future__ import annotations

import cmath
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....progress import pulse
from ...arrays import Floats, Ints, Mask, Points, run_indices
from .binning import BLOCK, Mesh, bin_points, sample_of
from .median import centre_of, masses

_POINTS_A_CELL = 40
_SCANS = 10  # after which the points are put in order; most searches need fewer
_STEPS = (1.5097553, 1.1396806)  # whose multiples fill a square evenly


class Contents(NamedTuple):
    rows: Ints
    points: Points
    weights: Floats
    mass: Ints

    def take(self, which: Ints) -> Contents:
        return Contents(*(column.take(which) for column in self))


class Cells(ABC):
    mass: Ints
    moments: Points
    centroids: Points
    centres: Points  # of a box round each cell's points
    halves: Points  # of that box's width and height
    slant = 1 + 0j  # the direction of its width

    @abstractmethod
    def opened(self, cells: Mask) -> Contents:
        """The points in these cells."""

    @cached_property
    def samples(self) -> Points:
        """A point in each cell. Centroids would line up along the mesh, as its points do not.

        A heavy cell keeps near its centroid, as that may be one heavy point.
        """
        steps = np.outer(_STEPS, np.arange(len(self.mass)))
        x, y = (steps - 2 * np.rint(steps / 2)) * np.minimum(0.8, 2 * self.mass.mean() / self.mass)
        offsets = x * self.halves.real + 1j * y * self.halves.imag
        samples: Points = self.centroids + offsets * self.slant
        return samples


def cells_of(points: Points, weights: Floats) -> Cells:
    mesh = Mesh(points, _POINTS_A_CELL, _long_way(sample_of(points, 1000)))
    return MeshCells(points, weights, mesh) if mesh.is_even else DividedCells(points, weights)


def _long_way(points: Points) -> complex:
    """The direction of a long, thin cloud, which upright boxes would fit badly. Otherwise east."""
    squares = (points - points.mean()) ** 2
    is_thin = abs(squares.sum()) > 0.95 * abs(squares).sum()
    return cmath.rect(1, cmath.phase(squares.sum()) / 2) if is_thin else 1 + 0j


class MeshCells(Cells):
    """Quick to set up, as the points stay where they are. The first openings scan them all.

    The few strays outside the mesh's boxes are a cell each, and come after the others.
    """

    def __init__(self, points: Points, weights: Floats, mesh: Mesh) -> None:
        self._points, self._weights = points, weights
        self._centre, self._total = centre_of(points, weights), weights.sum()
        self._keys, self._openings = np.empty(len(points), np.uint16), 0
        mass, moments = np.zeros(mesh.KEYS, np.int64), np.zeros(mesh.KEYS, complex)
        for start in range(0, len(points), BLOCK):
            pulse()
            block = slice(start, start + BLOCK)
            self._keys[block] = keys = mesh.keys(points[block])
            keys = keys.astype(np.intp)
            np.add.at(mass, keys, masses(weights[block], self._total))
            np.add.at(moments, keys, (points[block] - self._centre) * weights[block])

        used = np.flatnonzero(mass)
        outer = mesh.is_outer(used)
        self._inner, self._strays = used[~outer], self._scanned(used[outer])
        strays, (centres, halves) = self._taken(self._strays), mesh.boxes(self._inner)
        self.mass = np.append(mass[self._inner], strays.mass)
        self.moments = np.append(moments[self._inner], strays.points * strays.weights)
        self.centroids = self.moments * (self.mass.sum() / self._total / self.mass)
        self.centres = np.append(centres - self._centre, strays.points)
        self.halves, self.slant = np.append(halves, np.zeros_like(strays.points)), mesh.slant

    def opened(self, cells: Mask) -> Contents:
        self._openings += 1
        if self._openings > _SCANS:
            contents, starts, counts = self._in_order
            return contents.take(run_indices(starts[cells], counts[cells]))
        inner, strays = np.split(cells, [len(self._inner)])
        return self._taken(np.append(self._scanned(self._inner[inner]), self._strays[strays]))

    @cached_property
    def _in_order(self) -> tuple[Contents, Ints, Ints]:
        """The points cell by cell, where each cell starts, and its count."""
        counts, singles = np.bincount(self._keys), np.arange(len(self._strays))
        return (
            self._taken(np.append(self._keys.argsort(kind="stable"), self._strays)),
            np.append((counts.cumsum() - counts)[self._inner], len(self._keys) + singles),
            np.append(counts[self._inner], np.ones_like(singles)),
        )

    def _scanned(self, keys: Ints) -> Ints:
        """The rows of the points with these keys."""
        if not len(keys):
            return keys
        wanted = np.zeros(Mesh.KEYS, bool)
        wanted[keys] = True
        starts = range(0, len(self._keys), BLOCK)
        found = [wanted.take(self._keys[start : start + BLOCK]) for start in starts]
        return np.flatnonzero(np.concatenate(found))

    def _taken(self, rows: Ints) -> Contents:
        points, weights = self._points.take(rows), self._weights.take(rows)
        points -= self._centre
        return Contents(rows, points, weights, masses(weights, self._total))


class DividedCells(Cells):
    """For uneven points. They are put in the order of their cells, and crowded ones are divided."""

    def __init__(self, points: Points, weights: Floats) -> None:
        centre, total = centre_of(points, weights), weights.sum()
        rows, points, self._counts = bin_points(points, _POINTS_A_CELL)
        self._starts = starts = self._counts.cumsum() - self._counts
        points -= centre
        weights = weights.take(rows)
        pulse()
        self._contents = Contents(rows, points, weights, masses(weights, total))
        self.mass = np.add.reduceat(self._contents.mass, starts)
        cell_weights = np.add.reduceat(weights, starts)

        def by_cell(reduction: np.ufunc, x: Floats, y: Floats) -> Points:
            reduced: Points = reduction.reduceat(x, starts) + 1j * reduction.reduceat(y, starts)
            return reduced

        self.moments = by_cell(np.add, points.real * weights, points.imag * weights)
        self.centroids = self.moments / cell_weights
        low, high = (by_cell(end, points.real, points.imag) for end in (np.minimum, np.maximum))
        self.centres, self.halves = (low + high) / 2, (high - low) / 2

        # A pile of duplicates becomes one point, or it would be opened again and again.
        piles = low == high
        self._counts[piles] = 1
        weights[starts[piles]] = cell_weights[piles]
        self._contents.mass[starts[piles]] = self.mass[piles]

    def opened(self, cells: Mask) -> Contents:
        return self._contents.take(run_indices(self._starts[cells], self._counts[cells]))
