"""Inputs large enough to reach the cells, the batches of the sweep and the circle's fallback."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from rotloc_geo import solve, sweep
from rotloc_geo.solver.geometry.grid import Span, turn
from rotloc_geo.solver.rotated.medians.cell_axis import CellAxis
from rotloc_geo.solver.rotated.problems import minisum
from rotloc_geo.solver.rotated.problems.minisum import Minisum
from tests import brute

COUNT = 30_000


def layout(name, count=COUNT):
    rng = np.random.default_rng(1)
    cloud, some = rng.normal(size=(count, 2)), rng.random((count, 1))
    ring = 2 * np.pi * np.arange(count) / count
    return {
        "cloud": cloud * 1000 + (430_000, 5_600_000),
        "two far clusters": cloud + (np.arange(count) % 2 * 1e5)[:, None],
        "twin towns": cloud + np.outer(np.arange(count) % 2, (80, 50)),
        "lattice": np.c_[np.divmod(np.arange(count), 150)] * 1.0,
        "outliers": np.where(some < 0.01, cloud * 1e7, cloud),
        "one pile": np.where(some < 0.9, 0.25, cloud),
        "few places": cloud[rng.integers(40, size=count)],
        "line": np.outer(cloud[:, 0], (3, 4)),
        "upright line": np.outer(cloud[:, 0], (0, 1)),
        "valley": brute.turned(cloud * (5000, 50), 31),
        "one place": np.ones((count, 2)),
        "circle": np.c_[np.cos(ring), np.sin(ring)],
    }[name]


NAMES = [
    "cloud", "two far clusters", "lattice", "outliers", "one pile", "few places", "line",
    "upright line", "valley", "one place", "circle", "twin towns",
]  # fmt: skip


def textbook(points, weights, angle):
    total = 0.0
    for values in brute.turned(points - points[0], angle).T:
        order = values.argsort()
        median = values[order][weights[order].cumsum().searchsorted(weights.sum() / 2)]
        total += weights @ abs(values - median)
    return total


@pytest.mark.slow
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_cells_agree_with_sorting_and_the_search_with_the_sweep(name, weighted, monkeypatch):
    assert COUNT >= minisum.CELLS_FROM
    points = layout(name)
    weights = np.random.default_rng(2).lognormal(0, 3, COUNT) if weighted else np.ones(COUNT)
    found, swept = solve(points, weights), sweep(points, weights)
    assert found.cost == approx(swept.cost, rel=1e-10, abs=1e-6)
    assert found.cost == approx(textbook(points, weights, found.angle), rel=1e-10, abs=1e-6)
    for angle, cost in swept.curve[:: len(swept.curve) // 5 + 1]:
        assert cost == approx(textbook(points, weights, angle), rel=1e-10, abs=1e-6)

    places, bearings = points @ (1, 1j), np.array([0, 1e-3, 17.01, 18, 18.99, 45, 89])
    celled = Minisum(places, weights).place(bearings)
    monkeypatch.setattr(minisum, "CELLS_FROM", COUNT + 1)
    plain = Minisum(places, weights).place(bearings)
    assert celled.costs == approx(plain.costs, rel=1e-11, abs=1e-6)
    assert abs(celled.ties - plain.ties).max() < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("heavy", [1, 2 * COUNT])
@pytest.mark.parametrize("name", NAMES)
def test_a_whole_curve_after_a_search(name, heavy):
    """So many bearings reuse, narrow and widen the bands, and have the points put in order."""
    points, weights = layout(name), np.append(heavy, np.full(COUNT - 1, 0.1))
    problem, bearings = Minisum(points @ (1, 1j), weights), np.arange(0, 90, 0.5)
    problem.best(Span(20, 21))
    costs = problem.place(bearings).costs[:, 0]
    expected = [textbook(points, weights, -bearing) for bearing in bearings[::4]]
    assert costs[::4] == approx(expected, rel=1e-11, abs=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_a_guess_that_misses_the_median_changes_no_cost(name):
    points, weights = layout(name), np.random.default_rng(2).lognormal(0, 1, COUNT)
    axis, angles = CellAxis(points @ (1, 1j), weights), np.arange(28, 31, 0.25)
    axis._margin = 1e-6
    directions = turn(-angles)
    supports = axis.moments(directions) - 1j * axis.moments(-1j * directions)
    expected = [textbook(points, weights, angle) for angle in angles]
    assert (supports * directions).real == approx(expected, rel=1e-11, abs=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_a_rough_support_is_below_the_cost_at_every_bearing(name):
    points, weights = layout(name), np.random.default_rng(2).lognormal(0, 1, COUNT)
    first, second = CellAxis(points @ (1, 1j), weights).rough_moments(turn([-30, -120]))
    for angle, closeness in ((30, 0.9), (30.01, 0.9), (33, 0), (75, 0)):
        bound, cost = ((first - 1j * second) * turn(-angle)).real, textbook(points, weights, angle)
        assert closeness * cost - 1e-6 <= bound <= cost * (1 + 1e-12) + 1e-6


@pytest.mark.parametrize("name", ["cloud", "twin towns"])
def test_a_curve_opens_cells_for_few_of_its_directions(name, monkeypatch):
    """Between twin towns the median lies in a gap, or at the edge of one."""
    points, opened, real = layout(name, 100_000) @ (1, 1j), [], CellAxis._opened
    monkeypatch.setattr(CellAxis, "_opened", lambda *a: opened.append(1) or real(*a))
    weights = np.random.default_rng(2).uniform(1, 100, len(points))
    Minisum(points, weights).place(np.arange(0, 90, 0.5))
    assert len(opened) < 120


def test_the_circles_fallback_keeps_to_a_bearing_range():
    points = layout("circle", 4000)
    found = solve(points, bearing_range=(20.01, 70))
    assert found.bearing == approx(20.07)
    assert found.cost == approx(textbook(points, np.ones(4000), -20.07), rel=1e-12)


def test_four_piles_of_which_two_line_up_but_for_rounding():
    rng = np.random.default_rng(3)
    for _ in range(30):
        piles = rng.normal(size=(4, 2)) * 100
        found = solve(piles[np.arange(COUNT) % 4])
        pairs = (a - b for a, b in combinations(piles @ (1, 1j), 2))
        least = min(textbook(piles, np.ones(4), np.angle(pair, deg=True)) for pair in pairs)
        assert found.cost == approx(least * COUNT / 4, rel=1e-11)
