import inspect

import geopandas
import pandas as pd
import pytest

import rotloc_geo
from rotloc_geo import InputError, OptionError, OutputError, locate
from rotloc_geo.options.catalogue import CATALOGUE
from rotloc_geo.options.layers import FURTHER_LAYERS
from tests.paths import TOWN


def test_locate_gives_what_the_command_line_gives(cli, town, tmp_path):
    before = town.copy()
    plan = locate(town, "trips", zones=[5])
    assert plan.summary == cli.json(TOWN, "-w", "trips", "--zones", 5)
    assert town.equals(before)
    plan.to_file(tmp_path / "plan.gpkg")
    for name, layer in plan.layers.items():
        stored = geopandas.read_file(tmp_path / "plan.gpkg", layer=name)
        assert list(stored.columns) == list(layer.columns) and len(stored) == len(layer)
    with pytest.raises(OutputError, match="`overwrite`"):
        plan.to_file(tmp_path / "plan.gpkg")
    plan.to_file(tmp_path / "plan.gpkg", overwrite=True)


def test_a_plan_draws_its_plot_and_report(places, tmp_path):
    plan = locate(places, "trips")
    plan.to_plot(tmp_path / "plan.png")
    plan.to_report(tmp_path / "plan.html")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert "Put the site at" in (tmp_path / "plan.html").read_text("utf-8")


def test_every_option_is_a_keyword():
    """Apart from the filters, in place of which a caller filters the frames."""
    filters = {"where", *(f"{name}_where" for name in FURTHER_LAYERS)}
    assert set(CATALOGUE) - set(inspect.signature(locate).parameters) == filters


def test_errors_name_keywords_and_the_frames_own_index(places):
    places = places.set_index("name").astype({"trips": "Int64"})
    places.loc["Café 4", "trips"] = pd.NA
    with pytest.raises(InputError, match=r"Café 4.*`skip_invalid`"):
        locate(places, "trips")
    with pytest.raises(OptionError, match="`shared_grid` needs `group_by`"):
        locate(places, shared_grid=True)
    with pytest.raises(OptionError, match="`weight` must be the name of one field"):
        locate(places, places.trips)
    with pytest.raises(InputError, match="must be a GeoDataFrame"):
        locate("places.gpkg")


def test_the_released_names_are_there():
    names = "InputError OptionError OutputError Plan RotlocError RotlocWarning Solution Sweep"
    names += " locate solve sweep"
    assert all(callable(getattr(rotloc_geo, name)) for name in names.split())
    assert rotloc_geo.__all__ == names.split()
