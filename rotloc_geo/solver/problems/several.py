"""Several sites on one grid, each place served by its nearest: the best found, with no proof.

From each seeded start, sites are relocated to other places while that helps. Then two exact steps
alternate: allocate places to sites, and solve the allocated groups on a shared grid. Large inputs
are explored on a coarse copy, and the best few results are finished on every point.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...progress import pulse, stage, track
from ..grid import Floats, Ints, Points, Span, distances, turn
from ..problem import Optimum
from ..search import TIE
from .minisum import Minisum

_COARSE = 1500  # points in the coarse copy, at least
_SHRINKS = 100  # of the cells, at most
_TARGETS = 400  # places that a site may be relocated to
_STARTS = 16
_SHAKES = 32
_FINALISTS = 3
_ROUGH = 1e-5  # the gain a step below which finalists are compared


def nearest(points: Points, sites: Points, bearing: float) -> tuple[Ints, Floats]:
    """Each point's nearest site along the grid, and its distance."""
    on_grid = points * turn(bearing)
    x, y = on_grid.real.copy(), on_grid.imag.copy()
    served_by, least = np.zeros(len(points), np.intp), np.full(len(points), np.inf)
    for number, site in enumerate(sites * turn(bearing)):
        trips = abs(x - site.real) + abs(y - site.imag)
        served_by[trips < least] = number
        np.minimum(least, trips, out=least)
    return served_by, least


class Several:
    def __init__(self, points: Points, weights: Floats, count: int, seed: int) -> None:
        # Merging sorts the points too, so that row order does not change what is found.
        distinct, inverse = np.unique(points, return_inverse=True)
        if len(distinct) < count:
            raise InputError(
                f"There are fewer distinct places with a weight ({len(distinct)}) than sites "
                f"asked for ({count}). Lower --facilities."
            )
        self._full = _Demand(distinct, np.bincount(inverse, weights))
        self._coarse = self._full.coarsened()
        self._count, self._seed = count, seed
        self._found: dict[Span, Optimum] = {}

    def best(self, span: Span) -> Optimum:
        """Sites come heaviest load first. Each call also starts from what earlier calls found."""
        if span not in self._found:
            with stage(0.3):
                starts = self._explore(span)[:_FINALISTS] + list(self._found.values())
            with stage(0.4):
                rough = [self._full.settle(s.sites, s.bearing, span, _ROUGH) for s in track(starts)]
            with stage(0.3):
                best = min(rough, key=_merit)
                best = self._full.settle(best.sites, best.bearing, span)
            served_by, _ = nearest(self._full.points, best.sites, best.bearing)
            order = (-np.bincount(served_by, self._full.weights)).argsort(kind="stable")
            self._found[span] = replace(
                best, costs=best.costs[order], sites=best.sites[order], ties=best.ties[order]
            )
        return self._found[span]

    def _explore(self, span: Span) -> list[Optimum]:
        """Distinct local optima on the coarse copy, best first."""
        rng, demand = np.random.default_rng(self._seed), self._coarse
        found: list[Optimum] = []
        for trial in track(range(_STARTS + _SHAKES)):
            bearing = span.start + (span.end - span.start) * (trial * 0.618034 % 1)
            if trial < _STARTS:
                sites = demand.scatter(np.empty(0, complex), self._count, bearing, rng)
                sites = demand.relocate(sites, bearing, rng)
            else:
                # Shake a good result: move one site at random and let the rest respond.
                parent = found[rng.integers(min(len(found), _FINALISTS))]
                bearing = bearing if trial % 2 else parent.bearing
                kept = np.delete(parent.sites, rng.integers(self._count))
                sites = demand.scatter(kept, self._count, bearing, rng)
            result = demand.settle(sites, bearing, span)
            if all(_merit(result) != _merit(other) for other in found):
                found = sorted([*found, result], key=_merit)
        return found


def _merit(result: Optimum) -> tuple[float, float]:
    return float(f"{result.cost:.11e}"), round(result.bearing, 8)


