"""Every model on every kind of costs, beside the enumeration of all choices."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.sparse.csgraph import floyd_warshall

from rotloc_geo.solver.geometry.barriers import Barriers
from rotloc_geo.solver.geometry.grid import Span
from rotloc_geo.solver.geometry.segments import Segments
from rotloc_geo.solver.models.bound import lagrangian_bound
from rotloc_geo.solver.models.centre import Centre
from rotloc_geo.solver.models.median import Median
from rotloc_geo.solver.rotated.centres import Centres
from rotloc_geo.solver.travel.access import AccessPoints
from rotloc_geo.solver.travel.costs import GridCosts, MatrixCosts
from rotloc_geo.solver.travel.graph import noded
from rotloc_geo.solver.travel.network import Network

N_PLACES, N_CANDIDATES = 25, 11


def scatter(rng, count):
    return rng.uniform(0, 1000, (count, 2)) @ (1, 1j)


def grid_matrix(places, candidates, bearing):
    steps = (places[:, None] - candidates) * np.exp(1j * np.radians(bearing))
    return abs(steps.real) + abs(steps.imag)


def on_a_matrix(rng):
    matrix = rng.exponential(size=(N_PLACES, N_CANDIDATES))
    return MatrixCosts(matrix), matrix


def on_a_grid(rng):
    places, candidates = scatter(rng, N_PLACES), scatter(rng, N_CANDIDATES)
    return GridCosts(places, candidates, 31.0), grid_matrix(places, candidates, 31.0)


def on_a_network(rng):
    graph = noded(Segments.of([scatter(rng, 12)]), 1e-3)
    network = Network.of(graph, scatter(rng, N_PLACES), Barriers())
    network, sites = network.with_sites(AccessPoints.among(scatter(rng, N_CANDIDATES), Barriers()))
    graph, links = network.graph, network.links
    homes = graph.links[links.shares.astype(int), links.edges]
    between = floyd_warshall(graph.matrix(graph.edges.lengths))[homes][:, sites.nodes]
    return network.costs(sites, np.ones(N_PLACES))[0], between + links.lengths[
        :, None
    ] + sites.walks


def every_cost(matrix, weights, count, n_existing, total):
    """The cost of each choice of new sites, where the last columns are always open."""
    offered = matrix.shape[1] - n_existing
    existing = list(range(offered, matrix.shape[1]))
    return {
        choice: total(matrix[:, [*choice, *existing]].min(axis=1) * weights)
        for choice in itertools.combinations(range(offered), count)
    }


@pytest.mark.parametrize("travel", [on_a_matrix, on_a_grid, on_a_network])
@pytest.mark.parametrize(("model", "total"), [(Median, np.sum), (Centre, np.max)])
@pytest.mark.parametrize("seed", range(8))
def test_a_model_finds_the_best_choice_and_a_true_gap(travel, model, total, seed):
    rng, count, n_existing = np.random.default_rng(seed), 1 + seed % 4, 2 * (seed // 4)
    (costs, matrix), weights = travel(rng), rng.uniform(1, 4, N_PLACES)
    found = model(costs, weights, count, n_existing=n_existing).solve()
    expected = every_cost(matrix, weights, count, n_existing, total)
    assert found.cost == approx(expected[tuple(sorted(found.sites))])
    assert found.cost == approx(min(expected.values())) and 0 <= found.gap < 0.1


@pytest.mark.parametrize("model", [Median, Centre])
def test_a_trip_that_cannot_be_made_is_avoided_and_never_priced(model):
    matrix = np.array([[1, 2, np.inf], [1, 2, np.inf], [np.inf, np.inf, 9]])
    assert sorted(model(MatrixCosts(matrix), np.ones(3), 2).solve().sites) == [0, 2]
    assert model(MatrixCosts(matrix), np.ones(3), 1).solve().cost == np.inf


def test_minimax_takes_the_least_total_of_the_choices_that_tie():
    matrix = np.array([[9, 9, 9, 9], [8, 5, 1, 7], [8, 5, 2, 7]], float)
    assert list(Centre(MatrixCosts(matrix), np.ones(3), 1, n_existing=1).solve().sites) == [2]


def test_minimax_that_runs_out_of_effort_gives_a_true_gap():
    rng = np.random.default_rng(0)
    (costs, matrix), weights = on_a_grid(rng), np.ones(N_PLACES)
    least = min(every_cost(matrix, weights, 4, 0, np.max).values())
    found = [Centre(costs, weights, 4, effort=effort).search() for effort in range(12)]
    assert found[0].gap is None and found[-1].cost >= least
    assert all(
        one.cost * (1 - one.gap) <= least * (1 + 1e-9) for one in found if one.gap is not None
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_lagrangian_bound_holds_for_any_multipliers(seed):
    rng = np.random.default_rng(seed)
    matrix, multipliers = on_a_matrix(rng)[1], rng.uniform(0, 0.6, N_PLACES)
    gains = np.maximum(multipliers - matrix.T, 0).sum(axis=1)
    bound, by_site = lagrangian_bound(multipliers, gains, 3)
    assert 0 < lagrangian_bound(multipliers, gains, 3, repeats=True)[0] <= bound
    for choice, cost in every_cost(matrix, 1, 3, 0, np.sum).items():
        assert bound <= by_site[list(choice)].max() <= cost


@pytest.mark.parametrize("seed", range(4))
def test_minimax_on_plots_finds_the_best_bearing(seed):
    rng, span = np.random.default_rng(seed), Span.allowed((70, 15) if seed == 3 else None)
    places, plots, existing = scatter(rng, 14), scatter(rng, 7), scatter(rng, seed % 2)
    weights, count = rng.uniform(1, 2, 14), 2 + seed // 2

    def least(bearing):
        matrix = grid_matrix(places, np.append(plots, existing), bearing)
        return min(every_cost(matrix, weights, count, len(existing), np.max).values())

    problem = Centres(places, weights, count, plots, existing)
    found, bearings = problem.best(span), np.linspace(span.start, span.end, 301)
    scanned = np.array([least(bearing) for bearing in bearings])
    assert span.holds(found.bearing) and found.gap <= 1e-6
    assert found.cost == approx(least(found.bearing)) and found.cost <= scanned.min() * (1 + 1e-6)
    assert found.cost == approx(
        (grid_matrix(places, found.sites, found.bearing).min(1) * weights).max()
    )
    assert problem.place(bearings[::30]).costs.ravel() == approx(scanned[::30])
