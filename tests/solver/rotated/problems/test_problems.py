"""Shared grids, minimax, flows, several sites and limits on the site, each against brute force."""

import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, OptionError, solve
from rotloc_geo.progress import watch
from rotloc_geo.solver.geometry.grid import ANY_BEARING, Span
from rotloc_geo.solver.geometry.land import Land
from rotloc_geo.solver.rotated.problems.candidates import AtCandidates
from rotloc_geo.solver.rotated.problems.flows import Flows
from rotloc_geo.solver.rotated.problems.land import OnLand
from rotloc_geo.solver.rotated.problems.minisum import Minisum
from rotloc_geo.solver.rotated.solve import single_site
from tests import brute

objectives = pytest.mark.parametrize("objective", ["minisum", "minimax"])


def scatter(seed, count):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 100, (count, 2)), rng.uniform(1, 10, count)


def as_complex(pairs):
    return np.asarray(pairs) @ (1, 1j)


def paid(points, weights, sites, angle, objective="minisum"):
    each = weights * brute.trips(points, np.reshape(sites, (-1, 1, 2)), angle)
    return each.max(axis=1) if objective == "minimax" else each.sum(axis=1)


@pytest.mark.parametrize("seed", range(10))
def test_groups_share_one_exactly_optimal_bearing(seed):
    points, weights = scatter(seed, 18)
    groups = np.arange(18) % 3
    weights[groups == 0] *= 10.0 ** (seed - 5)
    found = Minisum(as_complex(points), weights, groups).best(ANY_BEARING)

    def costs(angle):
        return [brute.cost_at(points[groups == g], weights[groups == g], angle) for g in range(3)]

    assert found.cost == approx(min(sum(costs(a)) for a in brute.pair_angles(points)), rel=1e-9)
    assert found.costs == approx(costs(-found.bearing), rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_minimax_is_no_worse_than_a_linear_programme_at_any_angle(seed):
    points, weights = scatter(seed, 3 + 3 * seed)
    found = solve(points, weights, objective="minimax")
    assert found.cost == approx(brute.minimax_at(points, weights, found.angle), rel=1e-8)
    assert paid(points, weights, (found.x, found.y), found.angle, "minimax") == approx(found.cost)
    scan = min(brute.minimax_at(points, weights, angle) for angle in np.arange(0, 90, 0.5))
    assert found.cost <= scan * (1 + 1e-9)
    assert found.gap == 0


def test_the_minimax_angle_need_not_be_a_pair_direction():
    points = np.array([(0, 0), (10, 1), (4, 9), (9, 8)], float)
    found = solve(points, objective="minimax")
    at_pairs = min(brute.minimax_at(points, np.ones(4), a) for a in brute.pair_angles(points))
    assert found.cost < at_pairs * 0.999


@pytest.mark.parametrize("seed", range(6))
def test_flows_match_the_linear_programme_at_every_pair_direction(seed):
    points, rng = scatter(seed, 6)[0], np.random.default_rng(seed)
    links = np.array(
        [(6, 0), (7, 6), (8, 7), (1, 2), *((i, rng.integers(6, 9)) for i in range(6))]
    ).T
    flows = rng.uniform(1, 50, links.shape[1])
    found = Flows(as_complex(points) + 5e6, links, flows).best(ANY_BEARING)
    least = min(brute.flows_at(points, links, flows, a) for a in brute.pair_angles(points))
    assert found.cost == approx(least, rel=1e-8)
    assert found.gap < 1e-8


@pytest.mark.slow
def test_several_sites_come_close_to_exhaustive_enumeration():
    close = 0
    for seed in range(100):
        (points, weights), count = scatter(seed, 10), 2 + seed % 2
        found = solve(points, weights, facilities=count)
        least = brute.several_least_cost(points, weights, count)
        trips = brute.trips(points, np.array(found.sites)[:, None], found.angle)
        assert weights @ trips.min(axis=0) == approx(found.cost)
        assert found.cost >= least * (1 - 1e-9)
        assert found.cost <= found.base_cost * (1 + 1e-9)
        close += found.cost <= least * 1.001
    assert close >= 95


def test_several_sites_repeat_with_the_seed_in_any_row_order():
    points, weights = scatter(0, 4000)
    found = solve(points, weights, facilities=4, seed=3, bearing_range=(80, 10))
    assert solve(points[::-1], weights[::-1], facilities=4, seed=3, bearing_range=(80, 10)) == found
    assert found.gap is None
    assert not 10 < found.bearing < 80
    trips = brute.trips(points, np.array(found.sites)[:, None], found.angle)
    assert weights @ trips.min(axis=0) == approx(found.cost)


def test_as_many_sites_as_places_cost_nothing_and_more_are_refused():
    points = [(0, 0), (0, 0), (5, 1), (2, 7)]
    assert solve(points, facilities=3).cost == approx(0, abs=1e-12)
    with pytest.raises(InputError, match=r"fewer distinct places.*Lower facilities"):
        solve(points, facilities=4)
    with pytest.raises(OptionError, match="minimax"):
        solve(points, facilities=2, objective="minimax")


@objectives
@pytest.mark.parametrize("span", [ANY_BEARING, Span(80, 100), Span.only(29)])
def test_candidates_are_ranked_at_their_own_best_bearings(objective, span):
    (points, weights), plots = scatter(0, 15), scatter(1, 8)[0]
    problem = AtCandidates(single_site(as_complex(points), weights, objective), as_complex(plots))
    order, bearings, costs = problem.ranking(span)
    scan = [
        paid(points, weights, plots, -b, objective) for b in np.linspace(span.start, span.end, 901)
    ]
    assert (costs <= np.min(scan, axis=0)[order] * (1 + 1e-12)).all()
    assert (np.diff(costs) >= 0).all()
    for plot, bearing, cost in zip(plots[order], bearings, costs):
        assert paid(points, weights, plot, -bearing, objective) == approx(cost)
        assert span.holds(bearing)


def island(seed, lake_at):
    """Land in several parts, with holes, one of them over the free optimum."""
    rng = np.random.default_rng(seed)
    spots = shapely.points([lake_at, *rng.uniform(20, 80, (5, 2))])
    lakes = shapely.union_all(shapely.buffer(spots, rng.uniform(1, 14, 6), quad_segs=2))
    return shapely.box(0, 0, 100, 100) - lakes - shapely.box(70, 0, 72, 100)


def land_of(polygons):
    rings = shapely.get_rings(shapely.get_parts(polygons))
    return Land([as_complex(shapely.get_coordinates(ring)) for ring in rings])


def dense_sites(polygons):
    inner = np.mgrid[0:100:2.0, 0:100:2.0].reshape(2, -1).T
    edge = shapely.get_coordinates(shapely.segmentize(polygons, 0.3))
    return np.vstack([inner[shapely.contains_xy(polygons, inner)], edge])


@pytest.mark.slow
@objectives
@pytest.mark.parametrize("seed", range(8))
def test_site_and_bearing_on_land_beat_a_dense_scan(objective, seed):
    points, weights = scatter(seed, 1 + 3 * seed)
    free = solve(points, weights, objective=objective)
    allowed, span = island(seed, (free.x, free.y)), ANY_BEARING if seed % 3 else Span(70, 115)
    problem = single_site(as_complex(points), weights, objective)
    found = OnLand(problem, [problem], land_of(allowed)).best(span)
    site, sites = (found.sites[0].real, found.sites[0].imag), dense_sites(allowed)
    assert allowed.distance(shapely.Point(site)) < 1e-9
    assert paid(points, weights, site, -found.bearing, objective) == approx(found.cost)
    bearings = np.linspace(span.start, span.end, 91)
    scan = min(paid(points, weights, sites, -b, objective).min() for b in bearings)
    assert found.cost * (1 - found.gap) <= scan * (1 + 1e-9)
    assert found.gap <= 1e-4


def test_the_best_site_on_land_can_be_inland_at_another_bearing():
    points, weights = scatter(11, 5)
    free = solve(points, weights)
    other = min(
        (solve(points, weights, bearing=-angle) for angle in brute.pair_angles(points)),
        key=lambda s: s.cost if np.hypot(s.x - free.x, s.y - free.y) > 8 else np.inf,
    )
    plot = shapely.Point(other.x, other.y).buffer(0.5)
    problem = Minisum(as_complex(points), weights)
    found = OnLand(problem, [problem], land_of(plot)).best(ANY_BEARING)
    assert free.cost < found.cost <= other.cost * (1 + 1e-7)


def test_groups_on_land_share_a_bearing():
    points, weights = scatter(3, 14)
    groups, places = np.arange(14) % 2, as_complex(points)
    free = Minisum(places, weights, groups)
    site = free.best(ANY_BEARING).sites[0]
    allowed = island(3, (site.real, site.imag))
    parts = [Minisum(places[groups == g], weights[groups == g]) for g in (0, 1)]
    found, sites = OnLand(free, parts, land_of(allowed)).best(ANY_BEARING), dense_sites(allowed)
    scan = min(
        sum(paid(points[groups == g], weights[groups == g], sites, a).min() for g in (0, 1))
        for a in range(90)
    )
    assert scan * 0.99 < found.cost <= scan * (1 + 1e-4)


@objectives
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("count", [2, 4, 25])
def test_a_zone_holds_just_the_sites_within_its_cost(objective, weighted, count):
    points, weights = scatter(count, count)
    weights = weights if weighted else np.ones(count)
    problem = single_site(as_complex(points), weights, objective)
    level = problem.best(Span.only(20)).cost * 1.05
    corners = problem.zone(20, level)
    outline = shapely.Polygon(np.c_[corners.real, corners.imag])
    assert outline.is_valid
    along = shapely.get_coordinates(shapely.segmentize(outline, 0.5))
    assert paid(points, weights, along, -20, objective) == approx(level, rel=1e-9)


@pytest.mark.slow
@objectives
@pytest.mark.parametrize(("count", "spread"), [(1, 0), (3, 0.01), (4, 1)])
def test_a_round_lake_takes_few_steps_though_all_bearings_nearly_tie(objective, count, spread):
    points, weights = scatter(count, count)
    points = (points - 50) * spread / 50
    allowed = shapely.box(-200, -200, 200, 200) - shapely.Point(0, 0).buffer(100, 16)
    problem, steps = single_site(as_complex(points), weights, objective), []
    with watch(lambda *_: steps.append(1)):
        found = OnLand(problem, [problem], land_of(allowed)).best(ANY_BEARING)
    assert len(steps) < 1500
    shore = shapely.get_coordinates(allowed.interiors[0].segmentize(0.05))
    angles = np.append(np.arange(2.8125, 90, 5.625 / 4), -found.bearing)
    scan = min(paid(points, weights, shore, angle, objective).min() for angle in angles)
    assert scan * (1 - 5e-4) < found.cost and found.cost * (1 - found.gap) <= scan * (1 + 1e-9)


@pytest.mark.parametrize("stray", [(-3.4e38, -3.4e38), (0, 1e30), (3.4e38, 5)])
def test_a_no_data_position_gets_a_site_of_its_own(stray):
    points, weights = scatter(0, 3100)
    found = solve([stray, *points], [1, *weights], facilities=2, bearing=0)
    assert found.sites[1] == stray
    assert found.cost == approx(brute.trips(points, found.sites[0], 0) @ weights)
    assert found.sites[0] == approx((50, 50), abs=3)
