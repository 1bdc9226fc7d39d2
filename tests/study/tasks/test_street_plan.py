"""Street plans of a synthetic village, checked on the written layers by a separate router."""

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, OptionError, locate
from tests.paths import SHARED
from tests.plain_router import Streets

pytestmark = pytest.mark.slow

CRS, ORIGIN = 32631, (500_000, 6_000_000)
BOUNDARY = shapely.Polygon([(0, 0), (900, 60), (1000, 700), (420, 820), (-60, 640)])
RIVER = shapely.LineString([(-200, 250), (450, 330), (1200, 280)]).buffer(20, cap_style="flat")
POND = shapely.Point(480, 560).buffer(70)
BRIDGE = shapely.LineString([(700, 240), (715, 400)])


def layer(*shapes, crs=CRS, **fields):
    frame = geopandas.GeoDataFrame(fields, geometry=list(shapes), crs=crs)
    return frame.set_geometry(frame.translate(*ORIGIN)) if crs else frame


def local(frame):
    return frame.to_crs(CRS).translate(-ORIGIN[0], -ORIGIN[1]).values


def village():
    rng = np.random.default_rng(3)
    points = shapely.points(rng.uniform((0, 0), (1000, 800), (60, 2)))
    points = points[BOUNDARY.contains(points) & ~(RIVER | POND).intersects(points)]
    return layer(*points, w=rng.integers(1, 30, len(points)))


def lay_out(places=None, block=120, bridge=BRIDGE, barriers=(RIVER, POND), **options):
    places = village() if places is None else places
    given = {"boundary": layer(BOUNDARY), "barriers": layer(*barriers), **options}
    return locate(places, "w", block=block, keep_streets=bridge and layer(bridge), **given)


def result(plan):
    return plan.summary["results"][0]


def routed(plan, barriers=RIVER | POND):
    streets = Streets(local(plan.layers["plan_streets"]), local(village()), barriers)
    sites = [streets.node_at(site) for site in local(plan.layers["optimal_point"])]
    return streets, sites, streets.trips(*sites)


@pytest.fixture(scope="module")
def plan():
    return lay_out(routes=True, reach=400)


def test_the_cost_is_that_of_routing_on_the_written_streets(plan):
    (streets, (site,), trips), found, weights = routed(plan), result(plan), village().w.values
    assert found["cost"] == approx(trips @ weights, rel=1e-6)
    assert found["mean_dist"] == approx(np.average(trips, weights=weights), rel=1e-6)
    assert found["max_dist"] == approx(trips.max(), rel=1e-6)
    assert found["reach_pct"] == approx(100 * weights[trips <= 400].sum() / weights.sum())
    assert found["gap"] is None and found["plan"]["unserved_pct"] == 0
    junctions = [node for node, others in streets.beside.items() if len(others) > 2]
    assert site in junctions
    assert found["cost"] == approx(streets.least_cost(weights, nodes=junctions), rel=1e-6)


def test_the_comparisons_are_routed_too(plan):
    found, curve = result(plan), plan.layers["cost_curve"].set_index("bearing").cost
    assert found["base_cost"] == approx(result(lay_out(bearing=0))["cost"]) == curve[0]
    assert (curve.idxmin(), curve.min()) == (found["bearing"], found["cost"])
    ideal = locate(village(), "w")
    assert found["plan"]["ideal_bearing"] == result(ideal)["bearing"]
    assert found["plan"]["ideal_mean_dist"] == result(ideal)["mean_dist"] < found["mean_dist"]
    assert plan.layers["locus_arcs"].geom_equals(ideal.layers["locus_arcs"]).all()


