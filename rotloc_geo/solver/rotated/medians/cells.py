"""Many points summed into cells, of which a few at a time can be *opened* to get their points.

Positions are offsets from the points' weighted centre.
"""

from __future__ import annotations

import cmath
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Mask, Points, run_indices
from .binning import BLOCK, Mesh, bin_points, sample_of
from .median import centre_of, weight_units

_POINTS_A_CELL = 40
_SCANS = 10  # after which the points are put in order; most searches need fewer
_STEPS = (1.5097553, 1.1396806)  # their multiples fill a square evenly


class CellPoints(NamedTuple):
    rows: Ints
    points: Points
    weights: Floats
    units: Ints

    def take(self, which: Ints) -> CellPoints:
        return CellPoints(*(column.take(which) for column in self))


class Cells(ABC):
    units: Ints
    moments: Points
    centroids: Points
    centres: Points  # of each cell's bounding box
    half_sizes: Points  # half that box's width and height
    orientation = 1 + 0j  # the direction of its width

    @abstractmethod
    def opened(self, cells: Mask) -> CellPoints:
        """Return the points in these cells."""

    @cached_property
    def samples(self) -> Points:
        """Return a typical point in each cell. Centroids would line up along the mesh.

        A heavy cell's sample stays near its centroid, as that may be one heavy point.
        """
        steps = np.outer(_STEPS, np.arange(len(self.units)))
        spread = np.minimum(0.8, 2 * self.units.mean() / self.units)
        x, y = (steps - 2 * np.rint(steps / 2)) * spread
        offsets = x * self.half_sizes.real + 1j * y * self.half_sizes.imag
        samples: Points = self.centroids + offsets * self.orientation
        return samples


def cells_of(points: Points, weights: Floats) -> Cells:
    mesh = Mesh(points, _POINTS_A_CELL, _main_direction(sample_of(points, 1000)))
    return MeshCells(points, weights, mesh) if mesh.is_even else DividedCells(points, weights)


def _main_direction(points: Points) -> complex:
    """Return the direction of a long, thin cloud, which upright boxes fit badly, or else east."""
    squares = (points - points.mean()) ** 2
    is_thin = abs(squares.sum()) > 0.95 * abs(squares).sum()
    return cmath.rect(1, cmath.phase(squares.sum()) / 2) if is_thin else 1 + 0j


class MeshCells(Cells):
    """Cells for evenly spread points, which are quick to set up as the points are not reordered.

    The first openings scan all points. Each outlier beyond the mesh has its own cell, at the end.
    """

    def __init__(self, points: Points, weights: Floats, mesh: Mesh) -> None:
        self._points, self._weights = points, weights
        self._centre, self._total = centre_of(points, weights), weights.sum()
        self._keys, self._openings = np.empty(len(points), np.uint16), 0
        units, moments = np.zeros(mesh.KEYS, np.int64), np.zeros(mesh.KEYS, complex)
        for start in range(0, len(points), BLOCK):
            checkpoint()
            block = slice(start, start + BLOCK)
            self._keys[block] = keys = mesh.keys(points[block])
            keys = keys.astype(np.intp)
            np.add.at(units, keys, weight_units(weights[block], self._total))
            np.add.at(moments, keys, (points[block] - self._centre) * weights[block])

        used = np.flatnonzero(units)
        outer = mesh.is_outer(used)
        self._inner, self._outliers = used[~outer], self._scanned(used[outer])
        outliers, (centres, half_sizes) = self._taken(self._outliers), mesh.boxes(self._inner)
        self.units = np.append(units[self._inner], outliers.units)
        self.moments = np.append(moments[self._inner], outliers.points * outliers.weights)
        self.centroids = self.moments * (self.units.sum() / self._total / self.units)
        self.centres = np.append(centres - self._centre, outliers.points)
        self.half_sizes = np.append(half_sizes, np.zeros_like(outliers.points))
        self.orientation = mesh.orientation

    def opened(self, cells: Mask) -> CellPoints:
        self._openings += 1
        if self._openings > _SCANS:
            cell_points, starts, counts = self._in_order
            return cell_points.take(run_indices(starts[cells], counts[cells]))
        inner, outliers = np.split(cells, [len(self._inner)])
        return self._taken(np.append(self._scanned(self._inner[inner]), self._outliers[outliers]))

    @cached_property
    def _in_order(self) -> tuple[CellPoints, Ints, Ints]:
        """Return the points sorted by cell, and each cell's start and count."""
        counts, singles = np.bincount(self._keys), np.arange(len(self._outliers))
        return (
            self._taken(np.append(self._keys.argsort(kind="stable"), self._outliers)),
            np.append((counts.cumsum() - counts)[self._inner], len(self._keys) + singles),
            np.append(counts[self._inner], np.ones_like(singles)),
        )

    def _scanned(self, keys: Ints) -> Ints:
        """Find the rows of the points with these cell keys."""
        if not len(keys):
            return keys
        wanted = np.zeros(Mesh.KEYS, bool)
        wanted[keys] = True
        starts = range(0, len(self._keys), BLOCK)
        found = [wanted.take(self._keys[start : start + BLOCK]) for start in starts]
        return np.flatnonzero(np.concatenate(found))

    def _taken(self, rows: Ints) -> CellPoints:
        points, weights = self._points.take(rows), self._weights.take(rows)
        points -= self._centre
        return CellPoints(rows, points, weights, weight_units(weights, self._total))


class DividedCells(Cells):
    """Cells for unevenly spread points, which are sorted by cell. Crowded cells are divided."""

    def __init__(self, points: Points, weights: Floats) -> None:
        centre, total = centre_of(points, weights), weights.sum()
        rows, points, self._counts = bin_points(points, _POINTS_A_CELL)
        self._starts = starts = self._counts.cumsum() - self._counts
        points -= centre
        weights = weights.take(rows)
        checkpoint()
        self._cell_points = CellPoints(rows, points, weights, weight_units(weights, total))
        self.units = np.add.reduceat(self._cell_points.units, starts)
        cell_weights = np.add.reduceat(weights, starts)

        def by_cell(reduction: np.ufunc, x: Floats, y: Floats) -> Points:
            reduced: Points = reduction.reduceat(x, starts) + 1j * reduction.reduceat(y, starts)
            return reduced

        self.moments = by_cell(np.add, points.real * weights, points.imag * weights)
        self.centroids = self.moments / cell_weights
        low, high = (by_cell(end, points.real, points.imag) for end in (np.minimum, np.maximum))
        self.centres, self.half_sizes = (low + high) / 2, (high - low) / 2

        # Coincident points become one point, or their cell would be opened again and again.
        coincident = low == high
        self._counts[coincident] = 1
        weights[starts[coincident]] = cell_weights[coincident]
        self._cell_points.units[starts[coincident]] = self.units[coincident]

    def opened(self, cells: Mask) -> CellPoints:
        return self._cell_points.take(run_indices(self._starts[cells], self._counts[cells]))
