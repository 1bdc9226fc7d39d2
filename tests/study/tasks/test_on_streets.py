"""Sites along existing streets, beside a separate router that tries every node."""

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, locate
from rotloc_geo.study.inputs import further_layers
from tests.paths import TOWN
from tests.plain_router import Streets, longest_piece

pytestmark = pytest.mark.filterwarnings("ignore:.*(not connected|straight walk|No street)")


def frame(shapes, **fields):
    return geopandas.GeoDataFrame(fields, geometry=list(shapes))


def along(lines, points, weights=1, **options):
    places, streets = frame(points, w=weights * np.ones(len(points))), frame(lines)
    return locate(places, "w", src_crs="planar", streets=streets, on_streets=True, **options)


def network(plan):
    return plan.summary["results"][0]["network"]


def tangle(seed, n_lines=9, n_places=12):
    """Random bent lines, and places whose first has a weight."""
    rng = np.random.default_rng(seed)
    lines = shapely.linestrings(rng.uniform(0, 5000, (n_lines, 3, 2)))
    places = shapely.points(rng.uniform(0, 5000, (n_places, 2)))
    return lines, places, rng.integers(0, 9, n_places) + (np.arange(n_places) == 0)


@pytest.mark.parametrize("seed", range(12))
def test_one_site_is_the_best_of_all_nodes(seed):
    lines, places, weights = tangle(seed)
    found, plain = network(along(lines, places, weights)), Streets(longest_piece(lines), places)
    assert found["cost"] == approx(plain.least_cost(weights), rel=1e-6) and found["gap"] == 0
    site = plain.node_at(shapely.Point(found["sites"][0]["x"], found["sites"][0]["y"]))
    assert found["mean_dist"] == approx(np.average(plain.trips(site), weights=weights), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_several_sites_are_the_best_and_their_bound_is_true(seed):
    lines, places, weights = tangle(seed, 5, 9)
    plan = along(lines, places, weights, facilities=2 + seed % 2)
    least = Streets(longest_piece(lines), places).least_cost(weights, 2 + seed % 2)
    assert network(plan)["cost"] == approx(least, rel=1e-6) and network(plan)["gap"] < 0.01
    assert plan.layers["network_sites"].load.sum() == weights.sum()


def test_the_ideal_site_walks_to_the_streets_too():
    lines, places, weights = tangle(1)
    plan = along(lines, places, weights)
    plain = Streets(longest_piece(lines), [*places, plan.layers["optimal_point"].geometry[0]])
    trips = plain.trips(plain.joins[-1])[:-1] + plain.legs[-1]
    assert network(plan)["ideal_site_mean_dist"] == approx(np.average(trips, weights=weights))


def test_the_other_figures_keep_their_meaning(cli):
    plain = cli.result(TOWN, "-w", "trips", "--streets", f"{TOWN}:streets")
    routed = cli.result(TOWN, "-w", "trips", "--streets", f"{TOWN}:streets", "--on-streets")
    assert plain["network"] is None and {**routed, "network": None} == plain


@pytest.mark.parametrize(("gap", "cost"), [(0.9, 150), (1.1, 100 + 1.1 + 98.9 - 50)])
def test_a_dead_end_joins_a_street_within_a_metre(gap, cost):
    lines = shapely.linestrings([[(0, 0), (200, 0)], [(100, gap), (100, 100)]])
    found = network(along(lines, shapely.points([(50, 0), (100, 100)]), np.array([2, 1])))
    assert found["cost"] == approx(cost) and found["unused_pieces"] == (gap > 1)


def test_overlapping_and_repeated_lines_are_one_street():
    lines = [[(0, 0), (60, 0)], [(60, 0), (0, 0)], [(30, 0), (100, 0)], [(100.5, 0), (130, 0)]]
    found = network(along(shapely.linestrings(lines), shapely.points([(0, 3), (130, 4)])))
    assert found["cost"] == approx(137) and found["unused_pieces"] == 0


def test_land_holds_the_site_at_its_edge():
    line, places = shapely.linestrings([[(0, 0), (100, 0)]]), shapely.points([(10, 0), (90, 0)])
    found = network(
        along(line, places, np.array([3, 1]), avoid=frame([shapely.box(-9, -9, 35, 9)]))
    )
    assert (found["sites"][0]["x"], found["cost"]) == approx((35, 3 * 25 + 55))
    with pytest.raises(InputError, match="0 places for a site on the allowed land"):
        along(line, places, within=frame([shapely.box(0, 20, 9, 29)]))


def test_a_barrier_cuts_a_place_off():
    line, places = shapely.linestrings([[(0, 0), (100, 0)]]), shapely.points([(10, 5), (90, 30)])
    with pytest.warns(match="cut 1 of the places off"):
        plan = along(line, places, np.array([3, 1]), barriers=frame([places[1].buffer(4).exterior]))
    assert (network(plan)["unserved_pct"], network(plan)["mean_dist"]) == (25, 5)


def test_groups_in_their_own_planes_share_the_streets(town):
    streets, places = geopandas.read_file(TOWN, layer="streets"), town.to_crs(4326)
    options = {"streets": streets, "on_streets": True, "locus": "none"}
    found = locate(places, "trips", group_by="district", **options).summary["results"][-1]
    alone = network(locate(places[places.district == found["group"]], "trips", **options))
    assert found["network"]["cost"] == approx(alone["cost"], rel=1e-6)


def test_too_many_segments_are_refused(monkeypatch):
    monkeypatch.setattr(further_layers, "MAX_SEGMENTS", 10)
    with pytest.raises(InputError, match="18 segments"):
        along(*tangle(0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("places", "streets", "count", "mean"),
    [
        (["geodanet/crimes.shp"], "geodanet/streets.shp", 1, 842.59),
        (["geodanet/crimes.shp"], "geodanet/streets.shp", 4, 397.73),
        (["soho/SohoPeople.shp", "-w", "Count"], "soho/Soho_Network.shp", 1, 148.97),
        (["soho/SohoPeople.shp", "-w", "Count"], "soho/Soho_Network.shp", 4, 81.52),
    ],
)
def test_public_networks_give_the_reference_values(cli, real, places, streets, count, mean):
    flags = ["--streets", real / streets, "--on-streets", "--facilities", count]
    found = cli.result(real / places[0], *places[1:], *flags)["network"]
    assert found["mean_dist"] == approx(mean, rel=1e-3) and found["gap"] < 1e-3


def test_a_piece_of_street_that_another_group_uses_is_not_called_unused():
    lines = shapely.linestrings([[(0, 0), (900, 0)], [(0, 500), (900, 500)]])
    places = frame(shapely.points([(9, 0), (800, 0), (9, 500), (800, 500)]), town=list("aabb"))
    options = {"streets": frame(lines), "on_streets": True, "group_by": "town"}
    plan = locate(places, src_crs="planar", **options)
    assert plan.summary["warnings"] == [] and "Unused" not in repr(plan)


def test_a_layer_of_railways_alone_is_not_routed_in_silence():
    rails = frame(shapely.linestrings([[(0, 0), (900, 0)]]), railway=["rail"])
    places = frame(shapely.points([(9, 0), (800, 0)]))
    with pytest.warns(match="railway field and no highway field"):
        locate(places, src_crs="planar", streets=rails, on_streets=True)