class _Demand:
    """Distinct weighted places, and the moves that improve a set of sites for them."""

    def __init__(self, points: Points, weights: Floats) -> None:
        self.points, self.weights = points, weights

    def coarsened(self) -> _Demand:
        """The centroids of square cells, which shrink until enough of them are occupied."""
        if len(self.points) <= 2 * _COARSE:
            return self
        # Measured from a stray point, such as a no-data value, all others would round to one.
        centre = complex(np.median(self.points.real), np.median(self.points.imag))
        offsets = self.points - centre
        size = np.median(abs(offsets)) / 4
        for _ in range(_SHRINKS):
            pulse()
            cells = np.floor(offsets.real / size) + 1j * np.floor(offsets.imag / size)
            occupied, cell = np.unique(cells, return_inverse=True)
            if len(occupied) >= _COARSE:
                break
            size /= max(1.2, np.sqrt(_COARSE / len(occupied)))
        weights = np.bincount(cell, self.weights)
        x, y = (np.bincount(cell, self.weights * part) for part in (offsets.real, offsets.imag))
        return _Demand(centre + (x + 1j * y) / weights, weights)

    def scatter(
        self, sites: Points, count: int, bearing: float, rng: np.random.Generator
    ) -> Points:
        """Add sites at random places, favouring those that are served worst."""
        trips = nearest(self.points, sites, bearing)[1]
        while len(sites) < count:
            need = self.weights * trips if len(sites) else self.weights
            sites = np.append(sites, rng.choice(self.points, p=need / need.sum()))
            trips = np.minimum(trips, distances(self.points - sites[-1], bearing))
        return sites

    def relocate(self, sites: Points, bearing: float, rng: np.random.Generator) -> Points:
        """Move one site at a time to the place where it saves most, while any move saves."""
        targets = rng.permutation(self.points)[:_TARGETS]
        weights, sites = self.weights[:, None], sites.copy()
        to_targets = weights * distances(self.points[:, None] - targets, bearing)
        to_sites = weights * distances(self.points[:, None] - sites, bearing)
        while True:
            pulse()
            first, second = np.partition(to_sites, 1, axis=1)[:, :2].T
            with_target = np.minimum(to_targets, first[:, None])
            if_closed = np.minimum(to_targets, second[:, None]) - with_target
            served = to_sites.argmin(axis=1) == np.arange(len(sites))[:, None]
            costs = with_target.sum(axis=0) + served.astype(float) @ if_closed
            site, target = np.unravel_index(costs.argmin(), costs.shape)
            if costs[site, target] >= first.sum() * (1 - 1e-9):
                return sites
            sites[site], to_sites[:, site] = targets[target], to_targets[:, target]

    def settle(self, sites: Points, bearing: float, span: Span, gain: float = TIE) -> Optimum:
        """Alternate allocation with exact placing, until a step gains less than this share."""
        bearing = bearing if span.holds(bearing) else span.start
        served_by, cost = self._allocate(sites, bearing), np.inf
        while True:
            groups = Minisum(self.points, self.weights, served_by)
            result = groups.best(Span.only(bearing))
            next_served_by = self._allocate(result.sites, bearing)
            # Turning the grid costs most, so it waits until moving the sites has stalled.
            if (next_served_by == served_by).all() or result.cost >= cost * (1 - gain):
                result = groups.best(span) if span.end > span.start else result
                next_served_by = self._allocate(result.sites, result.bearing)
                if (next_served_by == served_by).all() or result.cost >= cost * (1 - gain):
                    return replace(result, gap=None)
            served_by, bearing, cost = next_served_by, result.bearing, result.cost

    def _allocate(self, sites: Points, bearing: float) -> Ints:
        """Each place's site. A site left idle takes over the place that is served worst."""
        pulse()
        served_by, trips = nearest(self.points, sites, bearing)
        for idle in np.flatnonzero(np.bincount(served_by, minlength=len(sites)) == 0):
            shared = np.bincount(served_by)[served_by] > 1
            served_by[np.where(shared, self.weights * trips, -1).argmax()] = idle
        return served_by
