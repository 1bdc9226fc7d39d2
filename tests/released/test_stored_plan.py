"""A street plan that commit b962636 wrote for part of the synthetic sample town."""

import json
import shutil
from pathlib import Path

import geopandas
import pyogrio
import pytest
from pytest import approx

from rotloc_geo.study.outputs.schema import is_ours
from tests.paths import TOWN

HERE = Path(__file__).parent
LAYERS = ["optimal_point", "grid_lines", "cost_curve", "routes", "plan_streets", "plan_blocks"]
FEW = [TOWN, "-w", "trips", "--where", "trips > 90", "--locus", "none"]


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copy(HERE / "format_1_plan/plan.gpkg", tmp_path))


def test_it_opens_whole(stored):
    fields = json.loads((HERE / "b962636.json").read_text("utf-8"))["layers"]
    frames = {name: geopandas.read_file(stored, layer=name) for name in LAYERS}
    for name, frame in frames.items():
        assert list(frame.columns.drop("geometry", errors="ignore")) == list(fields[name])
        assert len(frame) and is_ours(name, frame.columns)
    assert (len(frames["plan_blocks"]), len(frames["routes"])) == (53, 33)
    assert frames["routes"].cost.sum() == approx(frames["optimal_point"].cost[0])
    assert set(frames["plan_streets"].kind) == {"new", "kept"}


def test_its_streets_can_be_the_streets_of_a_new_study(cli, stored):
    found = cli.result(*FEW, "--streets", f"{stored}:plan_streets")
    assert found["street_bearing"] == approx(64, abs=0.5)


def test_overwrite_knows_it_as_ours(cli, stored):
    assert "--overwrite" in cli.error(*FEW, "-o", stored)
    cli.text(*FEW, "-o", stored, "--overwrite")
    assert set(pyogrio.list_layers(stored)[:, 0]) == {*LAYERS[:3], "layer_styles"}


@pytest.mark.slow
def test_qgis_draws_every_feature_in_its_stored_style(qgis, stored):
    site, streets, blocks = qgis("stored_looks", stored, [LAYERS[0], *LAYERS[4:]])
    assert (site, streets) == (["#d7191c"], ["#37474f", "#8c510a"])
    assert blocks == ["#e2d3b3", "#f0e6d2"]
