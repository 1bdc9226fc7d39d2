"""The cheapest of many plots or pieces of edge at a bearing, with only a few priced exactly.

A rough tangent bounds a piece's cost at every bearing, and closely at those near its own. So
neighbouring bearings share one set of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Mask, Points
from ...geometry.grid import turn
from ...problem import TIE, SingleSite

Price = Callable[[Mask], tuple[float, complex]]  # the least cost on some pieces, and its site

_SECTOR = 2.0  # degrees that share their tangents
_ROUGHNESS = 5e-4  # the share of a cost that these tangents are expected to miss, at most
_LONG = 1500  # pieces, past which a list is drawn up with more care


class Shortlist:
    """A plot is a piece of no length."""

    def __init__(self, problem: SingleSite, starts: Points, ends: Points) -> None:
        self._problem, self._starts, self._ends = problem, starts, ends
        self._sector = math.nan
        self._shared: tuple[Points, Points] | None = None

    def cheapest(self, bearing: float, price: Price) -> tuple[float, complex]:
        sector = _SECTOR * round(bearing / _SECTOR)
        if sector != self._sector:
            self._sector, self._shared = sector, self._tangents(sector)
        if self._shared is None:
            return price(np.ones(len(self._starts), bool))
        floors, middles = _bounds(self._shared, bearing)
        listed = floors <= middles.min() + _ROUGHNESS * abs(middles.min())
        if listed.sum() > _LONG:
            # Many cost nearly the same, so this bearing's own tangents are worth their price.
            floors, middles = _bounds(self._tangents(bearing) or self._shared, bearing)
            listed = np.arange(len(floors)) == middles.argmin()
        cost, site = price(listed)
        rivals = floors <= cost * (1 + TIE)
        return price(listed | rivals) if (rivals & ~listed).any() else (cost, site)

    def _tangents(self, bearing: float) -> tuple[Points, Points] | None:
        """The support at each piece's middle, and its change from there to an end."""
        rough = self._problem.rough_tangents(bearing)
        if rough is None:
            return None
        middles = (self._starts + self._ends) / 2
        supports, pulls = rough(middles)
        return supports, pulls * (self._ends - middles)


def _bounds(tangents: tuple[Points, Points], bearing: float) -> tuple[Floats, Floats]:
    """Floors under the cost on each whole piece, and at its middle."""
    middles, changes = ((part * turn(bearing)).real for part in tangents)
    return middles - abs(changes), middles
