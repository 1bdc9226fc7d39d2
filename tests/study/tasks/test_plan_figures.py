"""Every figure of a street plan is true of a plan that exists. All the land here is synthetic."""

import re

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, locate
from rotloc_geo.solver.geometry.clipping import length_inside
from rotloc_geo.solver.geometry.segments import Segments
from tests.plain_router import Streets, longest_piece

pytestmark = pytest.mark.filterwarnings("ignore:.*(cut off|straight walk)")

# Two squares, joined by a slanting neck that a grid along the axes cannot pass.
NECK = shapely.from_wkt(
    "POLYGON ((400 0, 0 0, 0 400, 400 400, 400 375, 700 600, 700 900, 1100 900, 1100 500, "
    "700 500, 700 525, 400 300, 400 0))"
)
HOMES = shapely.points([(50, 80), (300, 120), (200, 330), (800, 560), (1000, 700), (900, 850)])
WEIGHTS = np.array([9, 8, 7, 4, 3, 5])
FIELD = shapely.box(0, 0, 1000, 600)
FARMS = shapely.points(
    [(x + 7 * y % 40, y + x % 30) for x in range(60, 999, 170) for y in (140, 420)]
)


def frame(*shapes, **fields):
    return geopandas.GeoDataFrame(fields, geometry=list(shapes))


def lay_out(points, land, weights=1, block=100, **options):
    places = frame(*points, w=weights * np.ones(len(points)))
    given = {"boundary": frame(*np.atleast_1d(land)), "block": block, "locus": "none"}
    return locate(places, "w", src_crs="planar", **given, **options)


def result(plan):
    return plan.summary["results"][0]


@pytest.fixture(scope="module")
def neck():
    lanes = shapely.linestrings([[(0, y), (1100, y)] for y in (100, 700)])
    return lay_out(HOMES, NECK, WEIGHTS, streets=frame(*lanes))


@pytest.mark.slow
def test_a_grid_that_cuts_places_off_has_no_cost_to_compare(neck):
    found, text = result(neck), repr(neck)
    assert found["plan"]["unserved_pct"] == 0 and found["street_bearing"] == 0
    for key in ("base_cost", "saving_pct", "street_cost", "street_mean_dist", "worst_cost"):
        assert found[key] is None
    assert found["plan"]["base_unserved_pct"] == approx(100 / 3)
    assert "a grid along the drawing's axes would cut off 33 % of the weight" in text
    assert not re.search(r"\bnan\b", text)
    assert neck.layers["optimal_point"][["base_cost", "saving_pct"]].isna().all(axis=None)


@pytest.mark.slow
def test_the_curve_has_a_cost_only_where_the_same_places_are_served(neck):
    curve = neck.layers["cost_curve"]
    assert list(curve.cost.isna()) == list(curve.extra_pct.isna()) == list(curve.unserved > 0)
    assert 0 < curve.cost.notna().sum() < len(curve)
    assert curve.cost.min() == result(neck)["cost"]
    assert curve.cost.max() < 1.5 * curve.cost.min()
    for first, last in result(neck)["near_best"]:
        assert curve[curve.bearing.between(first, last)].extra_pct.le(1).all()


@pytest.mark.slow
def test_the_report_and_the_plot_say_so_too(neck, tmp_path):
    neck.to_report(tmp_path / "plan.html")
    neck.to_plot(tmp_path / "plan.png")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "Saving against" not in page and '"would cut off 33 % of the weight"' in page


@pytest.mark.slow
@pytest.mark.parametrize("limit", [{"bearing": 0}, {"bearing_range": "85:5"}])
def test_a_limit_that_cuts_places_off_does_not_seem_to_save(limit):
    plan = lay_out(HOMES, NECK, WEIGHTS, **limit)
    found = result(plan)
    assert found["plan"]["unserved_pct"] == approx(100 / 3)
    assert (found["free_cost"], found["limit_pct"]) == (None, None)
    assert found["plan"]["free_unserved_pct"] == 0
    assert re.search(r"Limits .* would serve all the places", repr(plan))
    # The streets of the part that is cut off are neither drawn nor counted.
    lines = plan.layers["plan_streets"].geometry.values
    assert lines.total_bounds[2] < 700 and plan.layers["plan_blocks"].total_bounds[2] < 750
    assert 1e3 * found["plan"]["street_km"] == approx(shapely.length(longest_piece(lines)).sum())
    assert found["plan"]["streetless_pct"] > 40 and found["plan"]["street_share_pct"] < 20


