"""Limits, streets, groups, several sites and flows, from layers to results."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from shapely import affinity

from rotloc_geo import InputError, locate
from tests import brute
from tests.paths import SAMPLES, TOWN


def layer(name):
    return geopandas.read_file(TOWN, layer=name)


def shapes(*geometries, crs=32631):
    return geopandas.GeoDataFrame(geometry=list(geometries), crs=crs)


def arrays(frame):
    return shapely.get_coordinates(frame.geometry), frame.trips.to_numpy(float)


def site_of(found):
    return np.array([found["sites"][0]["x"], found["sites"][0]["y"]])


@pytest.fixture
def hamlet(town):
    return town[::12]


def test_a_fixed_bearing_and_a_wrapping_range(hamlet):
    free = locate(hamlet, "trips").summary["results"][0]
    (fixed,) = locate(hamlet, "trips", bearing=119).summary["results"]
    assert fixed["bearing"] == 29
    assert fixed["cost"] == approx(brute.cost_at(*arrays(hamlet), fixed["angle"]))
    assert fixed["limit_pct"] == approx(100 * (fixed["cost"] / free["cost"] - 1))
    (ranged,) = locate(hamlet, "trips", bearing_range="80:10").summary["results"]
    assert not 10 < ranged["bearing"] < 80
    assert free["cost"] < ranged["cost"] <= ranged["base_cost"]


@pytest.mark.slow
@pytest.mark.parametrize("crs", [32631, 4326, 3857])
def test_avoiding_land_beats_a_dense_scan_of_its_shore(hamlet, crs):
    points, weights = arrays(hamlet)
    centre = shapely.Point(site_of(locate(hamlet, "trips").summary["results"][0]))
    island = affinity.translate(centre.buffer(30, 2), 210, 90)
    lake = affinity.scale(centre.buffer(300, 3), 1.6, 1) - island
    plan = locate(hamlet, "trips", avoid=shapes(lake).to_crs(crs), zones=[5])
    (found,) = plan.summary["results"]
    shore = shapely.get_coordinates(lake.segmentize(2))
    scan = min(
        (abs(brute.turned(shore[:, None] - points, angle)).sum(axis=2) @ weights).min()
        for angle in np.arange(0, 90, 0.25)
    )
    assert found["gap"] <= 1e-4 and found["cost"] == approx(scan, rel=5e-4)
    assert found["cost"] <= scan * (1 + 1e-5) and found["limit_pct"] > 0
    assert weights @ brute.trips(points, site_of(found), found["angle"]) == approx(found["cost"])
    assert not lake.buffer(-0.05).intersects(shapely.Point(site_of(found)))
    assert not lake.buffer(-0.05).intersects(plan.layers["cost_zones"].geometry[0])


def test_no_land_left_is_said(town):
    with pytest.raises(InputError, match="No land is left"):
        locate(town, within=layer("lake"), avoid=layer("districts"))
    with pytest.raises(InputError, match="`within` layer: There are no polygons"):
        locate(town, within=layer("streets"))
    with pytest.raises(InputError, match="the input has no CRS"):
        locate(town.set_crs(None, allow_override=True), within=layer("lake"))


def test_misplaced_layers_are_refused(town):
    with pytest.raises(InputError, match="km from the places"):
        locate(town, candidates=shapes(shapely.Point(54.3, 2.26), crs=4326))
    with pytest.raises(InputError, match="Give the layer its real CRS"):
        locate(town.to_crs(4326), avoid=layer("lake").set_crs(None, allow_override=True))


def test_candidates_are_ranked_at_their_own_best_bearings(hamlet):
    (points, weights), plots = arrays(hamlet), layer("plots")
    costs = {}
    for name, plot in zip(plots.name, shapely.get_coordinates(plots.geometry)):
        angles = np.degrees(np.arctan2(*(points - plot).T[::-1]))
        costs[name] = min(weights @ brute.trips(points, plot, angle) for angle in angles)
    plan = locate(hamlet, "trips", candidates=plots.to_crs(4326), id_field="name")
    ranked = plan.layers["ranked_candidates"]
    assert list(ranked.id) == sorted(costs, key=costs.get)
    assert list(ranked.cost) == approx(sorted(costs.values()))
    assert plan.summary["results"][0]["sites"][0]["name"] == ranked.id[0]

    with pytest.warns(UserWarning, match="1 of the `candidates` are not on the allowed land"):
        second = locate(hamlet, "trips", candidates=plots, avoid=ranked[:1].buffer(5))
    assert second.summary["results"][0]["cost"] == approx(ranked.cost[1])


def test_streets_are_measured_by_their_peak_over_the_facilities(town):
    # The town's streets are drawn 12° from grid north, which is 0.6° west of true north there.
    far_away = layer("streets").rotate(30, (452e3, 6020e3)).translate(50e3)
    streets = pd.concat([layer("streets").geometry, far_away, far_away]).to_crs(4326)
    (found,) = locate(town, "trips", streets=streets).summary["results"]
    assert found["street_bearing"] == approx(11.4, abs=0.02) and found["street_order"] > 0.8
    (fixed,) = locate(town, "trips", bearing=found["street_bearing"]).summary["results"]
    assert found["street_cost"] == approx(fixed["cost"])
    with pytest.warns(UserWarning, match="No street lies in the area"):
        locate(town, streets=far_away)


def test_winding_streets_are_no_grid(town):
    plan = locate(town, streets=layer("lake").boundary)
    assert plan.summary["results"][0]["street_bearing"] is None
    assert "no real grid" in str(plan)


def test_each_group_is_solved_on_its_own(hamlet):
    plan = locate(hamlet, "trips", group_by="district")
    assert list(plan.layers["optimal_point"].group) == sorted(set(hamlet.district))
    for found in plan.summary["results"]:
        members = hamlet[hamlet.district == found["group"]]
        assert found["cost"] == approx(brute.least_cost(*arrays(members)))


def test_a_shared_grid_is_the_best_for_all_groups_together(hamlet):
    groups = [arrays(members) for _, members in hamlet.groupby("district")]
    angles = np.concatenate([brute.pair_angles(points) for points, _ in groups])
    least = min(sum(brute.cost_at(*group, angle) for group in groups) for angle in angles)
    results = locate(hamlet, "trips", group_by="district", shared_grid=True).summary["results"]
    assert len({found["bearing"] for found in results}) == 1
    assert sum(found["cost"] for found in results) == approx(least)


@pytest.mark.parametrize("shared_grid", [False, True])
@pytest.mark.parametrize("weight", [0, np.nan])
def test_one_bad_group_is_named_and_spoils_no_other(hamlet, shared_grid, weight):
    spoilt = hamlet.assign(trips=hamlet.trips.where(hamlet.district != "Harbour", weight))
    options = {"group_by": "district", "shared_grid": shared_grid}
    with pytest.raises(InputError, match=r"'Harbour'.*`skip_invalid`"):
        locate(spoilt, "trips", **options)
    with pytest.warns(UserWarning, match="'Harbour'"):
        found = locate(spoilt, "trips", skip_invalid=True, **options).summary
    rest = locate(hamlet[hamlet.district != "Harbour"], "trips", **options).summary
    assert found["results"] == rest["results"]
    assert found["n_skipped"] == (hamlet.district == "Harbour").sum()


@pytest.mark.slow
def test_several_sites_each_serve_their_nearest_places(town):
    plan = locate(town, "trips", facilities=3, routes=True, seed=4)
    (found,), (points, weights) = plan.summary["results"], arrays(town)
    sites = shapely.get_coordinates(plan.layers["optimal_point"].geometry)
    trips = np.array([brute.trips(points, site, found["angle"]) for site in sites])
    assert list(plan.layers["allocation"].site) == list(trips.argmin(axis=0) + 1)
    assert found["cost"] == approx(weights @ trips.min(axis=0))
    assert list(plan.layers["optimal_point"].load) == list(np.bincount(trips.argmin(0), weights))
    assert plan.layers["routes"].cost.sum() == approx(found["cost"])
    assert set(plan.layers["locus_arcs"].site) == {1, 2, 3}
    assert found["gap"] is None and "best found" in str(plan)
    assert locate(town[::-1], "trips", facilities=3, seed=4).summary["results"][0][
        "cost"
    ] == approx(found["cost"])


@pytest.fixture
def factory():
    floor, flows = (pd.read_csv(SAMPLES / f"factory_{name}.csv") for name in ("floor", "flows"))

    def lay_out(*more, **options):
        table = pd.DataFrame([*flows.values, *more], columns=flows.columns)
        return locate(floor, flows=table, id_field="name", src_crs="planar", **options)

    return floor, flows, lay_out


def test_flows_place_every_new_name(factory):
    floor, flows, lay_out = factory
    plan = lay_out(routes=True)
    (found,) = plan.summary["results"]
    new = [site["name"] for site in found["sites"]]
    assert new == ["Assembly", "Inspection", "Store"] and ", ".join(new) in str(plan)
    number = {name: index for index, name in enumerate([*floor.name, *new])}
    links, points = flows[["from", "to"]].map(number.get).values.T, floor[["x", "y"]].values
    costs = [brute.flows_at(points, links, flows.flow.values, a) for a in brute.pair_angles(points)]
    assert found["cost"] == approx(min(costs))
    routes = plan.layers["routes"]
    assert routes.length @ routes.weight == approx(found["cost"], rel=1e-6)


def test_slips_in_a_flow_table_are_named(factory):
    *_, lay_out = factory
    with pytest.raises(InputError, match="No chain of flows ties 'Canteen', 'Kitchen'"):
        lay_out(("Canteen", "Kitchen", 5), ("Kitchen", "Saw", 0))
    with pytest.raises(InputError, match=r"`flows` layer.*'flow' is negative"):
        lay_out(("Saw", "Store", -1))
    with pytest.warns(UserWarning, match="'saw' is placed as a new facility, though 'Saw' exists"):
        lay_out(("saw", "Store", 1))
