"""The paths that only large inputs take, beside plain calculations."""

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.sparse.csgraph import dijkstra

from rotloc_geo.solver import on_streets
from rotloc_geo.solver.geometry.barriers import Barriers
from rotloc_geo.solver.geometry.land import AllowedLand
from rotloc_geo.solver.geometry.segments import Segments
from rotloc_geo.solver.models import model
from rotloc_geo.solver.models.median import Median
from rotloc_geo.solver.siting import Siting
from rotloc_geo.solver.travel import network_costs
from rotloc_geo.solver.travel.access import AccessPoints
from rotloc_geo.solver.travel.graph import noded
from rotloc_geo.solver.travel.junctions import street_graph
from rotloc_geo.solver.travel.network import Network
from rotloc_geo.solver.travel.routing import NetworkSites


def scatter(rng, count):
    return rng.uniform(0, 1000, (count, 2)) @ (1, 1j)


def sticks(rng, count):
    """Mostly short, and a few right across."""
    starts, steps = scatter(rng, count), rng.normal(size=(count, 2)) @ (1, 1j)
    return Segments(starts, starts + steps * rng.choice([5, 60, 600], count, p=[0.3, 0.68, 0.02]))


def longest_piece(segments):
    graph = street_graph(segments, 1.0)
    longest = np.bincount(graph.pieces, graph.edges.lengths).argmax()
    return graph.keeping(graph.pieces == longest).compact()


def lines(segments):
    return shapely.linestrings(np.c_[segments.starts, segments.ends].view(float).reshape(-1, 2, 2))


@pytest.mark.parametrize("seed", range(3))
def test_noding_finds_every_crossing(seed):
    segments = sticks(np.random.default_rng(seed), 600)
    expected = shapely.length(shapely.get_parts(shapely.union_all(lines(segments))))
    assert np.sort(noded(segments, 1e-4).edges.lengths) == approx(np.sort(expected), abs=1e-6)


def visible_parts(point, streets, walls):
    """What is left of the streets when the shadow of every wall is taken away."""
    near = np.c_[walls.starts, walls.at(np.array(0.5)), walls.ends]
    far = point + 1e7 * (near - point) / abs(near - point)
    corners = np.c_[near[:, ::2], far[:, ::-1]].copy()
    shadows = shapely.polygons(corners.view(float).reshape(-1, 5, 2))
    return shapely.difference(lines(streets), shapely.union_all(shadows))


@pytest.mark.slow
@pytest.mark.parametrize(("n_streets", "n_walls"), [(500, 300), (4, 30)])
def test_each_place_joins_the_nearest_point_in_sight(n_streets, n_walls):
    rng = np.random.default_rng(0)
    streets, walls, points = sticks(rng, n_streets), sticks(rng, n_walls), scatter(rng, 60)
    points[::3] = points[::3] * 2 - 500
    joins = AccessPoints.among(points, Barriers(lines=walls)).join(streets)
    assert abs(streets[joins.edges].at(joins.shares) - points)[joins.edges >= 0] == approx(
        joins.lengths[joins.edges >= 0]
    )
    n_past_a_corner = 0
    for point, leg in zip(points, joins.lengths):
        place = shapely.Point(point.real, point.imag)
        gaps = shapely.distance(place, visible_parts(point, streets, walls))
        assert leg == approx(np.nan_to_num(gaps, nan=np.inf).min(), rel=1e-4)
        n_past_a_corner += not np.isclose(leg, shapely.distance(place, lines(streets))).any()
    assert n_past_a_corner


def costs_of_all_nodes(seed):
    rng = np.random.default_rng(seed)
    graph, weights = longest_piece(sticks(rng, 400)), rng.exponential(size=200)
    joins = AccessPoints.among(scatter(rng, 200), Barriers()).join(graph.edges)
    table, length = dijkstra(graph.matrix(graph.edges.lengths)), graph.edges.lengths[joins.edges]
    first, second = graph.links[:, joins.edges]
    trips = np.minimum(
        table[:, first] + joins.shares * length, table[:, second] + (1 - joins.shares) * length
    )
    nodes = NetworkSites.at_nodes(graph, np.arange(len(graph.nodes)))
    return (
        network_costs.NetworkCosts(graph, joins, nodes),
        weights,
        (trips + joins.lengths) * weights,
    )


@pytest.mark.parametrize("seed", range(4))
def test_coarse_bounds_keep_the_best_node(monkeypatch, seed):
    monkeypatch.setattr(network_costs, "_CELLS", 5000)
    routed, weights, costs = costs_of_all_nodes(seed)
    best = routed.best_median(weights, np.arange(len(costs)))
    assert costs[best].sum() == approx(costs.sum(axis=1).min())
    for some in (
        np.arange(len(costs)),
        np.arange(40),
    ):  # routed from the places, and from the nodes
        assert np.allclose(routed.table(some) * weights, costs[some])


def test_a_search_on_a_sample_comes_close_to_the_proven_sites():
    routed, weights, costs = costs_of_all_nodes(0)
    proven, quick = Median(routed, weights, 4).solve(), Median(routed, weights, 4).search()
    assert quick.gap is None and quick.cost == approx(costs[quick.sites].min(axis=0).sum())
    assert proven.cost * (1 - proven.gap) <= quick.cost * (1 + 1e-9) <= 1.02 * proven.cost


@pytest.mark.parametrize("n_existing", [0, 2])
def test_a_search_among_junctions_first_comes_close_too(monkeypatch, n_existing):
    rng = np.random.default_rng(1)
    graph, weights = longest_piece(sticks(rng, 400)), rng.exponential(size=200)
    streets = Network.of(graph, scatter(rng, 200), Barriers())
    existing = AccessPoints.among(scatter(rng, n_existing), Barriers())
    siting = Siting(Median, 3, 0, existing, None, AllowedLand())
    proven = on_streets.best_sites(streets, weights, siting)[0].lengths @ weights
    monkeypatch.setattr(model, "TABLE_CELLS", 0)
    monkeypatch.setattr(on_streets, "_PLENTY", 10)
    routes, gap = on_streets.best_sites(streets, weights, siting)
    assert gap is None and 0.999 * proven <= routes.lengths @ weights <= 1.02 * proven
