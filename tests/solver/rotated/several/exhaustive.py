"""Small seeded problems of several sites, and their optima by enumeration."""

import itertools
from typing import NamedTuple

import numpy as np
import shapely

from rotloc_geo.solver.geometry.grid import ANY_BEARING, Span
from rotloc_geo.solver.geometry.land import Land
from rotloc_geo.solver.rotated.several.problem import Several
from tests import brute

NONE = np.empty((0, 2))
LAYOUTS = ["scattered", "lattice", "line", "doubled", "uneven", "ring", "far off"]


def as_complex(pairs):
    return np.asarray(pairs) @ (1, 1j)


def as_pairs(sites):
    return np.c_[sites.real, sites.imag]


class Case(NamedTuple):
    points: np.ndarray
    weights: np.ndarray
    count: int
    span: Span = ANY_BEARING
    existing: np.ndarray = NONE
    plots: object = None
    land: object = None

    def posed(self, seed=0):
        land = None
        if self.land is not None:
            rings = shapely.get_rings(shapely.get_parts(self.land))
            land = Land([as_complex(shapely.get_coordinates(ring)) for ring in rings])
        return Several(
            as_complex(self.points),
            self.weights,
            self.count,
            seed,
            existing=as_complex(self.existing),
            plots=None if self.plots is None else as_complex(self.plots),
            land=land,
        )

    def trips(self, sites, bearing):
        return brute.trips(self.points, np.reshape(sites, (-1, 1, 2)), -bearing)

    def paid(self, sites, bearing):
        return self.trips(as_pairs(sites), bearing).min(axis=0) @ self.weights

    def check(self, found):
        """The sites are allowed and in order, and cost what is claimed."""
        new = as_pairs(found.sites[: self.count])
        assert np.array_equal(as_pairs(found.sites[self.count :]), self.existing)
        assert np.isclose(found.cost, self.paid(found.sites, found.bearing), 1e-8, self.noise)
        assert (
            found.bearing - self.span.start + 1e-9
        ) % 90 <= self.span.end - self.span.start + 2e-9
        if self.plots is not None:
            assert len({*map(tuple, new)} & {*map(tuple, self.plots)}) == self.count
        elif self.land is not None:
            assert shapely.distance(self.land, shapely.points(new)).max() < 1e-7

    @property
    def noise(self):
        return 1e-14 * abs(self.points).max() * self.weights.sum()

    def least_cost(self):
        """Exact, but for a range of bearings on land: there it is a little too high."""
        return min(self._least_at(bearing) for bearing in self._bearings())

    def _bearings(self):
        fixed = [self.points, self.existing, NONE if self.plots is None else self.plots]
        start, end = self.span.start, self.span.end
        bearings = start + (-brute.pair_angles(np.vstack(fixed)) - start) % 90
        scan = np.linspace(start, end, 2 if self.land is None else 24)
        return np.unique(np.append(bearings[bearings <= end], scan))

    def _least_at(self, bearing):
        """Each subset of the places at its own best site, over every way to split them."""
        size = len(self.points)
        members = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
        served = self.trips(self.existing, bearing).min(axis=0, initial=1e150)
        loads = members * self.weights
        at_new = (loads @ self.trips(self._sites(bearing), bearing).T).min(axis=1)
        whole, part = np.nonzero(
            (np.arange(2**size)[:, None] | np.arange(2**size)) == np.arange(2**size)[:, None]
        )
        least = loads @ served
        for _ in range(self.count):
            least = np.minimum.reduceat(
                at_new[part] + least[whole - part], whole.searchsorted(np.arange(2**size))
            )
        return least[-1]

    def _sites(self, bearing):
        if self.plots is not None:
            return self.plots
        origin = self.points[0]
        u, v = brute.turned(self.points - origin, -bearing).T
        sites = brute.turned(list(itertools.product(u, v)), bearing) + origin
        if self.land is None:
            return sites
        axes = brute.turned(np.eye(2) * 1000, bearing)
        lines = shapely.linestrings([(p - axis, p + axis) for p in self.points for axis in axes])
        shore = self.land.boundary
        on_shore = shapely.get_coordinates([shore, *shapely.intersection(lines, shore)])
        return np.vstack([sites[shapely.intersects_xy(self.land, sites)], on_shore])


def lakes(rng):
    spots = shapely.points(rng.uniform(10, 90, (3, 2)))
    water = shapely.union_all(shapely.buffer(spots, rng.uniform(10, 30, 3), quad_segs=1))
    return shapely.box(5, 5, 95, 95) - water - shapely.box(70, 0, 74, 100)


def small_case(seed, region):
    """The seed runs through layouts, spans and existing sites in cycles of different lengths."""
    rng, layout = np.random.default_rng(seed), LAYOUTS[seed % len(LAYOUTS)]
    size = rng.integers(4, 8)
    spots, weights = rng.uniform(0, 100, (size + 8, 2)), rng.uniform(1, 10, size)
    if layout == "lattice":
        spots, weights = rng.integers(5, size=spots.shape) * 25.0, np.ones(size)
    elif layout == "line":
        spots = spots[:, :1] * (1, rng.choice([0, 1, 0.3]))
    elif layout == "doubled":
        spots[[1, size, -1, -2]] = spots[[0, 2, 3, -3]]
    elif layout == "uneven":
        weights = 10 ** rng.uniform(-4, 4, size)
    elif layout == "ring":
        turns = 2 * np.pi * np.arange(size) / size
        spots[:size], weights = 50 + 40 * np.c_[np.cos(turns), np.sin(turns)], np.ones(size)
    elif layout == "far off" and region != "land":
        spots, weights = spots + 5e6, weights * 10.0 ** rng.choice([-60, 60])
    start = rng.uniform(0, 90)
    span = [ANY_BEARING, Span.only(start * (seed % 2)), Span(start, start + 25)][seed % 3]
    points, existing = spots[:size], spots[size : size + [0, 1, 0, 2, 0][seed % 5]]
    plots = spots[-6:] if region == "plots" else None
    count = min(
        rng.integers(1, 4), len(np.unique(points, axis=0)), len(np.unique(spots[-6:], axis=0))
    )
    return Case(
        points, weights, int(count), span, existing, plots, lakes(rng) if region == "land" else None
    )


def town(seed, size, count, **limits):
    rng = np.random.default_rng(seed)
    return Case(rng.uniform(0, 100, (size, 2)), rng.uniform(1, 10, size), count, **limits)
