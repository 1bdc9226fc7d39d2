"""A bound is never false, and the gap closes."""

import itertools
import math

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import bmat, eye, kron

from rotloc_geo import InputError
from rotloc_geo.solver.geometry.grid import ANY_BEARING, NORTH, Span, fold
from rotloc_geo.solver.rotated.several import problem as limits
from rotloc_geo.solver.rotated.several.proof import Proof
from tests.solver.rotated.several.exhaustive import Case, small_case, town


def unaided(case):
    """A proof that starts from poor sites and finds no other, and so has to bound the optimum."""
    local = case.posed()._full
    bearing = float(fold(case.span.start))
    config = local.evaluate(local.add_random_sites(np.empty(0, complex), bearing), bearing)
    return Proof(local, case.span, config, limits.GAP)


# On land, most cases have a fixed bearing, which is far quicker to prove.
SEEDS = {"anywhere": range(70), "plots": range(84), "land": [2, 3, 8, *range(1, 64, 3)]}


@pytest.mark.slow
@pytest.mark.parametrize("region", SEEDS)
def test_the_bound_is_below_enumeration_from_a_poor_start(region):
    for seed in SEEDS[region]:
        case = small_case(seed, region)
        least, proof = case.least_cost(), unaided(case)
        bound = proof.run(math.inf)
        assert bound <= least * (1 + 1e-9) + case.noise, seed
        assert proof.config.cost <= bound * 1.001 + case.noise, seed


@pytest.mark.slow
@pytest.mark.parametrize("region", ["anywhere", "plots", "land"])
def test_the_bound_holds_when_the_optimum_is_never_found(region, monkeypatch):
    monkeypatch.setattr(Proof, "_improve", lambda *_: None)
    for seed in range(200, 221):
        case = small_case(seed, region)
        least, proof, ticks = case.least_cost(), unaided(case), itertools.count()
        proof.config = proof.config._replace(cost=least * 1.01)
        monkeypatch.setattr("time.monotonic", ticks.__next__)
        assert proof.run(5 * (seed % 20)) <= least * (1 + 1e-9) + case.noise, seed


@pytest.mark.slow
@pytest.mark.parametrize("region", ["anywhere", "plots", "land"])
@pytest.mark.parametrize("seed", range(300, 306))
def test_a_proven_answer_is_allowed_and_keeps_its_gap(region, seed):
    case = small_case(seed, region)
    problem = case.posed()
    assert problem.best(case.span).gap is None
    found = problem.prove(case.span, math.inf)
    case.check(found)
    assert 0 <= found.gap == problem.best(case.span).gap <= 0.001
    assert found.cost * (1 - found.gap) <= case.least_cost() * (1 + 1e-9) + case.noise


def p_median(costs, count):
    plots, places = costs.shape
    served = kron(np.ones((1, plots)), eye(places))
    linked = [eye(plots * places), -kron(eye(plots), np.ones((places, 1)))]
    rows = bmat([[served, None], linked, [None, np.ones((1, plots))]])
    low = np.r_[np.ones(places), np.full(plots * places, -1), count]
    high = np.r_[np.ones(places), np.zeros(plots * places), count]
    whole = np.r_[np.zeros(plots * places), np.ones(plots)]
    objective = np.append(costs, np.zeros(plots))
    limit = LinearConstraint(rows, low, high)
    return milp(objective, integrality=whole, constraints=limit, options={"mip_rel_gap": 0}).fun


@pytest.mark.slow
@pytest.mark.parametrize(("side", "count"), [(5, 6), (6, 5)])
def test_branching_closes_what_the_relaxation_leaves_on_a_lattice(side, count):
    points = np.mgrid[:side, :side].reshape(2, -1).T * 1.0
    case = Case(points, np.ones(side**2), count, Span.only(20), plots=points)
    least, proof = p_median(case.trips(points, 20), count), unaided(case)
    assert least * 0.999 <= proof.run(math.inf) <= least * (1 + 1e-9)


def test_with_no_time_the_gap_is_true_and_more_time_closes_it():
    case = town(1, 7, 2)
    problem = case.posed()
    hurried = problem.prove(ANY_BEARING, 0)
    assert 0.001 < hurried.gap <= 1
    assert hurried.cost * (1 - hurried.gap) <= case.least_cost()
    assert problem.prove(ANY_BEARING, math.inf).gap <= 0.001
    assert problem.best(NORTH).gap is None


def test_a_stray_place_does_not_spoil_the_proof():
    near = town(2, 7, 2)
    case = Case(np.vstack([near.points, (-3.4e38, -3.4e38)]), np.append(near.weights, 1), 3)
    found = case.posed().prove(ANY_BEARING, math.inf)
    assert found.gap <= 0.001
    assert found.cost * (1 - found.gap) <= near.least_cost() * (1 + 1e-9)
    assert found.cost == approx(near.least_cost(), rel=0.001)


def test_very_detailed_land_gets_the_bound_without_land(monkeypatch):
    monkeypatch.setattr(limits, "MAX_PROVEN_EDGES", 3)
    case = town(3, 6, 2, span=NORTH, land=shapely.box(0, 0, 30, 30))
    found, free = case.posed().prove(NORTH, math.inf), case._replace(land=None).least_cost()
    case.check(found)
    assert free * 0.999 <= found.cost * (1 - found.gap) <= free * (1 + 1e-9)


def test_too_large_a_proof_is_refused_at_once():
    with pytest.raises(InputError, match=r"--prove takes at most.*places.*leave out --prove"):
        town(0, limits.MAX_PROVEN_PLACES + 1, 2).posed().check_provable()
    plots = town(1, limits.MAX_PROVEN_PLOTS + 1, 1).points
    with pytest.raises(InputError, match=r"--prove takes at most.*plots.*--candidates"):
        town(0, 9, 2, plots=plots).posed().prove(NORTH, 1)
    town(0, limits.MAX_PROVEN_PLACES, 2).posed().check_provable()
