"""Finds the cheapest of many plots or pieces of edge at a bearing, costing only a few exactly.

A rough tangent bounds a piece's cost at every bearing, and closely at those near its own. So
neighbouring bearings share one set of tangents.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Mask, Points
from ...geometry.grid import turn
from ...problem import TIE, SingleSite

CheapestOf = Callable[[Mask], tuple[float, complex]]  # gives the least cost and its site

_SECTOR = 2.0  # degrees that share their tangents
_ROUGHNESS = 5e-4  # the share of a cost that these tangents are expected to miss, at most
_LONG = 1500  # with more pieces listed than this, the list is drawn up more carefully


class Shortlist:
    """Rules out straight pieces by their lower bounds. A plot is a piece of no length."""

    def __init__(self, problem: SingleSite, starts: Points, ends: Points) -> None:
        self._problem, self._starts, self._ends = problem, starts, ends
        self._sector = math.nan
        self._shared: tuple[Points, Points] | None = None

    def cheapest(self, bearing: float, cheapest_of: CheapestOf) -> tuple[float, complex]:
        sector = _SECTOR * round(bearing / _SECTOR)
        if sector != self._sector:
            self._sector, self._shared = sector, self._tangents(sector)
        if self._shared is None:
            return cheapest_of(np.ones(len(self._starts), bool))
        bounds, middles = _bounds(self._shared, bearing)
        listed = bounds <= middles.min() + _ROUGHNESS * abs(middles.min())
        if listed.sum() > _LONG:
            # Many cost nearly the same, so this bearing's own tangents are worth their price.
            bounds, middles = _bounds(self._tangents(bearing) or self._shared, bearing)
            listed = np.arange(len(bounds)) == middles.argmin()
        cost, site = cheapest_of(listed)
        contenders = bounds <= cost * (1 + TIE)
        return cheapest_of(listed | contenders) if (contenders & ~listed).any() else (cost, site)

    def _tangents(self, bearing: float) -> tuple[Points, Points] | None:
        """Return the support at each piece's middle, and its change from there to an end."""
        rough = self._problem.rough_tangents(bearing)
        if rough is None:
            return None
        middles = (self._starts + self._ends) / 2
        supports, slopes = rough(middles)
        return supports, slopes * (self._ends - middles)


def _bounds(tangents: tuple[Points, Points], bearing: float) -> tuple[Floats, Floats]:
    """Return lower bounds on the cost over each whole piece, and at its middle."""
    middles, changes = ((part * turn(bearing)).real for part in tangents)
    return middles - abs(changes), middles
