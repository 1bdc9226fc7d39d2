"""The medians of each site's places, by both quick ways, beside plain sums."""

import numpy as np
import pytest
from pytest import approx

from rotloc_geo.solver.geometry.grid import ANY_BEARING
from rotloc_geo.solver.rotated.several import catchments
from rotloc_geo.solver.rotated.several.demand import Demand
from rotloc_geo.solver.rotated.several.region import FeasibleRegion
from tests import brute

SITES = 6  # of which the third is idle


def served(seed, count=240):
    """A cloud, a lattice whose weights tie, or outliers; one site has one place, one a pile."""
    rng = np.random.default_rng(seed)
    cloud, served_by = rng.normal(size=(count, 2)), rng.choice([0, 1, 3], count)
    points, weights = [
        (cloud + 1e3, rng.uniform(1, 9, count) * 1e-30 ** (served_by == 1)),
        (np.round(4 * cloud), np.full(count, 0.1)),
        (cloud * np.exp(rng.normal(0, 3, (count, 1))), np.exp(rng.normal(0, 3, count))),
        (cloud, np.full(count, 0.1)),
    ][seed % 4]
    served_by[:4], points[1:4] = [4, 5, 5, 5], points[1]
    return points, weights, served_by


def best_for(points, weights, bearing):
    """The least cost, and on the grid the middle of the sites that have it."""
    costs, on_grid = brute.axis_costs(points, weights, -bearing), brute.turned(points, -bearing)
    tied = [on_grid[costs[:, k] <= costs[:, k].min() * (1 + 1e-11), k] for k in (0, 1)]
    return costs.min(axis=0).sum(), [(values.min() + values.max()) / 2 for values in tied]


def on_grid(site, bearing):
    return brute.turned([site.real, site.imag], -bearing)


@pytest.fixture(autouse=True)
def _few_are_many(monkeypatch):
    monkeypatch.setattr(catchments, "_BINNED_FROM", 10)
    monkeypatch.setattr(catchments, "_PLACES_A_BIN", 2)


@pytest.mark.parametrize("drift", [0, 0.015, 0.3])
@pytest.mark.parametrize("seed", range(12))
def test_binned_groups_have_the_plain_medians_and_costs(seed, drift, monkeypatch):
    monkeypatch.setattr(catchments, "_DRIFT", drift)
    (points, weights, served_by), bearings = served(seed), np.array([0, 17.3, 45, 89])
    bearings = np.append(bearings, np.arange(0.2, 8, 0.6))  # which share their sectors
    problem = catchments.Catchments(points @ (1, 1j), weights, served_by)
    placed = problem.place(bearings)
    assert problem.busy.tolist() == [0, 1, 3, 4, 5]
    for bearing, costs, sites in zip(bearings, placed.costs, placed.sites):
        for group, cost, site in zip(problem.busy, costs, sites):
            own = served_by == group
            least, middle = best_for(points[own], weights[own], bearing)
            assert cost == approx(least, rel=1e-9, abs=1e-11 * weights[own].sum())
            assert on_grid(site, bearing) == approx(middle, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_binned_groups_share_the_best_bearing(seed):
    points, weights, served_by = served(seed, 36)
    found = catchments.Catchments(points @ (1, 1j), weights, served_by).best(ANY_BEARING)
    groups = [(points[served_by == g], weights[served_by == g]) for g in np.unique(served_by)]
    angles = np.concatenate([brute.pair_angles(own) for own, _ in groups])
    least = min(sum(brute.cost_at(*group, angle) for group in groups) for angle in angles)
    assert found.cost == approx(least, rel=1e-9) and found.gap == 0


@pytest.mark.parametrize("seed", range(12))
def test_each_busy_new_site_moves_to_the_middle_of_its_medians(seed):
    points, weights, served_by = served(seed)
    served_by[-9:] = SITES + np.arange(9) % 2  # existing sites
    demand, sites = Demand(points @ (1, 1j), weights, np.zeros(2, complex)), np.full(SITES, 7j)
    for bearing in (0, 31.7, 31.7, 45, 0):
        moved = FeasibleRegion().best_sites(demand, served_by, sites, bearing)
        assert moved[2] == sites[2]
        for site in (0, 1, 3, 4, 5):
            middle = best_for(points[served_by == site], weights[served_by == site], bearing)[1]
            assert on_grid(moved[site], bearing) == approx(middle, abs=1e-9)