def test_new_streets_keep_to_dry_land_and_the_grid(plan):
    streets = plan.layers["plan_streets"]
    lines, new = local(streets), (streets.kind == "new").values
    assert not lines[new].intersects(RIVER | POND).any()
    assert lines[new].within(BOUNDARY.buffer(1e-3)).all()
    assert shapely.hausdorff_distance(shapely.union_all(lines[~new]), BRIDGE) < 1e-3
    assert (streets.bearing[new] - result(plan)["bearing"] + 45).mod(90).values == approx(45)
    assert streets["length"].values == approx(lines.length)
    ends = [end for line in lines for end in (line.coords[0], line.coords[-1])]
    is_dead = [
        ends.count(line.coords[0]) == 1 or ends.count(line.coords[-1]) == 1 for line in lines
    ]
    assert streets[new & is_dead].query("trips == 0")["length"].min() >= 60
    assert len(shapely.get_parts(shapely.union_all(lines))) == len(lines)


def test_blocks_are_what_the_streets_leave(plan):
    blocks, figures = plan.layers["plan_blocks"], result(plan)["plan"]
    shapes, dry = local(blocks), BOUNDARY - RIVER - POND
    assert shapes.is_valid.all() and shapes.within(dry.buffer(1e-3)).all()
    assert shapes.distance(shapely.union_all(local(plan.layers["plan_streets"]))).min() > 8.6
    assert blocks["area"].values == approx(shapes.area)
    assert blocks.query("kind == 'whole'")["area"].values == approx(102**2)
    assert set(blocks.kind) == {"whole", "cut"} and shapes.area.min() > 400
    assert shapely.union_all(shapes).area == approx(shapes.area.sum())
    km = plan.layers["plan_streets"]["length"].sum() / 1000
    assert figures["n_blocks"] == len(blocks) and figures["street_km"] == approx(km)
    assert figures["km_per_km2"] == approx(km / dry.area * 1e6)
    assert figures["street_share_pct"] == approx(100 * (1 - shapes.area.sum() / dry.area))
    assert 25 < figures["street_share_pct"] < 32  # an endless grid has 27.75
    assert "30 % and 18 km/km²" in repr(plan)


def test_routes_follow_the_streets_and_load_them(plan):
    routes, streets = plan.layers["routes"], plan.layers["plan_streets"]
    paths, lines = local(routes), local(streets)
    assert paths.length == approx(routed(plan)[2], rel=1e-6) == routes.dist.values
    driven = np.array([shapely.LineString(path.coords[1:]) for path in paths])
    assert shapely.within(driven, shapely.union_all(lines).buffer(1e-3)).all()
    for line, trips in zip(lines, streets.trips):
        using = shapely.length(shapely.intersection(driven, line.buffer(1e-4))) > 1e-2
        assert trips == routes.weight[using].sum()


def test_the_far_bank_is_unserved_without_a_bridge():
    with pytest.warns(match=r"\d+ of 4\d places.*cut off.*`keep_streets`"):
        plan = lay_out(bridge=None, routes=True)
    weights, trips = village().w.values, routed(plan)[2]
    south = np.array([point.y < 300 for point in local(village())])
    assert list(np.isinf(trips)) == list(south)
    assert result(plan)["plan"]["unserved_pct"] == approx(
        100 * weights[south].sum() / weights.sum()
    )
    assert result(plan)["cost"] == approx(trips[~south] @ weights[~south], rel=1e-6)
    assert len(plan.layers["routes"]) == (~south).sum()
    assert plan.layers["cost_curve"].cost.min() == result(plan)["cost"]


def test_two_sites_serve_both_banks():
    plan = lay_out(bridge=None, facilities=2, block=200)
    assert result(plan)["plan"]["unserved_pct"] == 0
    assert result(plan)["cost"] == approx(routed(plan)[2] @ village().w.values, rel=1e-6)
    loads = [site["load"] for site in result(plan)["sites"]]
    assert (
        loads == list(plan.layers["allocation"].groupby("site").weight.sum()) == sorted(loads)[::-1]
    )


