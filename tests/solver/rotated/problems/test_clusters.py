"""Plots and land for many places, where cells stand in for most of them, beside plain sums."""

import numpy as np
import pytest
from pytest import approx

from rotloc_geo.solver.geometry.grid import ANY_BEARING, Span
from rotloc_geo.solver.geometry.land import Land
from rotloc_geo.solver.rotated.problems import minisum, shortlist
from rotloc_geo.solver.rotated.problems.candidates import AtCandidates
from rotloc_geo.solver.rotated.problems.land import OnLand


def demand(seed):
    """Clusters, a lattice with many ties, or a line."""
    rng = np.random.default_rng(seed)
    points = [
        rng.choice(rng.normal(size=(5, 2)) @ (9, 5j), 600) + rng.normal(size=(600, 2)) @ (1, 1j),
        rng.integers(-8, 9, (600, 2)) @ (1, 1j),
        rng.normal(size=600) * (6 + 3j),
    ][seed % 3]
    return points, rng.integers(1, 4, 600).astype(float)


def costs(points, weights, sites, bearings):
    """By bearing and site."""
    turned = np.exp(1j * np.radians(bearings))[:, None, None] * (points - sites[:, None])
    return (abs(turned.real) + abs(turned.imag)) @ weights


@pytest.fixture(autouse=True)
def _few_are_many(monkeypatch):
    monkeypatch.setattr(minisum, "CELLS_FROM", 100)


@pytest.mark.parametrize("span", [ANY_BEARING, Span(75, 110), Span(20, 23)])
@pytest.mark.parametrize("seed", range(6))
def test_each_plot_gets_its_best_bearing(seed, span):
    points, weights = demand(seed)
    plots = np.array([points[0], 0.3 + 2j, -7 - 4j, 40j, 3000])
    shared = (points, weights) if seed < 3 else None
    problem = AtCandidates(minisum.Minisum(points, weights), plots, shared)
    for index, bearing, cost in zip(*problem.ranking(span)):
        bends = span.start + (-np.angle(points - plots[index], deg=True) - span.start) % 90
        tried = np.concatenate([bends[bends <= span.end], [span.start, span.end, bearing]])
        plain = costs(points, weights, plots[[index]], tried)[:, 0]
        assert cost == approx(plain.min(), rel=1e-11) == plain[-1]
    bearings = np.arange(0, 90, 7.5)
    least = costs(points, weights, plots, bearings).min(axis=1)
    assert problem.place(bearings).costs[:, 0] == approx(least, rel=1e-11)


@pytest.mark.parametrize(("roughness", "long"), [(0, 999), (5e-4, 999), (0.5, 999), (0.5, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_the_cheapest_plot_is_found_however_good_the_shortlist(seed, roughness, long, monkeypatch):
    monkeypatch.setattr(shortlist, "_ROUGHNESS", roughness)
    monkeypatch.setattr(shortlist, "_LONG", long)
    (points, weights), rng = demand(seed), np.random.default_rng(seed)
    plots = points.mean() + rng.normal(size=(80, 2)) @ (1, 1j)
    bearings = np.append(np.arange(0, 90, 1.3), rng.uniform(0, 90, 9))
    placed = AtCandidates(minisum.Minisum(points, weights), plots).place(bearings)
    plain = costs(points, weights, plots, bearings)
    assert placed.costs[:, 0] == approx(plain.min(axis=1), rel=1e-11)
    assert plain[placed.sites == plots] == approx(plain.min(axis=1), rel=1e-11)


@pytest.mark.parametrize("seed", range(3))
def test_no_point_of_the_shore_beats_the_site(seed):
    points, weights = demand(seed)
    around = np.linspace(0, 2 * np.pi, 41) % (2 * np.pi)
    lake = points.mean() + (9 + np.sin(5 * around)) * np.exp(1j * around)
    frame = 200 * np.array([1 + 1j, 1j - 1, -1 - 1j, 1 - 1j, 1 + 1j])
    free = minisum.Minisum(points, weights)
    problem, bearings = OnLand(free, [free], Land([frame, lake])), np.arange(0, 90, 3.0)
    best, shore = problem.best(ANY_BEARING), np.linspace(lake[:-1], lake[1:], 8).ravel()
    sampled = costs(points, weights, shore, bearings).min(axis=1)
    assert best.cost == approx(costs(points, weights, best.sites, np.array([best.bearing]))[0, 0])
    assert best.cost * (1 - best.gap) <= sampled.min() and best.gap < 1e-4
    curve = problem.place(bearings).costs[:, 0]
    assert (curve <= sampled * (1 + 1e-11)).all() and curve == approx(sampled, rel=2e-3)
