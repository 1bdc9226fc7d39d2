"""A further layer with a filter gives what a file with only those features gives."""

import html
import json

import ezdxf
import geopandas
import pandas as pd
import pytest
import shapely
from pytest import approx

from rotloc_geo.options.layers import FURTHER_LAYERS
from tests.paths import SAMPLES, TOWN

FEW = [TOWN, "-w", "trips", "--where", "trips > 90", "--locus", "none"]
PLAN = ["--block", 500, "--bearing", 20]
# For each further layer: a layer of the sample town, and the options that it needs.
ROLES = {
    "within": ("districts", []),
    "avoid": ("lake", []),
    "candidates": ("plots", []),
    "streets": ("streets", []),
    "existing": ("clinics", ["--bearing", 20]),
    "boundary": ("districts", PLAN),
    "barriers": ("lake", PLAN),
    "keep_streets": ("bridge", PLAN),
}
# A synthetic extract: a street that runs north, a private one that runs north-east, and a bar.
OSM = """<?xml version="1.0"?><osm version="0.6">
<node id="1" lat="51.45" lon="3.0"/><node id="2" lat="51.46" lon="3.0"/>
<node id="3" lat="51.47" lon="3.02"/>
<node id="4" lat="51.455" lon="3.001"><tag k="amenity" v="school"/><tag k="addr:city" v="A"/></node>
<node id="5" lat="51.456" lon="3.004"><tag k="amenity" v="bar"/></node>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="lanes" v="2"/></way>
<way id="2"><nd ref="1"/><nd ref="3"/><tag k="highway" v="service"/><tag k="access" v="private"/>
<tag k="lanes" v="10"/><tag k="ref" v="a &quot;b&quot;"/></way></osm>"""


def with_decoys(name):
    """The town's layer, after turned and shifted copies of it that the filter must leave out."""
    layer = geopandas.read_file(TOWN, layer=name)
    centre = shapely.box(*layer.total_bounds).centroid
    decoys = layer.set_geometry(layer.rotate(17, origin=centre).translate(-310, 170))
    mixed = pd.concat([*[decoys.assign(use="no")] * 2, layer.assign(use="yes")], ignore_index=True)
    return layer, mixed


def costs(found):
    return [found[key] for key in ("cost", "bearing", "street_cost")]


def test_every_further_layer_is_tried():
    assert {*ROLES, "flows"} == set(FURTHER_LAYERS)


@pytest.mark.slow
@pytest.mark.parametrize("role", ROLES)
def test_each_layer_has_its_filter(cli, saved, role):
    (layer, mixed), flag = with_decoys(ROLES[role][0]), "--" + role.replace("_", "-")
    flags, path = [*FEW, *ROLES[role][1], flag], saved(mixed)
    found = cli.result(*flags, path, f"{flag}-where", "use = 'yes'")
    assert costs(found) == approx(costs(cli.result(*flags, saved(layer, "part.gpkg"))))
    assert f"{flag}-where matches none" in cli.error(*flags, path, f"{flag}-where", "use = 'x'")
    assert f"{flag}-where needs {flag}" in cli.error(*flags[:-1], f"{flag}-where", "a", code=2)
    for mistyped in ("usage = 'yes'", "\"usage\" = 'yes'", "use = ", "use = yes"):
        message = cli.error(*flags, path, f"{flag}-where", mistyped)
        assert f"{flag}-where" in message and "--where" not in message


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["shp", "geojson", "parquet", "csv", "xlsx"])
@pytest.mark.parametrize("role", ["streets", "candidates"])
def test_in_each_format(cli, tmp_path, role, suffix):
    (_, mixed), path = with_decoys(ROLES[role][0]), tmp_path / f"layer.{suffix}"
    if suffix in ("csv", "xlsx"):
        table = mixed.to_wkt(rounding_precision=-1)
        (table.to_csv if suffix == "csv" else table.to_excel)(path, index=False)
    else:
        (mixed.to_parquet if suffix == "parquet" else mixed.to_file)(path)
    found = cli.result(*FEW, f"--{role}", path, f"--{role}-where", "use = 'yes'")
    assert costs(found) == approx(costs(cli.result(*FEW, f"--{role}", f"{TOWN}:{ROLES[role][0]}")))
    assert costs(found) != approx(costs(cli.result(*FEW, f"--{role}", path)))


@pytest.mark.slow
def test_flows(cli, tmp_path):
    floor = [SAMPLES / "factory_floor.csv", "--src-crs", "planar", "--id-field", "name", "--flows"]
    flows = pd.read_csv(SAMPLES / "factory_flows.csv")
    least = flows.flow.min()
    flows[flows.flow > least].to_csv(tmp_path / "some.csv", index=False)
    found = cli.result(*floor, SAMPLES / "factory_flows.csv", "--flows-where", f"flow > {least}")
    assert found == cli.result(*floor, tmp_path / "some.csv")