def test_a_bridge_from_bank_to_bank_is_tied_in():
    plan = lay_out(bridge=BRIDGE & RIVER, block=200)
    assert result(plan)["plan"]["unserved_pct"] == 0
    assert result(plan)["cost"] == approx(routed(plan)[2] @ village().w.values, rel=1e-6)


def test_nothing_crosses_a_wall():
    wall = shapely.LineString([(500, -100), (470, 600)])
    plan = lay_out(bridge=None, barriers=[wall], routes=True, block=200)
    for name in ("plan_streets", "plan_blocks", "routes"):
        assert not local(plan.layers[name]).intersects(wall).any()
    assert result(plan)["cost"] == approx(routed(plan, wall)[2] @ village().w.values, rel=1e-6)


@pytest.mark.parametrize("short", [0, 0.6])
@pytest.mark.parametrize("thickness", [0, 0.4])
def test_a_road_that_ends_at_a_wall_opens_no_gate(short, thickness):
    wall = shapely.box(410, -200, 410 + thickness, 1000)
    wall = wall if thickness else shapely.LineString([(410, -200), (410, 1000)])
    road = shapely.LineString([(200, 300), (410 - short, 300)])
    with pytest.warns(match="cut off"):
        plan = lay_out(bridge=road, barriers=[wall], block=300)
    streets = plan.layers["plan_streets"].query("kind == 'new'")
    assert not local(streets).crosses(wall).any() and result(plan)["plan"]["unserved_pct"] > 25


def test_a_bridge_that_stops_short_is_named():
    with pytest.warns(match=r"ends inside a barrier, at x 5007\d\d"):
        lay_out(bridge=BRIDGE & RIVER.buffer(-3), block=300)


def test_no_new_street_overlaps_a_kept_one():
    roads = shapely.MultiLineString([[(x, -50), (x, 850)] for x in range(100, 900, 200)])
    plan = lay_out(bridge=roads, barriers=[POND], block=100, bearing=0)
    upright = plan.layers["plan_streets"].query("kind == 'new' and bearing == 0")
    assert local(upright).centroid.distance(roads).min() >= 18
    assert result(plan)["cost"] == approx(routed(plan, POND)[2] @ village().w.values, rel=1e-6)


def test_one_place_saves_nothing():
    found = result(locate(village()[:1], block=100, bearing=10))
    assert (found["cost"], found["base_cost"], found["saving_pct"]) == (0, 0, 0)


def test_oblong_blocks_take_the_bearing_of_their_long_side():
    fixed, ranged = (
        lay_out(block="150x300", bearing=119),
        lay_out(block=(300, 150), bearing_range="170:10"),
    )
    assert (result(fixed)["bearing"], result(fixed)["plan"]["long_bearing"]) == (29, 119)
    streets = fixed.layers["plan_streets"].query("kind == 'new'")
    assert streets[np.isclose(streets["length"], 150)].bearing.mode()[0] == approx(29)
    assert streets[np.isclose(streets["length"], 300)].bearing.mode()[0] == approx(119)
    assert not 10 < result(ranged)["plan"]["long_bearing"] < 170
    assert ranged.layers["cost_curve"].cost[0] == result(ranged)["base_cost"]
    assert result(ranged)["free_cost"] <= min(result(fixed)["cost"], result(ranged)["cost"])


def test_the_site_takes_a_parcel_far_smaller_than_a_block():
    parcel = shapely.box(150, 500, 162, 512)
    plan = lay_out(within=layer(parcel, POND.buffer(-5)), block=200)
    assert parcel.buffer(1e-6).contains(local(plan.layers["optimal_point"])[0])
    assert result(plan)["cost"] == approx(routed(plan)[2] @ village().w.values, rel=1e-6)


def test_a_drawing_in_millimetres_is_told_of_the_default_width():
    machines = layer(*shapely.points([(0, 0), (9000, 4000)]), crs=None)
    with pytest.warns(match="18 drawing units wide.*`street_width`"):
        locate(machines, src_crs="planar", block=6000)


