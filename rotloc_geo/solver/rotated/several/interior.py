"""Solves the linear relaxation of choosing sites, by Mehrotra's interior-point method.

The dual programme has a variable λ between `low` and `high` for each row. It maximises rhs · λ
subject to, for every site s,

    coverage[:, s] · λ + Σ max(0, λ[row] − cost) over the links of s ≤ site_costs[s].

A *link* is an assignment of a place to a site. The primal opens a share of each site, sends a flow
of at most that share along each link, pays `high` for a shortfall in a row and earns `low` for a
surplus. Eliminating the links leaves one equation a row. No bound relies on the result's accuracy.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints

# HiGHS (SciPy 1.17's `linprog`, on the primal or the dual) reaches the same costs but is too slow.
# On 200 places with 5 or 8 sites, its simplex method makes the search take 1.6 to 3.3 times as long
# at best, and search and proof 2.1 to 3.2 times. With 5 sites, its interior-point method takes 6.0
# and 4.4 times. It would also make several sites need SciPy, which QGIS may lack.

_STEPS = 40
_FEASIBILITY = 1e-3  # the largest error in a row that is accepted


class MasterProgramme(NamedTuple):
    rhs: Floats
    low: Floats
    high: Floats
    coverage: Floats  # by row and site
    site_costs: Floats
    rows: Ints  # these three have an entry for each link
    sites: Ints
    costs: Floats


class MasterSolution(NamedTuple):
    value: float
    duals: Floats
    shares: Floats
    shortfall: Floats  # negative for a surplus


def solve_programme(lp: MasterProgramme, share: float, tolerance: float) -> MasterSolution:
    """Solve the programme, starting with this share of every site open. Costs should be near 1."""
    system = _Constraints(lp)
    costs = np.concatenate([lp.costs, np.zeros(len(lp.costs)), lp.site_costs, lp.high, -lp.low])
    margin = float(np.median(lp.high - lp.low)) / 2 + 1e-3
    duals = (lp.low + lp.high) / 2
    link_duals = -np.maximum(duals[lp.rows] - lp.costs, 0) - margin / 2
    slack = np.maximum(costs - system.transposed(duals, link_duals), margin / 2)
    primal = np.full(len(costs), share / 2)
    primal[system.y], primal[system.z], primal[system.e] = share, 0.3, 0.3
    for _ in range(_STEPS):
        checkpoint()
        in_rows, in_links = system.times(primal)
        row_residual = lp.rhs - in_rows
        dual_residual = costs - system.transposed(duals, link_duals) - slack
        gap = float(primal @ slack)
        if gap < tolerance and abs(row_residual).max() < _FEASIBILITY:
            break
        newton = system.factored(primal / slack, row_residual, -in_links, dual_residual)
        try:
            move, shift, _, _ = newton(-primal)
            step, dual_step = _step_length(primal, move), _step_length(slack, shift)
            predicted_gap = float((primal + step * move) @ (slack + dual_step * shift))
            centre = (predicted_gap / gap) ** 2 * gap / len(costs)
            move, shift, by_row, by_link = newton((centre - move * shift) / slack - primal)
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(by_row).all():
            break
        step, dual_step = 0.99 * _step_length(primal, move), 0.99 * _step_length(slack, shift)
        primal, slack = primal + step * move, slack + dual_step * shift
        duals, link_duals = duals + dual_step * by_row, link_duals + dual_step * by_link
    shortfall = primal[system.z] - primal[system.e]
    return MasterSolution(float(costs @ primal), duals, primal[system.y], shortfall)


def _step_length(values: Floats, change: Floats) -> float:
    """Return the largest share of the change, up to 1, that keeps the values positive."""
    return 1 / max(1.0, -float((change / values).min()))


class _Constraints:
    """The primal's matrix, over flows x, their slacks r, shares y, shortfalls z and surpluses e."""

    def __init__(self, lp: MasterProgramme) -> None:
        self._lp = lp
        ends = np.cumsum([0, len(lp.costs), len(lp.costs), len(lp.site_costs), *[len(lp.rhs)] * 2])
        self.x, self.r, self.y, self.z, self.e = map(slice, ends, ends[1:])

    def times(self, primal: Floats) -> tuple[Floats, Floats]:
        lp, flows, shares = self._lp, primal[self.x], primal[self.y]
        in_rows = self._by_row(flows) + lp.coverage @ shares + primal[self.z] - primal[self.e]
        return in_rows, flows + primal[self.r] - shares[lp.sites]

    def transposed(self, duals: Floats, link_duals: Floats) -> Floats:
        lp = self._lp
        at_sites = duals @ lp.coverage - self._by_site(link_duals)
        return np.concatenate([duals[lp.rows] + link_duals, link_duals, at_sites, duals, -duals])

    def factored(
        self, scale: Floats, row_residual: Floats, link_residual: Floats, dual_residual: Floats
    ) -> Callable[[Floats], tuple[Floats, Floats, Floats, Floats]]:
        """Return a function for Newton's step in the primal, slacks, duals and link duals."""
        lp, flows = self._lp, scale[self.x]
        link_inverse = 1 / (flows + scale[self.r])
        flow_share = flows * link_inverse
        coverage = lp.coverage.copy()
        coverage[lp.rows, lp.sites] += flow_share
        site_inverse = 1 / (1 / scale[self.y] + self._by_site(link_inverse))
        scaled = coverage * np.sqrt(site_inverse)
        matrix = scaled @ scaled.T
        diagonal = self._by_row(flow_share * scale[self.r]) + scale[self.z] + scale[self.e]
        matrix.flat[:: len(matrix) + 1] += diagonal

        def step(wanted: Floats) -> tuple[Floats, Floats, Floats, Floats]:
            in_rows, in_links = self.times(scale * dual_residual - wanted)
            in_links += link_residual
            at_sites = self._by_site(in_links * link_inverse)
            right = row_residual + in_rows - self._by_row(flow_share * in_links)
            by_row = np.linalg.solve(matrix, right + coverage @ (site_inverse * at_sites))
            opened = site_inverse * (by_row @ coverage - at_sites)
            by_link = (in_links + opened[lp.sites]) * link_inverse - flow_share * by_row[lp.rows]
            shift = dual_residual - self.transposed(by_row, by_link)
            return wanted - scale * shift, shift, by_row, by_link

        return step

    def _by_row(self, values: Floats) -> Floats:
        return np.bincount(self._lp.rows, values, len(self._lp.rhs))

    def _by_site(self, values: Floats) -> Floats:
        return np.bincount(self._lp.sites, values, len(self._lp.site_costs))