def test_equal_weights_on_different_banks_are_not_the_same_places():
    from rotloc_geo.solver.problem import Optimum, Unserved

    east, west = (
        Optimum(0.0, np.array([5.0]), np.zeros(1), np.zeros((1, 4)), None, Unserved(50, places))
        for places in (b"\x0f", b"\xf0")
    )
    assert (east.cost_beside(west), east.cost_beside(east)) == (None, 5)


def ragged(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(200, 900, 18) * np.exp(2j * np.pi * np.arange(18) / 18)
    land = shapely.Polygon(np.c_[corners.real, corners.imag])
    points = shapely.points(rng.uniform(-900, 900, (400, 2)))
    return points[land.contains(points)], land


@pytest.mark.slow
def test_large_blocks_gain_nothing_by_leaving_land_without_streets():
    points, land = ragged(2)
    plan = lay_out(points, land, block=400)
    found, lines = result(plan)["plan"], plan.layers["plan_streets"].geometry.values
    plain = Streets(lines, points)
    assert found["unserved_pct"] == 0 and found["mean_walk"] == approx(np.mean(plain.legs))
    # In a whole block of this size, the mean walk is 67.
    assert found["mean_walk"] < 90 and found["streetless_pct"] < 5
    assert plan.layers["plan_blocks"].distance(shapely.union_all(lines)).max() < 13


@pytest.mark.slow
def test_long_walks_are_warned_of():
    with pytest.warns(match=r"straight walk .* \d\d % of the mean trip.*smaller `block`"):
        lay_out(*ragged(0), block=900, bearing=0)
    assert lay_out(*ragged(0), bearing=80).summary["warnings"] == []


@pytest.mark.slow
def test_new_and_kept_streets_are_counted_apart_and_clipped():
    road, elsewhere = shapely.linestrings([[(-3000, 250), (700, 330)], [(0, 900), (400, 900)]])
    plan = lay_out(FARMS, FIELD, bearing=0, keep_streets=frame(road, elsewhere))
    found, streets = result(plan)["plan"], plan.layers["plan_streets"]
    lengths = streets.groupby("kind")["length"].sum() / 1e3
    assert (found["new_km"], found["kept_km"]) == approx((lengths["new"], road.length / 1e3))
    assert (found["street_km"], found["unused_km"]) == approx((lengths.sum(), 0.4))
    inside = streets.intersection(FIELD.buffer(1e-6)).length.sum()
    assert found["km_per_km2"] == approx(1e3 * inside / FIELD.area)
    assert re.search(r"Kept +3,700.86 drawing units", repr(plan))


@pytest.mark.parametrize("seed", range(5))
def test_clipping_agrees_with_shapely(seed):
    land = ragged(seed)[1] - shapely.Point(0, 0).buffer(100)
    rings = [shapely.get_coordinates(ring) @ (1, 1j) for ring in shapely.get_rings(land)]
    ends = np.random.default_rng(seed).uniform(-1000, 1000, (40, 2, 2))
    expected = shapely.length(shapely.intersection(shapely.linestrings(ends), land)).sum()
    assert length_inside(Segments(*(ends @ (1, 1j)).T), rings, 1e-6) == approx(expected)


def test_a_road_along_the_boundary_counts_up_to_the_corner():
    square = [np.array([0, 10, 10 + 10j, 10j, 0])]
    assert length_inside(
        Segments(np.array([-50 + 0j]), np.array([7 + 0j])), square, 1e-6
    ) == approx(7)


def broken_river(gap, thickness):
    halves = shapely.linestrings(
        [[(500, -50), (500, 150 - gap / 2)], [(500, 150 + gap / 2), (500, 650)]]
    )
    return shapely.buffer(halves, thickness / 2, cap_style="flat") if thickness else halves


@pytest.mark.slow
@pytest.mark.parametrize("thickness", [0, 30])
@pytest.mark.parametrize(("gap", "is_passed"), [(0.02, False), (3, False), (17, False), (60, True)])
def test_a_street_passes_only_a_break_that_it_fits(gap, is_passed, thickness):
    bridge = frame(shapely.LineString([(440, 550), (560, 550)]))
    river = frame(*broken_river(gap, thickness))
    plan = lay_out(FARMS, FIELD, bearing=0, barriers=river, keep_streets=bridge)
    new = plan.layers["plan_streets"].query("kind == 'new'")
    assert new.intersects(shapely.LineString([(500, 0), (500, 500)])).any() == is_passed


@pytest.mark.slow
def test_no_street_slips_between_a_barrier_and_the_boundary():
    wall = shapely.LineString([(500, 8), (500, 700)])
    plan = lay_out(FARMS, FIELD, bearing=0, barriers=frame(wall))
    assert not plan.layers["plan_streets"].intersects(shapely.box(499.9, 0, 500.1, 600)).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    "cut",
    [
        shapely.box(499.99, -1, 500.01, 601),
        shapely.LineString([(300, -9), (420, 250), (380, 400), (700, 609)]).buffer(0.2),
        shapely.Polygon([(500, 0), (500.3, 600), (499.9, 600)]),
        shapely.LineString([(500, 20), (500, 580)]).buffer(0.05),
        shapely.MultiLineString([[(500, -9), (500, 609)], [(-9, 310), (1009, 290)]]).buffer(0.1),
    ],
)
def test_a_sliver_between_parcels_does_not_split_the_plan(cut):
    whole, parcels = (
        result(lay_out(FARMS, land, bearing=0)) for land in (FIELD, shapely.get_parts(FIELD - cut))
    )
    assert parcels["cost"] == approx(whole["cost"], rel=1e-6)
    assert parcels["plan"]["n_blocks"] == whole["plan"]["n_blocks"]


