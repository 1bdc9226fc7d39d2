"""The search and the sweep against a brute force over all pair directions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from rotloc_geo import InputError, solve, sweep
from tests import brute
from tests.brute import PAPER_POINTS, PAPER_WEIGHTS

both = pytest.mark.parametrize("algorithm", [solve, sweep])
seeded = settings(max_examples=120, derandomize=True, deadline=None, database=None)


def circle(count):
    angles = 2 * np.pi * np.arange(count) / count + 0.3
    return np.c_[np.cos(angles), np.sin(angles)]


@st.composite
def problems(draw):
    rng, count = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(1, 16))
    layouts = {
        "scattered": rng.uniform(0, 100, (count, 2)),
        "lattice with duplicates": rng.integers(0, 4, (count, 2)) * 1.0,
        "inexact lattice": rng.integers(0, 5, (count, 2)) * 0.1,
        "collinear": np.outer(rng.integers(0, 9, count), rng.normal(size=2)),
        "circle": circle(count),
        "outliers": rng.normal(size=(count, 2)) * 10.0 ** rng.integers(0, 6, (count, 1)),
    }
    weightings = {
        "equal": np.ones(count),
        "uniform": rng.uniform(1, 1000, count),
        "tenths": rng.integers(1, 4, count) * 0.1,
        "some zero": np.append(1.0, rng.integers(0, 3, count - 1)),
        "dominant": np.append(1e9, rng.uniform(1e-6, 1e-5, count - 1)),
        "wide": 10 ** rng.uniform(-6, 9, count),
        "extremes": rng.choice([1e-6, 1e9], count),
    }
    points = layouts[draw(st.sampled_from(sorted(layouts)))]
    weights = weightings[draw(st.sampled_from(sorted(weightings)))]
    return points + draw(st.sampled_from([(0, 0), (430_000, 5_600_000)])), weights


@both
def test_the_papers_example(algorithm):
    found = algorithm(PAPER_POINTS, PAPER_WEIGHTS)
    assert found.angle == approx(np.degrees(np.arctan(2)))
    assert found.cost == approx(184 / 5**0.5)
    assert (found.x, found.y) == (4, 5)
    assert found.base_cost == approx(90)


def test_the_papers_table_and_arcs():
    found = sweep(PAPER_POINTS, PAPER_WEIGHTS)
    assert found.ranges.start == approx([0, 33.69, 53.13, 63.43, 74.05, 80.54, 135], abs=0.01)
    assert found.ranges.cost_start == approx(
        [62, 37.17, 18.8, 15.21, 15.93, 17.76, 62.23], abs=0.01
    )
    assert found.arcs.end == approx([33.69, 45, 53.13, 74.05, 90], abs=0.01)
    assert [(a.x_lower + 1, a.y_lower + 1) for a in found.arcs] == [
        (3, 1), (2, 1), (2, 3), (5, 3), (1, 3),
    ]  # fmt: skip


@pytest.mark.slow
@both
@seeded
@given(problem=problems())
def test_matches_brute_force(algorithm, problem):
    points, weights = problem
    found = algorithm(points, weights)
    assert found.cost == approx(brute.least_cost(points, weights), rel=1e-9, abs=1e-14)
    assert found.base_cost == approx(brute.cost_at(points, weights, 0), rel=1e-9, abs=1e-14)
    assert 0 <= found.angle < 90
    site_rounding = 4 * np.spacing(abs(points).max()) * weights.sum()
    paid = weights @ brute.trips(points, (found.x, found.y), found.angle)
    assert paid == approx(found.cost, rel=1e-9, abs=site_rounding)


@seeded
@given(problem=problems())
def test_every_arc_and_area_corner_is_optimal(problem):
    points, weights = problem
    found = sweep(points, weights)
    assert (found.arcs.start[0], found.arcs.end[-1]) == (0, 90)
    rounding = 8 * np.spacing(abs(points).max())
    for arc in found.arcs:
        for angle in np.linspace(arc.start, arc.end, 5)[1:-1]:
            corners, least = found.area(angle), brute.cost_at(points, weights, angle)
            for corner in corners:
                paid = weights @ brute.trips(points, corner, angle)
                assert paid == approx(least, rel=1e-9, abs=rounding * weights.sum())
            radius = np.hypot(*(corners.mean(axis=0) - (arc.centre_x, arc.centre_y)))
            assert radius == approx(arc.radius, rel=1e-9, abs=rounding)


@pytest.mark.slow
@both
@seeded
@given(problem=problems(), seed=st.integers(0, 99))
def test_row_order_changes_nothing(algorithm, problem, seed):
    points, weights = problem
    order = np.random.default_rng(seed).permutation(len(points))
    one, other = algorithm(points, weights), algorithm(points[order], weights[order])
    assert other.angle == approx(one.angle, abs=1e-6)
    assert (other.x, other.y) == approx(
        (one.x, one.y), abs=1e-6 * (1 + np.ptp(points, axis=0).max())
    )


@both
@seeded
@given(seed=st.integers(0, 10**6), angle=st.floats(0, 360), scale=st.floats(1e-3, 1e3))
def test_the_answer_moves_turns_and_scales_with_the_input(algorithm, seed, angle, scale):
    rng = np.random.default_rng(seed)
    points, weights, shift = rng.normal(size=(9, 2)), rng.uniform(1, 2, 9), rng.normal(size=2)
    before = algorithm(points, weights)
    after = algorithm(brute.turned(points, -angle) * scale + shift, weights * 7)
    assert after.cost == approx(before.cost * scale * 7, rel=1e-9)
    assert (after.angle - before.angle - angle + 45) % 90 == approx(45, abs=1e-7)
    site = brute.turned([before.x, before.y], -angle) * scale + shift
    assert (after.x, after.y) == approx(site, abs=1e-8 * scale)


@seeded
@given(problem=problems(), start=st.floats(0, 89.9), width=st.floats(0, 89))
def test_a_bearing_range_is_exact_and_may_wrap(problem, start, width):
    points, weights = problem
    found = solve(points, weights, bearing_range=(start, (start + width) % 90))
    angles = [a for a in brute.pair_angles(points) if (-a - start) % 90 <= width]
    least = brute.least_cost(points, weights, [*angles, -start, -start - width])
    assert found.cost == approx(least, rel=1e-9, abs=1e-14)
    assert (found.bearing - start + 1e-9) % 90 <= width + 2e-9
    assert found.gap == 0


@both
def test_weights_that_tie_up_to_rounding_give_the_middle(algorithm):
    found = algorithm([(0, 0), (0, 0), (10, 0)], [0.1, 0.2, 0.3])
    assert (found.x, found.y, found.angle) == (5, 0, 0)


def test_condition_c2_gives_a_rectangle():
    found = sweep([(0, 0), (4, 3)])
    assert set(found.ranges.condition) == {"C2"}
    assert sorted(map(tuple, found.area(0))) == [(0, 0), (0, 3), (4, 0), (4, 3)]


@both
@pytest.mark.parametrize("count", [12, 4000])
def test_equally_good_angles_give_the_smallest_bearing(algorithm, count):
    step = 360 / count
    assert 90 - algorithm(circle(count)).angle == approx(-np.degrees(0.3) % step, abs=1e-6)


def test_a_fixed_bearing_is_returned_as_given():
    found = solve(PAPER_POINTS, PAPER_WEIGHTS, bearing=119)
    assert (found.bearing, found.angle) == (29, 61)
    assert found.cost == approx(brute.cost_at(PAPER_POINTS, PAPER_WEIGHTS, 61))


@both
@pytest.mark.parametrize(
    ("points", "weights", "message"),
    [
        ([], None, "rows of x and y"),
        ([(1, 2, 3)], None, "rows of x and y"),
        ([(0, 0), (1, np.nan)], None, "finite.*index 1"),
        ([(0, 0), (1, 1)], [1], "one weight for each"),
        ([(0, 0), (1, 1)], [-1, 1], "negative.*index 0"),
        ([(0, 0), (1, 1)], [0, 0], "Every weight is zero"),
        ([("a", "b")], None, "numbers"),
    ],
)
def test_bad_arrays_are_explained(algorithm, points, weights, message):
    with pytest.raises(InputError, match=message):
        algorithm(points, weights)
