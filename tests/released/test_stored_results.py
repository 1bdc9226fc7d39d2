"""Results that commit 6bd1c4a wrote from part of the synthetic sample town, in format_1/."""

import shutil
from pathlib import Path

import geopandas
import pyogrio
import pytest

from rotloc_geo.study.outputs.schema import FIELDS
from tests.paths import TOWN

IN_PACKAGE = "optimal_point grid_lines locus_arcs cost_curve routes cost_zones ranked_candidates"
AS_FILES = "optimal_point grid_lines locus_arcs allocation"
TODAY = ["optimal_point", "grid_lines", "cost_curve"]
RUN = [TOWN, "-w", "trips", "--locus", "none", "-o"]


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "stored")


def assert_whole(frame, name):
    fields = list(frame.columns.drop("geometry", errors="ignore"))
    assert len(frame) and fields == FIELDS[name].split()[: max(len(fields), 4)]
    if name != "cost_curve":
        assert frame.crs == 32631 and frame.is_valid.all()


def test_they_open_whole(stored):
    for name in IN_PACKAGE.split():
        assert_whole(geopandas.read_file(stored / "plan.gpkg", layer=name), name)
    for name in AS_FILES.split():
        assert_whole(geopandas.read_file(stored / f"plan_{name}.shp"), name)
    assert_whole(geopandas.read_file(stored / "plan_cost_curve.csv"), "cost_curve")


def test_their_layers_can_be_the_input(cli, stored):
    ranked = geopandas.read_file(stored / "plan.gpkg", layer="ranked_candidates")
    assert cli.json(stored / "plan.gpkg", "--layer", "ranked_candidates")["n_features"] == 12
    assert len(ranked) == 12


def test_overwrite_knows_the_geopackage_as_ours(cli, stored):
    assert "--overwrite" in cli.error(*RUN, stored / "plan.gpkg")
    cli.text(*RUN, stored / "plan.gpkg", "--overwrite")
    assert set(pyogrio.list_layers(stored / "plan.gpkg")[:, 0]) == {*TODAY, "layer_styles"}


def test_overwrite_knows_the_shapefiles_as_ours(cli, stored):
    assert "--overwrite" in cli.error(*RUN, stored / "plan.shp")
    cli.text(*RUN, stored / "plan.shp", "--overwrite")
    assert {path.stem for path in stored.glob("plan_*")} == {f"plan_{name}" for name in TODAY}
