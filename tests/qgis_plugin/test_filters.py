"""The filters of the further layers, in QGIS's own expressions."""

import json

import pytest
from pytest import approx

from tests.gis.filtering.test_further import OSM, with_decoys
from tests.paths import TOWN
from tests.qgis_plugin.test_plugin import PLACES, assert_agree

pytestmark = pytest.mark.slow

WEIGHTED = {"INPUT": PLACES, "WEIGHT": "trips"}


def test_filters_agree_with_the_command_line(qgis, cli, saved, tmp_path):
    layers = {"streets": "streets", "candidates": "plots", "avoid": "lake"}
    runs = [
        {
            **WEIGHTED,
            role.upper(): saved(with_decoys(name)[1], f"{name}.gpkg"),
            f"{role.upper()}_WHERE": "use = 'yes'",
            "OUTPUT_REPORT": tmp_path / f"{role}.html",
        }
        for role, name in layers.items()
    ]
    for found, (role, name) in zip(qgis("solve_each", runs), layers.items(), strict=True):
        assert_agree(found, cli.json(TOWN, "-w", "trips", f"--{role}", f"{TOWN}:{name}"))
    assert "Filter for land to avoid" in (tmp_path / "avoid.html").read_text("utf-8")


def test_a_bad_filter_is_named_by_its_label(qgis):
    plots = {"CANDIDATES": "town.gpkg|layername=plots"}
    cases = [
        ({"CANDIDATES_WHERE": "name = 'Plot B'"}, "needs “Candidate plots”"),
        ({**plots, "CANDIDATES_WHERE": "name = 'Plot Z'"}, "matches none"),
        ({**plots, "CANDIDATES_WHERE": "trips > 1"}, "cannot be applied"),
    ]
    found = qgis("solve_each", [{**WEIGHTED, **values} for values, _ in cases])
    for one, (_, words) in zip(found, cases, strict=True):
        assert f"“Filter for candidate plots” {words}" in one["error"]


def test_a_tag_of_an_openstreetmap_file(qgis, tmp_path):
    (tmp_path / "town.osm").write_text(OSM)
    (tmp_path / "in.csv").write_text("lon,lat\n2.99,51.44\n3.03,51.48\n3.03,51.44\n2.99,51.48\n")
    values = {"INPUT": "in.csv", "STREETS": "town.osm|layername=lines"}
    tests = [f"hstore_to_map(other_tags)['access'] {test} 'private'" for test in ("IS", "IS NOT")]
    found = qgis("solve_each", [{**values, "STREETS_WHERE": test} for test in tests])
    private, public = (json.loads(one["SUMMARY"])["results"][0]["street_bearing"] for one in found)
    assert private == approx(32, abs=0.5) and min(public, 90 - public) < 0.1
