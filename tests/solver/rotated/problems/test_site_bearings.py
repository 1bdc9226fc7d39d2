"""Each plot's best bearing through nested cells, beside plain sums at every bend of its cost."""

import numpy as np
import pytest
from pytest import approx

from rotloc_geo.progress import watch
from rotloc_geo.solver.geometry.grid import ANY_BEARING, Span
from rotloc_geo.solver.rotated.problems import site_bearings
from rotloc_geo.solver.rotated.problems.tree import WeightedPoints, nested_cells
from tests import brute

LAYOUTS = ["cloud", "clusters", "lattice", "line", "circle", "outliers", "piles", "heavy speck"]


def demand(layout, count=400):
    rng = np.random.default_rng(LAYOUTS.index(layout))
    cloud, weights = rng.normal(size=(count, 2)) @ (1, 1j), rng.uniform(1, 9, count)
    if layout == "lattice":
        return np.add.outer(np.arange(-9, 10), 1j * np.arange(-9, 10)).ravel(), np.full(361, 0.1)
    if layout == "circle":
        return np.exp(2j * np.pi * np.arange(count) / count), np.ones(count)
    if layout == "heavy speck":
        return np.append(30 + 20j + 1e-6 * cloud[:40], cloud[40:]), np.append(
            1e14 * weights[:40], weights[40:]
        )
    points = {
        "cloud": cloud + 5e6,
        "clusters": 9 * rng.choice(cloud[:4], count) + cloud,
        "line": cloud.real * (2 + 1j),
        "outliers": cloud * np.exp(rng.normal(0, 4, count)),
        "piles": cloud[rng.zipf(1.2, count) % count],
    }
    return points[layout], weights


def paid(points, weights, site, bearings):
    offsets = np.c_[(points - site).real, (points - site).imag]
    return np.array([brute.trips(offsets, 0, -bearing) @ weights for bearing in bearings])


def check(points, weights, sites, span):
    for site, bearing, cost in zip(
        sites, *site_bearings.best_bearings(points, weights, sites, span)
    ):
        bends = span.start + (-np.angle(points - site, deg=True) - span.start) % 90
        tried = np.append(bends[bends <= span.end], [span.start, span.end])
        plain = paid(points, weights, site, tried)
        assert cost == approx(plain.min(), rel=1e-8 if weights.max() > 1e9 else 1e-11)
        first = np.round(tried[plain <= plain.min() * (1 + 1e-12)], 9) % 90
        assert bearing == approx(first.min(), abs=1e-6)


@pytest.mark.parametrize("span", [ANY_BEARING, Span(75, 110), Span(20, 20.5)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_site_gets_the_first_of_its_best_bearings(layout, span, monkeypatch):
    small = {"_FEW": 20, "_TOP": 4, "_LEAF": 3, "_SITES": 4, "_PAIRS": 150, "_STEPS": 2}
    for name, value in small.items():
        monkeypatch.setattr(site_bearings, name, value)
    points, weights = demand(layout)
    near = points[0] + np.array([0, 3e-6 + 1e-6j, 0.3 + 2j, -7 - 4j, 3000])
    check(points, weights, np.append(near, points.mean()), span)


@pytest.mark.parametrize("count", [1, 30, 2500])
def test_few_places_or_many_with_the_sizes_as_they_are(count):
    points, weights = demand("clusters", count)
    check(points, weights, points[0] + np.array([1, 5j]), ANY_BEARING)


def test_many_sites_can_be_cancelled_and_show_progress():
    (points, weights), done = demand("cloud", 2000), []
    with watch(lambda _, share: done.append(share)):
        site_bearings.best_bearings(points, weights, points[:300], ANY_BEARING)
    assert len(done) > 10 and np.diff(done).min() >= 0 and done[-1] > 0.5


@pytest.mark.parametrize("layout", LAYOUTS[:-1])
def test_a_cell_costs_between_its_centroid_and_its_excess_more(layout):
    given = WeightedPoints(*demand(layout))
    (cells,), places = nested_cells(given, [30])
    assert np.array_equal(np.sort(places.points), np.sort(given.points))
    offsets, turn = cells.points - given.points[0], np.exp(0.4j)
    excess = cells.excess(np.arange(len(offsets)), offsets, turn)
    for cell, (start, count) in enumerate(zip(cells.starts, cells.counts)):
        own = (column[start : start + count] for column in places)
        true = paid(*own, given.points[0], [np.degrees(0.4)])[0]
        lumped = paid(offsets[[cell]], cells.weights[[cell]], 0, [np.degrees(0.4)])[0]
        assert lumped * (1 - 1e-8) <= true <= (lumped + excess[cell]) * (1 + 1e-8)