def test_one_layer_of_a_drawing(cli, tmp_path):
    (tmp_path / "in.csv").write_text("x,y\n0,0\n")
    drawing = ezdxf.new()
    space = drawing.modelspace()
    space.add_text("Title")
    drawing.blocks.new("pad").add_lwpolyline([(0, 0), (1, 0), (1, 1), (0, 1)], close=True)
    space.add_blockref("pad", (2, 0), dxfattribs={"layer": "PADS"})
    space.add_lwpolyline([(7, 0), (9, 0), (9, 2), (7, 2)], close=True, dxfattribs={"layer": "SITE"})
    drawing.saveas(path := tmp_path / "plan.dxf")
    flags = [tmp_path / "in.csv", "--src-crs", "planar", "--bearing", 0]
    for role, name, cost in (
        ("within", "SITE", 7),
        ("within", "PADS", 2),
        ("candidates", "SITE", 9),
    ):
        found = cli.result(*flags, f"--{role}", path, f"--{role}-where", f"Layer = '{name}'")
        assert found["cost"] == approx(cost, rel=1e-3)
        message = cli.error(*flags, f"--{role}", path, f"--{role}-where", "Layer = 'ROADS'")
        assert f"--{role}-where matches none" in message
    found = cli.result(*flags, "--within", path, "--within-where", "BlockName = 'pad'")
    assert found["cost"] == approx(2, rel=1e-3)


@pytest.mark.slow
def test_any_tag_of_an_openstreetmap_file(cli, tmp_path):
    (path := tmp_path / "town.osm").write_text(OSM)
    (tmp_path / "in.csv").write_text("lon,lat\n2.99,51.44\n3.03,51.48\n3.03,51.44\n2.99,51.48\n")
    flags = [tmp_path / "in.csv", "--streets", f"{path}:lines", "--streets-where"]
    for north in ("highway = 'residential'", "access IS NOT 'private'", "lanes < 3"):
        assert cli.result(*flags, north)["street_bearing"] % 89.9 == approx(0, abs=0.11)
    for slanted in ("access = 'private'", "ref = 'a \"b\"'", "other_tags LIKE '%private%'"):
        assert cli.result(*flags, slanted)["street_bearing"] == approx(32, abs=0.5)
    for mistyped in ("acess IS NOT 'private'", "\"acess\" IS NOT 'private'"):
        assert "--streets-where cannot be applied" in cli.error(*flags, mistyped)
    school = cli.result(path, "--layer", "points", "--where", "\"addr:city\" = 'A'")
    assert school["sites"][0]["lon"] == approx(3.001)


@pytest.mark.slow
def test_the_streets_of_an_openstreetmap_file_need_no_layer_name(cli, tmp_path):
    (path := tmp_path / "town.osm").write_text(OSM)
    (tmp_path / "in.csv").write_text("lon,lat\n2.99,51.44\n3.03,51.48\n3.03,51.44\n2.99,51.48\n")
    for flags in (["--streets"], ["--block", 1000, "--bearing", 0, "--keep-streets"]):
        named = cli.result(tmp_path / "in.csv", *flags, f"{path}:lines")
        assert cli.result(tmp_path / "in.csv", *flags, path) == named
    assert "several layers" in cli.error(tmp_path / "in.csv", "--candidates", path)


@pytest.mark.slow
def test_a_filter_on_a_real_pbf(cli, real):
    places = [real / "porto_alegre/centre.gpkg", "--layer", "people", "--locus", "none"]
    streets = ["--streets", f"{real}/porto_alegre/poa_osm.pbf:lines", "--streets-where"]
    packed = cli.result(*places, *streets, 'other_tags LIKE \'%"oneway"=>"yes"%\'')
    assert cli.result(*places, *streets, "oneway = 'yes'") == packed
    assert cli.result(*places, *streets, "oneway IS NOT 'yes'") != packed


def test_warnings_and_the_report_name_the_filter(cli, saved, tmp_path):
    plots = geopandas.read_file(TOWN, layer="plots")
    plots["use"] = ["Yes", *["yes"] * (len(plots) - 1)]
    flags = ["--candidates", saved(plots), "--candidates-where", "use = 'yes'", "--json"]
    found = json.loads(cli.text(*FEW, *flags, "--report", tmp_path / "plan.html"))
    assert any("In --candidates-where, 'yes' does not match" in text for text in found["warnings"])
    record = (tmp_path / "plan.html").read_text("utf-8").split("To repeat this run")[1]
    assert "--candidates-where" in record and "use = 'yes'" in html.unescape(record)
