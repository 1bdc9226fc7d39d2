"""The multifacility problem: new facilities have flows to existing ones and to each other.

At one bearing this is a linear programme on each axis. It is solved in its dual form: choose a sign
between −1 and 1 for each flow, so that the flows at each new facility balance. The signs give the
search its support, and the duals of the balance constraints are the sites' coordinates.
"""

from __future__ import annotations

import numpy as np

from ....errors import InputError
from ....progress import track
from ...arrays import Floats, Ints, Points
from ...geometry.grid import Span, distances, turn
from ...problem import Optimum, Placement
from ..medians.median import centre_of
from ..search import optimum_at, search

_HIGHS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class Flows:
    """Locates new facilities that are linked by flows.

    `links` is (2, n) and numbers the existing points first, then the new facilities. Flows are
    positive, and a chain of them ties every new facility to an existing one.
    """

    def __init__(self, points: Points, links: Ints, flows: Floats) -> None:
        from scipy.sparse import coo_matrix

        self._points, self._links, self._flows = points, links, flows
        is_new = links >= len(points)
        fixed_ends = points[links[~is_new]]
        self._centre = centre_of(fixed_ends, np.tile(flows, (2, 1))[~is_new])
        # HiGHS's tolerances are absolute, so it is given numbers near 1.
        self._size = abs(fixed_ends - self._centre).max() or 1.0
        self._unit = float(np.sqrt(flows.min() * flows.max()))
        fixed = np.zeros(links.shape, complex)
        fixed[~is_new] = fixed_ends - self._centre
        self._offsets = fixed[0] - fixed[1]
        end, link = np.nonzero(is_new)
        self._balances = coo_matrix(
            (1.0 - 2 * end, (links[is_new] - len(points), link)),
            shape=(links.max() + 1 - len(points), len(flows)),
        ).tocsc()

    def best(self, span: Span) -> Optimum:
        return optimum_at(self, *search(lambda bearing: self._solve(bearing)[0], span))

    def place(self, bearings: Floats) -> Placement:
        costs, sites = [], []
        for bearing in track(bearings):
            sites.append(self._solve(bearing)[1])
            origins, destinations = np.append(self._points, sites[-1])[self._links]
            costs.append([np.dot(self._flows, distances(destinations - origins, bearing))])
        return Placement.without_ties(np.array(costs), np.array(sites))

    def _solve(self, bearing: float) -> tuple[complex, Points]:
        """Return the support and the best sites at a bearing."""
        from scipy.optimize import linprog

        support, sites = 0j, np.zeros(self._balances.shape[0], complex)
        limits = np.outer(self._flows / self._unit, [-1, 1])
        for axis in (1, -1j):
            objective = (self._offsets * turn(bearing) * axis).real / self._size
            solved = linprog(
                -objective,
                A_eq=self._balances,
                b_eq=np.zeros(len(sites)),
                bounds=limits,
                method="highs-ds",
                options=_HIGHS,
            )
            if not solved.success:
                raise InputError(
                    f"The linear programme for --flows failed: {solved.message} "
                    "Leave out flows that are many millions of times smaller than the rest."
                )
            support += axis * self._unit * np.dot(solved.x, self._offsets)
            sites += solved.eqlin.marginals / axis
        return support, self._centre + sites * self._size / turn(bearing)
