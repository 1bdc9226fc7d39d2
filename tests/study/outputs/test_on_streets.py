"""With `on_streets`, every output leads with the answer along the streets of the sample town."""

import re

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import locate
from rotloc_geo.report.map_layers.stack import themes
from rotloc_geo.report.map_layers.view import View
from rotloc_geo.study.outputs.headline import headline
from rotloc_geo.study.outputs.words import position
from tests.paths import TOWN
from tests.plain_router import Streets, longest_piece

pytestmark = pytest.mark.filterwarnings("ignore:.*not connected")
PLACES, STREETS = (geopandas.read_file(TOWN, layer=name) for name in ("places", "streets"))


def along(**options):
    return locate(PLACES, "trips", streets=STREETS, on_streets=True, reach=1000, **options)


@pytest.fixture(scope="module")
def three():
    return along(facilities=3, routes=True)


def test_the_summary_and_the_headline_start_with_it():
    plan = along()
    network = plan.summary["results"][0]["network"]
    site, mean, _, reach = repr(plan).splitlines()[:4]
    assert position(network["sites"][0]) in site
    assert f"{network['mean_dist']:,.2f} m" in mean and f"{network['reach_pct']:.1f} %" in reach
    assert headline(plan._study).startswith(f"Put the site at {position(network['sites'][0])}")
    assert re.search(r"Ideal grid .* 54.01°.* 1,403.33 m", repr(plan))


@pytest.mark.slow
def test_who_is_served_by_whom_is_that_of_a_plain_router(three):
    sites, served = three.layers["network_sites"], three.layers["network_allocation"]
    # The plain router is exact only near the origin.
    lines, places, ends = (
        f.translate(-451_000, -6_020_000).values for f in (STREETS, PLACES, sites)
    )
    plain = Streets(longest_piece(lines), places)
    trips = np.array([plain.trips(plain.node_at(site)) for site in ends])
    assert served.dist.values == approx(trips.min(axis=0), abs=0.01)
    assert list(served.site) == list(trips.argmin(axis=0) + 1)
    assert list(sites.load) == list(served.groupby("site").weight.sum())
    assert list(sites.n_served) == list(served.groupby("site").size())
    assert shapely.length(three.layers["network_routes"].geometry.values) == approx(
        served.dist.values, abs=0.01
    )
    walk = np.average(plain.legs, weights=PLACES.trips)
    assert three.summary["results"][0]["network"]["mean_walk"] == approx(walk)


@pytest.mark.slow
def test_the_table_and_the_map_show_those_sites(three):
    sites = three.summary["results"][0]["network"]["sites"]
    for site, row in zip(sites, repr(three).splitlines()[-3:]):
        assert position(site) in row and f"{site['load']:,.0f}" in row
    view = View(three._study)
    stack = {theme.label: theme for theme in themes(view)}
    drawn = view.plane.outward(stack["Sites"].features)
    assert drawn == approx([complex(site["x"], site["y"]) for site in sites], abs=1e-6)
    assert not any(label.startswith(("Grid", "Site's path")) for label in stack)


@pytest.mark.slow
def test_the_report_gives_its_figures(three, tmp_path):
    three.to_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    header, network = page.split("<header>")[1].split("</header>")[0], three._study.answers[0]
    assert f"<dd>{network['mean_dist']:,.0f}\u00a0m" in header
    assert f"<dd>{network['reach_pct']:.0f}\u00a0%" in header and "Bearing" not in header
    assert f'1,000\u00a0m</th><td><meter max="100" value="{network["reach_pct"]:.2f}"' in page


@pytest.mark.slow
def test_the_layers_of_the_ideal_grid_keep_their_meaning(three):
    ideal = locate(PLACES, "trips", streets=STREETS, reach=1000, facilities=3, routes=True)
    for name in ("optimal_point", "allocation", "routes"):
        assert three.layers[name].equals(ideal.layers[name])


def test_groups_are_added_up(tmp_path):
    plan = along(group_by="district", locus="none")
    cost = sum(one["network"]["cost"] for one in plan.summary["results"])
    assert f"Mean trip   {cost / PLACES.trips.sum():,.2f} m" in repr(plan)
    plan.to_plot(tmp_path / "groups.png")


@pytest.mark.parametrize("radius", [3000, 12_000])
def test_a_ring_road_round_the_places_is_near_enough(radius):
    ring = shapely.Point(451_900, 6_020_000).buffer(radius).exterior
    middle = PLACES[PLACES.distance(ring.centroid) < 800]
    road = geopandas.GeoDataFrame(geometry=[ring], crs=PLACES.crs)
    plan = locate(middle, streets=road)
    assert plan.summary["warnings"] == [] and "follow no real grid" in repr(plan)
