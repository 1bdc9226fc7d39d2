"""Groups that are traced together, against a brute force on each alone."""

import numpy as np
import pytest
from pytest import approx

from rotloc_geo.solver.geometry.grid import ANY_BEARING, Span
from rotloc_geo.solver.rotated.medians.trace import trace_all
from rotloc_geo.solver.rotated.problems.minisum import Minisum
from tests import brute


def groups(seed):
    """Ties, duplicates, lines and single places, at scales far apart. Groups may share a place."""
    rng, made = np.random.default_rng(seed), []
    for count in rng.integers(1, 12, 12):
        points = [
            rng.normal(size=(count, 2)) * 10.0 ** rng.integers(-3, 7),
            rng.integers(0, 3, (count, 2)) * 1.0,
            np.outer(rng.integers(0, 9, count), (3.0, 4.0)),
        ][rng.integers(3)]
        weights = [np.full(count, 0.1), rng.lognormal(0, 3, count)][rng.integers(2)]
        made.append((points, weights * 10.0 ** rng.integers(-9, 9)))
    return made


def traced(made):
    demands = [(points @ (1, 1j), weights) for points, weights in made]
    return zip(demands, trace_all(demands))


@pytest.mark.parametrize("seed", range(8))
def test_each_group_has_its_own_optimum_and_curve(seed):
    made, bearings = groups(seed), np.array([0, 17.3, 36.86989764584402, 45, 89.5])
    for (points, weights), (demand, trace) in zip(made, traced(made)):
        problem = Minisum(*demand, traces=[trace])
        best, placed = problem.best(ANY_BEARING), problem.place(bearings)
        assert best.cost == approx(brute.least_cost(points, weights), rel=1e-11, abs=0)
        for bearing, cost, ties in zip(bearings, placed.costs[:, 0], placed.ties[:, 0]):
            assert cost == approx(brute.cost_at(points, weights, -bearing), rel=1e-11, abs=0)
            for site in ties:
                trips = brute.trips(points, (site.real, site.imag), -bearing)
                assert weights @ trips == approx(cost, rel=1e-9, abs=0)

        angles = brute.pair_angles(points)
        allowed = np.append(angles[(angles < 10) | (angles > 75)], (10, 75))
        least = brute.least_cost(points, weights, allowed)
        assert problem.best(Span(80, 105)).cost == approx(least, rel=1e-11, abs=0)


@pytest.mark.parametrize(("zero", "sense"), [(0, 1), (0.02, 1), (-2.5, 1), (0, -1), (1.9, -1)])
def test_stretches_from_any_axis_and_either_way_round(zero, sense):
    made = groups(1)
    for (points, weights), (_, trace) in zip(made, traced(made)):
        edges, costs, medians = trace.stretches(zero, sense)
        assert (edges[0], edges[-1]) == (0, np.pi / 2)
        for edge, cost in zip(np.degrees(zero + sense * edges), costs):
            assert cost == approx(brute.cost_at(points, weights, edge), rel=1e-11, abs=0)
        for angle, own in zip(np.degrees(zero + sense * (edges[:-1] + edges[1:]) / 2), medians.T):
            on_axes = brute.axis_costs(points, weights, angle)
            assert on_axes[own, [0, 0, 1, 1]] == approx(on_axes.min(axis=0).repeat(2), rel=1e-11)
