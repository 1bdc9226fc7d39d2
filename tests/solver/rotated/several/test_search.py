"""The search without a proof, and the cost curve."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError
from rotloc_geo.progress import watch
from rotloc_geo.solver.geometry.grid import ANY_BEARING, NORTH, Span
from tests.solver.rotated.several.exhaustive import Case, as_pairs, lakes, small_case, town

SPOTS = town(9, 3000, 1).points
LIMITS = {
    "none": {},
    "existing": {"existing": SPOTS[:2]},
    "plots": {"existing": SPOTS[:1], "plots": SPOTS[1:20]},
    "land": {"land": lakes(np.random.default_rng(0))},
}
limited = pytest.mark.parametrize("limits", LIMITS.values(), ids=list(LIMITS))


@pytest.mark.slow
@pytest.mark.parametrize("region", ["anywhere", "plots", "land"])
def test_small_problems_match_enumeration(region):
    for seed in range(400, 414):
        case = small_case(seed, region)
        found = case.posed().best(case.span)
        case.check(found)
        assert found.cost <= case.least_cost() * 1.001 + case.noise, seed


@pytest.mark.parametrize(("size", "count", "known"), [(100, 8, 64_971.93), (80, 12, 39_487.43)])
def test_tables_with_many_local_optima(size, count, known):
    table = np.loadtxt(Path(__file__).with_name(f"several_{size}.csv"), delimiter=",", skiprows=1)
    case = Case(table[:, :2], table[:, 2], count)
    found = case.posed().best(ANY_BEARING)
    case.check(found)
    assert found.cost <= known * 1.001


@pytest.mark.slow
@limited
@pytest.mark.parametrize("coarse", [False, True])
def test_the_curve_agrees_with_every_answer(limits, coarse, monkeypatch):
    if coarse:
        monkeypatch.setattr("rotloc_geo.solver.rotated.several.demand._COARSE", 6)
    case = town(3, 16, 3, **limits)
    problem, spans = case.posed(), [NORTH, Span(70.1, 100.3), ANY_BEARING, Span.only(29.3)]
    samples = np.arange(0, 90, 6.0)
    problem.place(np.union1d(samples, [problem.best(span).bearing for span in spans]))
    answers = [problem.best(span) for span in spans]
    bearings = np.union1d(samples, [answer.bearing for answer in answers])
    curve = problem.place(bearings)
    assert curve.costs.shape == (len(bearings), 1)
    assert curve.costs.min() == answers[2].cost
    for span, answer in zip(spans, answers):
        case._replace(span=span).check(answer)
        assert problem.best(span).cost == answer.cost == curve.costs[bearings == answer.bearing]
        assert curve.costs[span.holds(bearings)].min() >= answer.cost
    assert curve.costs[:, 0] == approx([case.paid(*row) for row in zip(curve.sites, bearings)])


def test_the_curve_allocates_again_at_each_bearing():
    case, bearings = town(5, 7, 3), np.arange(0, 90, 2.0)
    least = [case._replace(span=Span.only(b)).least_cost() for b in bearings]
    assert case.posed().place(bearings).costs[:, 0] == approx(least, rel=0.01)


@limited
def test_the_same_seed_gives_the_same_answer_in_any_row_order(limits):
    case = town(4, 30, 3, span=Span(80, 100), **limits)
    case.points[:4] = case.points[4]
    plots = None if case.plots is None else np.vstack([case.plots[::-1], case.plots])
    other = case._replace(points=case.points[::-1], weights=case.weights[::-1], plots=plots)
    first, second = (each.posed(7).best(case.span) for each in (case, other))
    assert (first.cost, first.bearing) == (second.cost, second.bearing)
    assert np.array_equal(first.sites, second.sites)


@limited
def test_new_sites_come_heaviest_first_with_their_own_costs_and_ties(limits):
    case = town(6, 30, 4, **limits)._replace(weights=np.ones(30))
    found = case.posed().best(Span.only(10))
    trips = case.trips(as_pairs(found.sites), 10)
    served_by = trips.argmin(axis=0)
    assert (np.diff(np.bincount(served_by)[:4]) <= 0).all()
    assert found.costs == approx(np.bincount(served_by, trips.min(axis=0), len(found.sites)))
    for corners in found.ties.T:
        assert case.trips(as_pairs(corners), 10)[served_by, range(30)].sum() == approx(found.cost)
    assert (found.ties[4:] == found.sites[4:, None]).all()


def test_a_detailed_shore_gives_the_same_answer_as_a_plain_one():
    case = town(10, 6, 2, span=Span.only(31), land=shapely.Point(50, 50).buffer(15, 2))
    found = case._replace(land=case.land.segmentize(0.01)).posed().best(case.span)
    case.check(found)
    assert found.cost == approx(case.least_cost())


@pytest.mark.slow
def test_many_plots_are_all_in_reach():
    case = town(7, 7, 2, span=NORTH, plots=SPOTS)
    found = case.posed().best(NORTH)
    case.check(found)
    assert found.cost == approx(case.least_cost())


@pytest.mark.parametrize(
    "limits", [{}, {"plots": SPOTS[:3]}, {"land": shapely.box(-9, -9, -8, -8)}]
)
def test_new_sites_may_gain_nothing(limits):
    case = town(8, 5, 3, **limits)
    case = case._replace(existing=case.points)
    problem = case.posed()
    found = problem.prove(ANY_BEARING, 10)
    case.check(found)
    assert (found.cost, found.gap, found.bearing) == (0, 0, 0)
    assert not problem.place(np.arange(0, 90, 10.0)).costs.any()


def test_more_sites_than_distinct_plots_are_refused():
    with pytest.raises(InputError, match=r"plots \(2\).*\(3\).*--facilities.*--candidates"):
        town(0, 9, 3, plots=SPOTS[[0, 1, 1, 0]]).posed()


def test_progress_moves_forward_through_search_curve_and_proof():
    problem = town(1, 12, 2).posed()
    works = [
        lambda: problem.best(ANY_BEARING),
        lambda: problem.place(np.arange(0, 90, 10.0)),
        lambda: problem.prove(ANY_BEARING, 60),
    ]
    for work in works:
        done = []
        with watch(lambda _, share, done=done: done.append(share)):
            work()
        assert np.diff(done).min() > -1e-12 and 0.3 < done[-1] < 1 + 1e-12
