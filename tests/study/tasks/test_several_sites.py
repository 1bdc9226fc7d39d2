"""Existing sites, plots, land, the proof and each site's figures, in whole studies."""

import itertools

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, OptionError, locate
from tests.paths import SAMPLES, TOWN

RNG = np.random.default_rng(5)
PLACES, WEIGHTS = RNG.uniform(0, 100, (30, 2)), RNG.integers(1, 9, 30)
PLOTS, OPEN = RNG.uniform(0, 100, (7, 2)), np.array([(20.0, 20.0), (85.0, 40.0)])


def frame(pairs, **fields):
    return geopandas.GeoDataFrame(fields, geometry=shapely.points(pairs))


def study(**options):
    return locate(frame(PLACES, w=WEIGHTS), "w", src_crs="planar", **options)


def trips(sites, bearing):
    """From each site to each place."""
    east, north = (PLACES - np.array(sites)[:, None]).transpose(2, 0, 1)
    sin, cos = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    return abs(east * sin + north * cos) + abs(east * cos - north * sin)


def positions(found):
    return [(site["x"], site["y"]) for site in found["sites"]]


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2, 3])
def test_new_plots_beside_existing_sites(count):
    plots, existing = frame(PLOTS, name=list("abcdefg")), frame(OPEN, name=["old", "older"])
    options = {"candidates": plots, "existing": existing, "id_field": "name", "prove": True}
    plan = study(facilities=count, bearing=25, **options)
    (found,) = plan.summary["results"]
    costs = {
        chosen: trips([*PLOTS[list(chosen)], *OPEN], 25).min(axis=0) @ WEIGHTS
        for chosen in itertools.combinations(range(7), count)
    }
    assert found["cost"] == approx(min(costs.values())) and found["gap"] <= 0.001
    names = [site["name"] for site in found["sites"]]
    assert sorted(names[:count]) == ["abcdefg"[i] for i in min(costs, key=costs.get)]
    assert names[count:] == ["old", "older"]
    flags = [site["existing"] for site in found["sites"]]
    assert flags == list(plan.layers["optimal_point"].existing) == [False] * count + [True] * 2
    assert list(plan.layers["allocation"].existing) == list(plan.layers["allocation"].site > count)
    alone = trips(OPEN, 25).min(axis=0) @ WEIGHTS
    assert found["existing_cost"] == approx(alone)
    assert found["gain_pct"] == approx(100 * (1 - found["cost"] / alone))
    assert set(plan.layers["locus_arcs"].site) == set(range(1, count + 1))


@pytest.mark.parametrize("options", [{}, {"facilities": 3}, {"objective": "minimax"}])
def test_each_site_has_its_own_figures(options):
    plan = study(reach=30, **options)
    (found,), layer = plan.summary["results"], plan.layers["optimal_point"]
    table = trips(positions(found), found["bearing"])
    lengths = table.min(axis=0)
    assert found["max_dist"] == approx(lengths.max())
    assert found["reach_pct"] == approx(100 * WEIGHTS[lengths <= 30].sum() / WEIGHTS.sum())
    for number, site in enumerate(found["sites"]):
        own = table.argmin(axis=0) == number
        expected = [
            own.sum(),
            WEIGHTS[own].sum(),
            np.average(lengths[own], weights=WEIGHTS[own]),
            lengths[own].max(),
            100 * WEIGHTS[own & (lengths <= 30)].sum() / WEIGHTS[own].sum(),
        ]
        keys = ["n_served", "load", "mean_dist", "max_dist", "reach_pct"]
        assert [site[key] for key in keys] == approx(expected)
        fields = ["n_served", "load", "site_mean", "site_max", "site_reach"]
        assert list(layer.loc[number, fields]) == approx(expected)
    assert set(layer.mean_dist) == {found["mean_dist"]}


def test_a_place_with_no_weight_is_not_the_longest_trip():
    places = frame([(0, 0), (4, 0), (900, 0)], w=[2, 1, 0])
    (found,) = locate(places, "w", src_crs="planar", bearing=0).summary["results"]
    assert (found["max_dist"], found["reach_pct"], found["sites"][0]["n_served"]) == (4, None, 3)


@pytest.mark.slow
def test_a_flow_counts_at_both_its_new_ends(cli):
    flows = ["--id-field", "name", "--flows", SAMPLES / "factory_flows.csv"]
    found = cli.result(SAMPLES / "factory_floor.csv", "--src-crs", "planar", *flows)
    table = geopandas.read_file(SAMPLES / "factory_flows.csv")
    for site in found["sites"]:
        own = table[(table["from"] == site["name"]) | (table["to"] == site["name"])]
        assert (site["n_served"], site["load"]) == (len(own), own.flow.astype(float).sum())


@pytest.mark.slow
def test_sites_keep_to_the_land():
    pond = shapely.box(10, 10, 90, 90)
    (found,) = study(facilities=3, avoid=geopandas.GeoDataFrame(geometry=[pond])).summary["results"]
    assert not pond.buffer(-1e-6).intersects(shapely.MultiPoint(positions(found)))
    assert found["cost"] == approx(trips(positions(found), found["bearing"]).min(axis=0) @ WEIGHTS)
    assert found["free_cost"] < found["cost"]


def test_the_curve_and_the_comparisons_agree_with_the_answer(town):
    streets = geopandas.read_file(TOWN, layer="streets")
    plan = locate(town[::5], "trips", facilities=5, streets=streets)
    (found,), curve = plan.summary["results"], plan.layers["cost_curve"].set_index("bearing").cost
    assert curve[0] == approx(found["base_cost"]) and curve.min() == approx(found["cost"])
    assert curve[found["street_bearing"]] == approx(found["street_cost"])


def test_a_proof_that_runs_out_of_time_reports_its_gap():
    with pytest.warns(match="proof stopped.*`time_limit`"):
        (found,) = study(facilities=4, prove=True, time_limit=1e-9).summary["results"]
    (proven,) = study(facilities=4, prove=True).summary["results"]
    assert (
        proven["gap"] <= 0.001 < found["gap"]
        and found["cost"] * (1 - found["gap"]) <= proven["cost"]
    )


def test_a_new_site_that_gains_nothing_is_named():
    with pytest.warns(match="1 of the new sites would serve no place"):
        plan = study(existing=frame(PLACES), candidates=frame(PLOTS))
    assert plan.summary["results"][0]["gain_pct"] == 0 and "Gain" in repr(plan)


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InputError, match=r"fewer distinct allowed plots \(7\)"):
        study(facilities=8, candidates=frame(PLOTS))
    with pytest.raises(InputError, match="No candidate plot lies on the allowed land"):
        far = geopandas.GeoDataFrame(geometry=[shapely.box(200, 0, 210, 9)])
        study(facilities=2, candidates=frame(PLOTS), within=far)
    with pytest.raises(InputError, match="`prove` takes at most"):
        locate(frame(RNG.normal(size=(3000, 2))), src_crs="planar", facilities=2, prove=True)
    with pytest.raises(OptionError, match="`time_limit` needs `prove`"):
        study(time_limit=5)
