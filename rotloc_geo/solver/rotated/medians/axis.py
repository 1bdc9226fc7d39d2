"""The best coordinate on one axis (the paper's problem P3), by sorting every point."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Points
from .median import Runs, centred


class Medians(NamedTuple):
    """One row for each direction d, along which a point p lies at Re(p d); a column a group."""

    moments: Points  # Σ weight × side × point: Re(moment d) is the cost on this axis
    lower: Ints  # the indices of the two points between which the cost is least
    upper: Ints


class SortedAxis:
    """Points come group by group, `counts` of each."""

    def __init__(self, points: Points, weights: Floats, counts: Ints) -> None:
        self._points, mass = centred(points, weights, counts)
        self._runs = Runs(mass, counts)
        self._moments = weights * self._points

    def moments(self, directions: Points) -> Points:
        """The moment of all groups together, for each direction."""
        halves = self._runs.halve((directions[:, None] * self._points).real)
        moments: Points = (halves.sides * self._moments[halves.order]).sum(axis=1)
        return moments

    def medians(self, directions: Points) -> Medians:
        halves = self._runs.halve((directions[:, None] * self._points).real)
        signed = halves.sides * self._moments[halves.order]
        row = np.arange(len(directions))[:, None]
        return Medians(
            np.add.reduceat(signed, self._runs.starts, axis=1),
            halves.order[row, halves.lower],
            halves.order[row, halves.upper],
        )
