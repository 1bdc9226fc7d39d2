"""The p-centre model: the sites with the least largest weight × trip (minimax).

Only a few *critical* places decide the answer. The model finds sites that keep those below a limit,
which is a set covering problem, and adds any other place that the sites leave above it. If even the
critical places cannot be covered, the limit is a proven lower bound.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ...errors import OptionError
from ...progress import checkpoint
from ..arrays import Floats, Ints, Mask
from ..travel.costs import Costs
from .exchange import exchange_rows
from .model import Choice, Model

EFFORT = 300  # rounds of covering, after which the best sites so far are returned with their gap
_NODES = 500  # of the branch and bound for one covering
_BETTER = 1e-9  # the least share by which another choice must be cheaper to count


class OutOfEffort(Exception):
    """It is not known whether the places can be covered."""


class Centre(Model):
    """Chooses the sites with the least largest weight × trip.

    `critical` may be shared among similar problems, which then add to it and save work.
    """

    is_minimax = True

    def __init__(
        self,
        costs: Costs,
        weights: Floats,
        count: int,
        *,
        n_existing: int = 0,
        seed: int = 0,
        critical: list[int] | None = None,
        effort: int = EFFORT,
    ) -> None:
        super().__init__(costs, weights, count, n_existing=n_existing, seed=seed)
        self.critical, self._effort = [] if critical is None else critical, effort
        self._columns = np.empty((len(self.offered), 0))  # `table`, for the critical places
        self._best_sites, self._least = self.offered[:count], np.inf  # of all that were tried

    def search(self, start: Ints | None = None) -> Choice:
        """Lower the limit until no sites meet it, by turns just below the best and halfway down."""
        self._try(self.offered[: self.count] if start is None else start)
        bound, halfway = 0.0, False
        with suppress(OutOfEffort):
            while bound < (ceiling := self._least * (1 - _BETTER)):
                limit = (bound + ceiling) / 2 if halfway else ceiling
                if self.cover(limit) is None:
                    bound = limit
                halfway = not halfway
            return self.price(self._best_sites)._replace(gap=0.0)
        return self.price(self._best_sites, bound or None)

    def solve(self, start: Ints | None = None) -> Choice:
        """Find the best sites, and among those that tie on the worst trip seek a low total."""
        choice = self.search(start)
        if not self.fits_in_a_table or choice.cost == np.inf:
            return choice
        table = self.table(self.offered)
        table[table > choice.cost * (1 + 1e-12)] = 2 * choice.total + 1
        return self.price(exchange_rows(table, choice.sites))._replace(gap=choice.gap)

    def cover(self, limit: float) -> Ints | None:
        """Find sites that keep every weighted trip below the limit, or None if there are none."""
        while True:
            checkpoint()
            self._effort -= 1
            if self._effort < 0:
                raise OutOfEffort
            columns = self._critical_columns()
            rows = _set_cover(columns < limit, self.count)
            if rows is None:
                return None
            spare = np.setdiff1d(self.offered[: self.count], rows)
            sites = exchange_rows(columns, np.append(rows, spare)[: self.count], minimax=True)
            if self._try(sites, limit) < limit:
                return sites

    def _try(self, sites: Ints, limit: float = 0.0) -> float:
        """Return the sites' worst weighted trip. Each one's worst place may become critical."""
        table = self.table(sites)
        trips, served_by = table.min(axis=0), table.argmin(axis=0)
        for site in np.unique(served_by[trips >= limit]):
            worst = int(np.where(served_by == site, trips, -1).argmax())
            self.critical += [worst] * (worst not in self.critical)
        if trips.max() < self._least:
            self._best_sites, self._least = sites, float(trips.max())
        return float(trips.max())

    def _critical_columns(self) -> Floats:
        if len(new := np.array(self.critical[self._columns.shape[1] :], np.intp)):
            trips = self.costs.for_places(new).table(self.offered) * self.weights[new]
            self._columns = np.hstack([self._columns, np.minimum(trips, self.ceilings[new])])
        return self._columns


def _set_cover(covers: Mask, count: int) -> Ints | None:
    """Find at most `count` rows that have a true value in every column; None if there are none."""
    if not covers.any(axis=0).all():
        return None
    uncovered, rows = np.ones(covers.shape[1], bool), list[int]()
    while uncovered.any() and len(rows) < count:
        rows.append(int(covers[:, uncovered].sum(axis=1).argmax()))
        uncovered &= ~covers[rows[-1]]
    if not uncovered.any():
        return np.array(rows, np.intp)
    return None if count == 1 else _exact_cover(covers, count)


def _exact_cover(covers: Mask, count: int) -> Ints | None:
    try:
        from scipy.optimize import Bounds, LinearConstraint, milp
    except ImportError:
        raise OptionError(
            "--objective minimax with several sites needs SciPy 1.9 or later. Upgrade SciPy or the "
            "QGIS that came with it, or use the rotloc-geo command."
        ) from None
    rows = np.unique(np.packbits(covers, axis=1), axis=0, return_index=True)[1]
    ones = np.ones(len(rows))
    rules = [LinearConstraint(covers[rows].T.astype(float), 1), LinearConstraint(ones, 0, count)]
    # Any cover will do, so the search may stop at the first.
    stop = {"node_limit": _NODES, "mip_rel_gap": 1.0}
    found = milp(ones, constraints=rules, integrality=ones, bounds=Bounds(0, 1), options=stop)
    if found.x is None and found.status != 2:  # 2 is a proof that there is none
        raise OutOfEffort
    return None if found.x is None else np.array(rows[found.x > 0.5])
