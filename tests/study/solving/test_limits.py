"""Plots and the land's edge, cost zones, and the leeway that a range of bearings leaves."""

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import locate
from tests import brute


def frame(geometry, crs=None, **fields):
    return geopandas.GeoDataFrame(fields, geometry=np.atleast_1d(geometry), crs=crs)


def test_a_plot_far_beyond_the_avoided_land_is_allowed():
    plan = locate(
        frame(shapely.points([(0, 0), (10, 0), (0, 10)])),
        src_crs="planar",
        candidates=frame(shapely.points([(21, 0), (19, 19)])),
        avoid=frame(shapely.box(4, 4, 6, 6)),
    )
    assert plan.summary["results"][0]["cost"] == approx(63)
    assert len(plan.layers["ranked_candidates"]) == 2


def test_every_group_ranks_the_same_plots_and_the_dropped_are_counted():
    places = frame(shapely.points([(0, 0), (900, 900), (5, 7), (6, 7)]), side=list("aabb"))
    with pytest.warns(UserWarning, match="1 of the `candidates` are not on the allowed land"):
        plan = locate(
            places,
            src_crs="planar",
            group_by="side",
            candidates=frame(shapely.points([(5, 5), (400, 0), (19, 19)])),
            avoid=frame(shapely.box(4, 4, 6, 6)),
        )
    assert plan.layers["ranked_candidates"].group.tolist() == list("aabb")


@pytest.mark.parametrize("role", ["within", "avoid"])
@pytest.mark.parametrize(
    ("crs", "corner", "side"),
    [
        (32631, (451_000, 6_020_000), 800),
        (27700, (530_000, 180_000), 800),
        (3857, (250_000, 7_200_000), 800),
        (4326, (2.25, 54.25), 1 / 128),
        (4326, (2, 54), 1),
    ],
)
def test_plots_on_the_edge_are_ranked_and_those_just_past_it_are_not(role, crs, corner, side):
    square = shapely.box(*corner, *np.add(corner, side))
    edge = shapely.get_coordinates(square.segmentize(side / 8 * 1.001))[:-1]
    centimetre = 1e-7 if crs == 4326 else 0.01
    past = np.add(corner, (side / 3, centimetre if role == "avoid" else -centimetre))
    places = shapely.points(corner + side * np.array([(0.2, 0.3), (0.9, 0.4), (0.5, 0.8)]))
    plots = frame(shapely.points([*edge, past]), crs)
    with pytest.warns(UserWarning, match="1 of the `candidates`"):
        plan = locate(frame(places, crs), candidates=plots, **{role: frame(square, crs)})
    assert sorted(plan.layers["ranked_candidates"].id.astype(int)) == list(range(32))


def test_the_border_between_two_avoided_parcels_is_no_edge():
    with pytest.warns(UserWarning, match="1 of the `candidates`"):
        plan = locate(
            frame(shapely.points([(1, 1), (2, 1)])),
            src_crs="planar",
            candidates=frame(shapely.points([(2, 1), (2, 2)])),
            within=frame(shapely.box(0, 0, 4, 2)),
            avoid=frame([shapely.box(1, 0, 2, 2), shapely.box(2, 0, 3, 2)]),
        )
    assert plan.layers["ranked_candidates"].id.tolist() == ["1"]


@pytest.mark.parametrize("weight", [1, 0.1, 0.7])
def test_a_zone_about_a_tie_has_its_whole_area(weight):
    xy = [(43, 91), (46, 70), (74, 61), (73, 91), (73, 61), (90, 24), (8, 83), (29, 80)]
    plan = locate(frame(shapely.points(xy), w=[weight] * 8), "w", src_crs="planar", zones=[5])
    (found,), (zone,) = plan.summary["results"], plan.layers["cost_zones"].geometry
    assert zone.area == approx(122.34, abs=0.005)
    for site in shapely.get_coordinates(zone.segmentize(0.5)):
        assert weight * brute.trips(xy, site, found["angle"]).sum() == approx(1.05 * found["cost"])


