"""The linear relaxation of choosing sites, by an interior-point method.

With a price λ between `low` and `high` for each row, the programme is to maximise needs · λ while,
for every site s,

    covers[:, s] · λ + Σ max(0, λ[row] − cost) over the links of s ≤ fees[s].

Its primal opens a share y of each site, sends x ≤ y along each link, and pays `high` for a
shortfall in a row and gets `low` for a surplus. Mehrotra's method solves both. The links are
eliminated by hand, which leaves one equation for each row. No bound rests on its accuracy.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....progress import pulse
from ...arrays import Floats, Ints

_STEPS = 40
_UNMET = 1e-3  # of a need, at the end


class Programme(NamedTuple):
    needs: Floats
    low: Floats
    high: Floats
    covers: Floats  # by row and site
    fees: Floats
    rows: Ints  # of each link
    sites: Ints
    costs: Floats


class Solved(NamedTuple):
    value: float
    prices: Floats
    shares: Floats
    shortfall: Floats  # negative for a surplus


def solve_programme(lp: Programme, share: float, tolerance: float) -> Solved:
    """Start from the middle prices and this share of every site. Costs should be about 1."""
    system = _System(lp)
    costs = np.concatenate([lp.costs, np.zeros(len(lp.costs)), lp.fees, lp.high, -lp.low])
    margin = float(np.median(lp.high - lp.low)) / 2 + 1e-3
    prices = (lp.low + lp.high) / 2
    tolls = -np.maximum(prices[lp.rows] - lp.costs, 0) - margin / 2
    slack = np.maximum(costs - system.transposed(prices, tolls), margin / 2)
    amounts = np.full(len(costs), share / 2)
    amounts[system.y], amounts[system.z], amounts[system.e] = share, 0.3, 0.3
    for _ in range(_STEPS):
        pulse()
        in_rows, in_links = system.times(amounts)
        missing, unpaid = lp.needs - in_rows, costs - system.transposed(prices, tolls) - slack
        gap = float(amounts @ slack)
        if gap < tolerance and abs(missing).max() < _UNMET:
            break
        newton = system.factored(amounts / slack, missing, -in_links, unpaid)
        try:
            move, shift, _, _ = newton(-amounts)
            primal, dual = _reach(amounts, move), _reach(slack, shift)
            hoped = float((amounts + primal * move) @ (slack + dual * shift))
            centre = (hoped / gap) ** 2 * gap / len(costs)
            move, shift, by_row, by_link = newton((centre - move * shift) / slack - amounts)
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(by_row).all():
            break
        primal, dual = 0.99 * _reach(amounts, move), 0.99 * _reach(slack, shift)
        amounts, slack = amounts + primal * move, slack + dual * shift
        prices, tolls = prices + dual * by_row, tolls + dual * by_link
    return Solved(
        float(costs @ amounts),
        prices,
        amounts[system.y],
        amounts[system.z] - amounts[system.e],
    )


def _reach(values: Floats, change: Floats) -> float:
    """How much of the change, at most all, keeps the values positive."""
    return 1 / max(1.0, -float((change / values).min()))


class _System:
    """The equations in flows x, spares r, shares y, shortfalls z and surpluses e."""

    def __init__(self, lp: Programme) -> None:
        self._lp = lp
        ends = np.cumsum([0, len(lp.costs), len(lp.costs), len(lp.fees), *[len(lp.needs)] * 2])
        self.x, self.r, self.y, self.z, self.e = map(slice, ends, ends[1:])

    def times(self, amounts: Floats) -> tuple[Floats, Floats]:
        lp, flows, shares = self._lp, amounts[self.x], amounts[self.y]
        in_rows = self._by_row(flows) + lp.covers @ shares + amounts[self.z] - amounts[self.e]
        return in_rows, flows + amounts[self.r] - shares[lp.sites]

    def transposed(self, prices: Floats, tolls: Floats) -> Floats:
        lp = self._lp
        at_sites = prices @ lp.covers - self._by_site(tolls)
        return np.concatenate([prices[lp.rows] + tolls, tolls, at_sites, prices, -prices])

    def factored(
        self, scale: Floats, missing: Floats, loose: Floats, unpaid: Floats
    ) -> Callable[[Floats], tuple[Floats, Floats, Floats, Floats]]:
        """Newton's step in amounts, slacks, prices and tolls, for a wanted change of amounts."""
        lp, flows = self._lp, scale[self.x]
        ease = 1 / (flows + scale[self.r])
        taken = flows * ease
        covers = lp.covers.copy()
        covers[lp.rows, lp.sites] += taken
        stiffness = 1 / (1 / scale[self.y] + self._by_site(ease))
        rooted = covers * np.sqrt(stiffness)
        matrix = rooted @ rooted.T
        diagonal = self._by_row(taken * scale[self.r]) + scale[self.z] + scale[self.e]
        matrix.flat[:: len(matrix) + 1] += diagonal

        def step(wanted: Floats) -> tuple[Floats, Floats, Floats, Floats]:
            in_rows, in_links = self.times(scale * unpaid - wanted)
            in_links += loose
            pull = self._by_site(in_links * ease)
            right = missing + in_rows - self._by_row(taken * in_links) + covers @ (stiffness * pull)
            by_row = np.linalg.solve(matrix, right)
            opened = stiffness * (by_row @ covers - pull)
            by_link = (in_links + opened[lp.sites]) * ease - taken * by_row[lp.rows]
            shift = unpaid - self.transposed(by_row, by_link)
            return wanted - scale * shift, shift, by_row, by_link

        return step

    def _by_row(self, values: Floats) -> Floats:
        return np.bincount(self._lp.rows, values, len(self._lp.needs))

    def _by_site(self, values: Floats) -> Floats:
        return np.bincount(self._lp.sites, values, len(self._lp.fees))