def test_row_order_and_the_crs_do_not_change_the_plan(plan):
    assert result(lay_out(village()[::-1]))["cost"] == approx(result(plan)["cost"], rel=1e-9)
    in_degrees = lay_out(village().to_crs(4326))
    assert result(in_degrees)["cost"] == approx(result(plan)["cost"], rel=5e-3)
    assert in_degrees.layers["plan_blocks"].is_valid.all()


def test_aisles_reach_machines_inside_their_own_outlines():
    machines = shapely.points([(3, 4), (20, 6), (11, 15), (27, 19), (6, 22)])
    with pytest.warns(match="5 of the places lie inside"):
        plan = locate(
            layer(*machines, crs=None, w=[4, 1, 3, 2, 2]),
            "w",
            src_crs="planar",
            block=6,
            street_width=1.5,
            barriers=layer(*shapely.buffer(machines, 1, cap_style="square"), crs=None),
        )
    streets = Streets(plan.layers["plan_streets"].geometry, machines)
    trips = streets.trips(streets.node_at(plan.layers["optimal_point"].geometry[0]))
    assert result(plan)["cost"] == approx(trips @ [4, 1, 3, 2, 2], rel=1e-4)
    assert "km" not in repr(plan)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"boundary": layer(shapely.box(5e3, 0, 6e3, 900))}, InputError, "No place lies inside"),
        ({"barriers": [BOUNDARY.buffer(9)]}, InputError, "cover all the land"),
        ({"within": layer(POND.buffer(-5))}, InputError, "No land is left"),
        ({"block": 3, "street_width": 1}, InputError, "the limit is 50,000"),
        ({"block": "400x1000000"}, InputError, "over 100 times the other"),
        ({"block": 5000}, InputError, "too few junctions"),
        ({"block": "15x200"}, OptionError, "leave no room"),
        ({"block": "1x2x3"}, OptionError, "one length or two"),
        ({"block": "wide"}, OptionError, "positive length"),
        ({"block": None}, OptionError, "`boundary` needs `block`"),
    ],
)
def test_what_cannot_be_laid_out_is_refused_with_its_cause(options, error, message):
    facilities = 30 if options.get("block") == 5000 else 1
    with pytest.raises(error, match=message):
        lay_out(**options, facilities=facilities)


@pytest.mark.parametrize(
    ("text", "sides"),
    [("300ft", [91.44] * 2), ("300x600ft", [91.44, 182.88]), ("0.3km X 90", [300, 90])],
)
def test_sizes_take_units(text, sides):
    tiny = village()[:2].set_geometry(layer(*shapely.points([(0, 0), (90, 40)])).geometry.values)
    assert result(locate(tiny, block=text))["plan"]["block"] == approx(sides)


@pytest.mark.parametrize(
    ("flags", "most"), [(["lake"], 1537.7), (["water", "--keep-streets", "{}:bridge"], 1797.6)]
)
def test_river_town_beats_a_separate_scan(cli, real, flags, most):
    town = SHARED.parent / "cases/plans/river_town.gpkg"
    layers = ["--boundary", "{}:boundary", "--barriers", "{}:" + flags[0], *flags[1:]]
    found = cli.result(town, "-w", "trips", "--block", 100, *(f.format(town) for f in layers))
    assert 0.95 * most < found["mean_dist"] <= most and found["plan"]["unserved_pct"] == 0


def test_a_large_input_is_priced_on_every_place():
    rng = np.random.default_rng(0)
    points = shapely.points(rng.normal(size=(2600, 2)) * (300, 120))
    plan = locate(layer(*points), block=400, bearing=20)
    streets = Streets(local(plan.layers["plan_streets"]), points)
    trips = streets.trips(streets.node_at(local(plan.layers["optimal_point"])[0]))
    assert result(plan)["cost"] == approx(trips.sum(), rel=1e-6)
