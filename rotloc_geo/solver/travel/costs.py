"""The `Costs` interface, through which a location model sees any way of travelling.

This file also has the two simplest ways: an ideal grid, and a matrix that is given. The costs along
a street network or a laid-out plan are in `network_costs.py`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Floats, Ints, Points

TABLE_CELLS = 2_000_000  # the most trips that are held in one table


class Costs(ABC):
    """The length of the trip from each place to each candidate site, worked out on request.

    Places and candidates are numbered from 0. A trip that cannot be made is infinite.
    """

    n_places: int
    n_candidates: int
    longest: float  # no trip that can be made is longer than this

    # Positions let a model search a large problem by neighbourhoods. A matrix has none.
    places: Points | None = None
    candidates: Points | None = None

    @abstractmethod
    def table(self, candidates: Ints) -> Floats:
        """Return the trips of all places, with a row for each of these candidates."""

    @abstractmethod
    def for_places(self, places: Ints) -> Costs:
        """Return the same costs for only these places."""

    def to_nearest(self, candidates: Ints) -> Floats:
        """Return each place's trip to the nearest of these candidates."""
        trips = np.full(self.n_places, np.inf)
        for batch in self.batches(candidates):
            trips = np.minimum(trips, self.table(batch).min(axis=0))
        return trips

    def best_median(self, weights: Floats, candidates: Ints) -> int | None:
        """Return the candidate with the least weighted total, if there is a short cut to it."""
        return None

    def batches(self, candidates: Ints) -> list[Ints]:
        """Split the candidates into batches whose tables fit in memory."""
        size = max(TABLE_CELLS // self.n_places, 1)
        return [candidates[first : first + size] for first in range(0, len(candidates), size)]


class MatrixCosts(Costs):
    """Trips in a given matrix, with a row for each place and a column for each candidate."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = matrix
        self.n_places, self.n_candidates = matrix.shape
        self.longest = float(matrix.max(where=np.isfinite(matrix), initial=0))

    def table(self, candidates: Ints) -> Floats:
        return self._matrix.T[candidates]

    def for_places(self, places: Ints) -> MatrixCosts:
        return MatrixCosts(self._matrix[places])


class GridCosts(Costs):
    """Trips along an ideal grid at one bearing, which may turn anywhere and cross anything."""

    places: Points
    candidates: Points

    def __init__(self, places: Points, candidates: Points, bearing: float) -> None:
        self.places, self.candidates, self.bearing = places, candidates, bearing
        self.n_places, self.n_candidates = len(places), len(candidates)

    @property
    def longest(self) -> float:  # type: ignore[override]
        return 4 * float(abs(np.append(self.places, self.candidates) - self.places[0]).max())

    def table(self, candidates: Ints) -> Floats:
        sites = self.candidates[candidates]
        return grid_trips(*on_grid(self.places, self.bearing), *on_grid(sites, self.bearing))

    def for_places(self, places: Ints) -> GridCosts:
        return GridCosts(self.places[places], self.candidates, self.bearing)


def on_grid(points: Points, bearing: float) -> tuple[Floats, Floats]:
    """Return grid coordinates. Unlike a complex product, this rounds alike in every array."""
    cos, sin = math.cos(math.radians(bearing)), math.sin(math.radians(bearing))
    return points.real * cos - points.imag * sin, points.real * sin + points.imag * cos


def grid_trips(x: Floats, y: Floats, site_x: Floats, site_y: Floats) -> Floats:
    """Return the rectilinear trips between these grid coordinates, with a row for each site."""
    across, along = x - site_x[:, None], y - site_y[:, None]
    trips: Floats = np.abs(across, out=across)
    trips += np.abs(along, out=along)
    return trips