def test_a_real_gap_between_parcels_stays():
    parcels = shapely.get_parts(FIELD - shapely.box(495, -1, 505, 601))
    lines = lay_out(FARMS, parcels, bearing=0).layers["plan_streets"]
    assert not lines.intersects(shapely.box(496, 0, 504, 600)).any()


@pytest.mark.slow
def test_no_street_runs_through_a_neck_that_is_narrower_than_itself():
    land = FIELD - shapely.box(400, -1, 600, 148.5) - shapely.box(400, 151.5, 600, 601)
    lines = lay_out(FARMS, land, bearing=0).layers["plan_streets"]
    assert lines.total_bounds[2] <= 400 or lines.total_bounds[0] >= 600


@pytest.mark.slow
def test_a_kept_road_keeps_its_only_link_though_no_trip_uses_it():
    road = frame(shapely.LineString([(-5000, 130), (10, 130)]))
    plan = lay_out(FARMS[4:], FIELD, bearing=0, block=200, keep_streets=road)
    found, lines = result(plan)["plan"], plan.layers["plan_streets"].geometry.values
    assert 1e3 * found["street_km"] == approx(shapely.length(longest_piece(lines)).sum())
    assert (found["kept_km"], found["unused_km"]) == approx((5.01, 0))


@pytest.mark.parametrize(("land", "block"), [(shapely.box(0, 110, 1000, 170), 300), (FIELD, 3000)])
def test_the_share_of_land_in_streets_is_what_they_cover(land, block):
    plan = lay_out(FARMS[::2], land, bearing=0, block=block)
    streets = plan.layers["plan_streets"].buffer(9, cap_style="square").union_all()
    covered = 100 * (streets & land).area / land.area
    assert result(plan)["plan"]["street_share_pct"] == approx(covered, rel=0.02)


def test_land_behind_a_wall_is_no_block():
    wall = shapely.LineString([(610, -50), (610, 650)])
    plan = lay_out(FARMS, FIELD, bearing=0, barriers=frame(wall))
    assert plan.layers["plan_blocks"].total_bounds[2] <= 610


@pytest.mark.slow
def test_the_best_with_no_limits_is_what_a_run_with_no_limits_finds():
    points, land = ragged(1)
    free, limited = (
        result(lay_out(points[:25], land.convex_hull, block=500, **limit))
        for limit in ({}, {"bearing_range": (20, 30)})
    )
    assert limited["free_cost"] <= min(free["cost"], limited["cost"]) * (1 + 1e-9)


@pytest.mark.slow
def test_a_bearing_with_no_room_for_the_sites_does_not_stop_another(tmp_path):
    strip = shapely.affinity.rotate(shapely.box(300, 290, 700, 310), -30)
    lanes = frame(*shapely.linestrings([[(0, y), (1000, y)] for y in (100, 500)]))
    options = {"block": 300, "facilities": 2, "within": frame(strip), "streets": lanes}
    plan = lay_out(FARMS, FIELD, bearing=30, **options)
    found = result(plan)
    assert plan.layers["optimal_point"].within(strip.buffer(1e-6)).all()
    assert (found["base_cost"], found["street_cost"], found["street_sites"]) == (None, None, [])
    assert "axes would have no room for the sites" in repr(plan)
    plan.to_report(tmp_path / "plan.html")
    with pytest.raises(InputError, match="too few junctions for 2 sites"):
        lay_out(FARMS, FIELD, bearing=0, **options)