@pytest.mark.parametrize("limits", [(20, 40), (52, 70), (50.2, 50.7), (80, 10), (57, 51), (70, 90)])
def test_leeway_is_among_the_allowed_bearings(town, limits):
    hamlet = town[::6]
    plan = locate(hamlet, "trips", bearing_range=limits)
    (found,) = plan.summary["results"]
    points, weights = shapely.get_coordinates(hamlet.geometry), hamlet.trips.to_numpy(float)
    for bearing in np.arange(0.05, 90, 0.3):
        cost = brute.cost_at(points, weights, found["angle"] + found["bearing"] - bearing)
        listed = any((bearing - a) % 90 <= (b - a) % 90 for a, b in found["near_best"])
        if (bearing - limits[0]) % 90 > (limits[1] - limits[0]) % 90:
            assert not listed
        elif abs(cost / found["cost"] - 1.01) > 5e-4:
            assert listed == (cost < 1.01 * found["cost"])
    worst = float(str(plan).split("the worst allowed, ")[1].split("°")[0])
    assert (worst - limits[0]) % 90 <= (limits[1] - limits[0]) % 90 + 1e-9


def test_a_fixed_bearing_has_no_leeway(town):
    plan = locate(town, "trips", bearing=29)
    assert plan.summary["results"][0]["near_best"] == [[29, 29]]
    assert "none, as the bearing is fixed" in str(plan)


def test_a_range_that_allows_every_bearing_says_so(town):
    with pytest.warns(UserWarning, match="119:40 allows every bearing.*such as 29:40"):
        plan = locate(town, "trips", bearing_range="119:40")
    assert plan.summary["results"][0]["free_cost"] is None


def test_a_closed_line_is_land(cli, saved):
    places = geopandas.GeoDataFrame(geometry=shapely.points([(0, 0), (10, 0), (0, 10)]))
    plot = shapely.box(20, 20, 30, 30)
    outline, filled = (
        saved(geopandas.GeoDataFrame(geometry=[shape]), name)
        for shape, name in ((plot.exterior, "plot.dxf"), (plot, "plot.gpkg"))
    )
    found = [cli.json(saved(places), "--within", land) for land in (outline, filled)]
    assert found[0] == found[1] and found[0]["results"][0]["sites"][0]["x"] == 20


@pytest.mark.parametrize("role", ["within", "avoid"])
def test_land_across_the_antimeridian_is_taken_the_short_way_round(role):
    local = "+proj=aeqd +lat_0=-17 +lon_0=180 +datum=WGS84"
    places = frame(shapely.points([(-400, 0), (400, 50), (0, 300), (20, -300), (5, 5)]), local)
    land = frame(shapely.box(-200, -150, 250, 180), local)
    drawn, in_degrees = (
        locate(places, **{role: one}).summary["results"][0] for one in (land, land.to_crs(4326))
    )
    assert in_degrees["cost"] == approx(drawn["cost"], rel=1e-5)
    assert (drawn["limit_pct"] > 1) == (role == "avoid")


@pytest.mark.parametrize("weights", [[1e8, 1, 1], [1e14, 1, 1], [1e7, 1, 1], [1e9, 1, 1]])
@pytest.mark.parametrize("crs", [32631, 4326])
def test_a_zone_too_small_to_draw_still_marks_the_site(weights, crs):
    points = shapely.points([450_000, 450_300, 449_000], [6_020_000, 6_020_400, 6_020_100])
    frame = geopandas.GeoDataFrame({"w": weights}, geometry=points, crs=32631).to_crs(crs)
    (zone,) = locate(frame, "w", zones=[1]).layers["cost_zones"].to_crs(32631).geometry
    assert zone.is_valid and zone.contains(points[0]) and zone.length < 1e-3


def test_of_equally_bad_bearings_the_first_is_the_worst():
    turns = np.radians(np.arange(0, 360, 30) + 5)
    ring = shapely.points(1000 * np.sin(turns), 1000 * np.cos(turns))
    (found,) = locate(geopandas.GeoDataFrame(geometry=ring), src_crs="planar").summary["results"]
    assert (found["bearing"], found["worst_bearing"]) == (5, 20)
