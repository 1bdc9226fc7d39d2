"""The true thing comes first, in a planner's words."""

import geopandas
import numpy as np
import pytest

from rotloc_geo import OptionError, locate
from rotloc_geo.study.outputs.headline import headline
from tests.paths import TOWN


def said(*arguments, **options):
    plan = locate(*arguments, **options)
    return headline(plan._study), str(plan), plan.summary["results"]


@pytest.fixture
def streets():
    return geopandas.read_file(TOWN, layer="streets")


@pytest.mark.parametrize("groups", [None, "district"])
def test_the_real_streets_are_compared_first(town, streets, groups):
    first, text, results = said(town, "trips", streets=streets, group_by=groups)
    cost, theirs = (sum(one[key] for one in results) for key in ("cost", "street_cost"))
    saving = f"{100 * (1 - cost / theirs):.2f} % against the grid of the existing streets"
    assert saving in first and "north" not in first
    assert text.index(saving) < text.index("north-aligned")


def test_a_limit_that_costs_more_than_north_is_no_saving(town):
    first, text, _ = said(town, "trips", bearing=8)
    assert "more than the best north-aligned grid" in first and "hardly" not in first
    assert "Saving     none: this costs" in text


def test_the_bearing_hardly_matters_only_where_that_is_so(town):
    ring = 1000 * np.exp(2j * np.pi * np.arange(25) / 25)
    flat = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(ring.real, ring.imag))
    assert "The bearing hardly matters: even the worst" in said(flat)[0]
    row = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([0, 9, 5], [0, 900, 2000]))
    assert "hardly matters if the choice is between these two grids" in said(row)[0]
    first, text, _ = said(town, "trips")
    assert "hardly" not in first + text and "Saving     16.40 % against" in text


@pytest.mark.parametrize("weight", ["trips", None])
def test_minimax_gives_the_longest_trip_and_how_to_shorten_it(town, weight):
    first, text, (found,) = said(town, weight, objective="minimax")
    assert f"The longest trip is {found['max_dist']:,.2f} m" in first
    assert ["without a weight field" in words for words in (first, text)] == [bool(weight)] * 2


def test_a_title_is_text_and_heads_the_summary(places):
    assert said(places, title="New\nclinic")[1].startswith("Title      New clinic\n")
    with pytest.raises(OptionError, match="`title` must be text"):
        locate(places, title=7)
