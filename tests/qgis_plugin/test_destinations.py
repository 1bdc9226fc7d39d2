"""No destination replaces an input or another output, however it is spelled."""

import shutil
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import pytest

from tests.qgis_plugin.test_plugin import PLACES, in_package

pytestmark = pytest.mark.slow

REFUSED = "would replace an input or another output"
VRT = """<OGRVRTDataSource><OGRVRTLayer name="{1}">
<SrcDataSource relativeToVRT="1">{0}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"""


@pytest.fixture
def inputs(tmp_path, places, saved):
    """The same places, stored in many ways."""
    (tmp_path / "folder").mkdir()
    names = "u.shp folder/f.shp UP.shp t.v2.gpkg p.gpkg"
    for name in names.split():
        saved(places, name)
    saved(places, "p.gpkg", layer="second")
    saved(places, "s.sqlite", layer="my_places", driver="SQLite")
    saved(places, "j.json.geojson")
    saved(places[["geometry"]].assign(trips=1.5), "m.tab")
    with closing(sqlite3.connect(tmp_path / "p.gpkg")) as database:
        database.executescript(
            "CREATE VIEW seen AS SELECT * FROM second;"
            "INSERT INTO gpkg_contents (table_name, data_type, srs_id) "
            "VALUES ('seen', 'features', 4326);"
            "INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'POINT', 4326, 0, 0)"
        )
    for file in list(tmp_path.glob("UP.*")):
        file.rename(file.with_suffix(file.suffix.upper()))
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for file in tmp_path.glob("u.*"):
            archive.write(file, file.name)
    (tmp_path / "c.csv").write_text("x,y\n0,0\n5,1\n2,7\n")
    shutil.copy(tmp_path / "u.prj", tmp_path / "c.prj")
    (tmp_path / "v.vrt").write_text(VRT.format("u.shp", "u"))
    (tmp_path / "folder/w.vrt").write_text(VRT.format("../v.vrt", "u"))
    (tmp_path / "g.vrt").write_text(VRT.format("p.gpkg", "second"))
    (tmp_path / "link.gpkg").symlink_to("p.gpkg")
    (tmp_path / "here").symlink_to(".")
    (tmp_path / "hard.gpkg").hardlink_to(tmp_path / "p.gpkg")
    (tmp_path / "hard.html").hardlink_to(tmp_path / "u.dbf")
    (tmp_path / "link.png").symlink_to("z.zip")


def contents(folder):
    """QGIS writes to a GeoPackage even to read it, so take its rows."""
    return {
        file: [
            geopandas.read_file(file, layer=name).to_wkt().to_csv()
            for name in geopandas.list_layers(file).name
        ]
        if file.suffix == ".gpkg"
        else file.read_bytes()
        for file in folder.rglob("*.*")
        if not file.name.endswith(("-wal", "-shm"))
    }


def assert_refused(runs, found):
    passed = [(v, r.get("error")) for v, r in zip(runs, found) if REFUSED not in r.get("error", "")]
    assert not passed


def test_an_input_is_never_replaced(qgis, inputs, tmp_path):
    pairs = [
        ("t.v2.gpkg|layername=t.v2", "t.v2"),
        ("j.json.geojson", "j.json"),
        *(("u.shp", name) for name in ("u.SHP", "U.shp", "[u].shp", "here/u.shp", "OGR:u.shp")),
        ("u.shp", in_package("u.shp", "other")),
        ("u.dbf", "u.shp"),
        ("UP.SHP", "UP.shp"),
        ("m.tab", "m.TAB"),
        ("c.csv", "c.shp"),
        ("delimitedtext://file:c.csv?xField=x&yField=y", "c.csv"),
        ("folder", "folder/f.shp"),
        *(("p.gpkg", name) for name in ("link.gpkg", "hard.gpkg", "ogr:dbname='p.gpkg'")),
        ("link.gpkg", in_package("hard.gpkg", "P")),
        ("p.gpkg|layerid=1", in_package("p.gpkg", "second")),
        ("p.gpkg|layername=seen", in_package("p.gpkg", "second")),
        ("p.gpkg|subset=SELECT * FROM second", in_package("p.gpkg", "second")),
        ("s.sqlite|layername=my_places", in_package("s.sqlite", "my-places")),
        ("s.sqlite|layername=my_places", "spatialite:dbname='s.sqlite' table=\"my_places\" (g)"),
        ("z.zip", "/vsizip/z.zip/u.shp"),
        ("v.vrt", "u.shp"),
        ("folder/w.vrt", "u.shp"),
        ("g.vrt", in_package("p.gpkg", "second")),
    ]
    runs = [{"INPUT": source, "OUTPUT_POINT": target} for source, target in pairs]
    runs += [
        {"INPUT": "u.shp", "OUTPUT_REPORT": "hard.html"},
        {"INPUT": "z.zip", "OUTPUT_PLOT": "link.png"},
        *(
            {"INPUT": "u.shp", key: f"town.gpkg|layername={name}", "OUTPUT_GRID": "town"}
            for key, name in (("WITHIN", "districts"), ("AVOID", "lake"), ("STREETS", "streets"))
        ),
        *(
            {"INPUT": PLACES, key: "u.shp", "OUTPUT_GRID": "u.SHP"}
            for key in ("CANDIDATES", "FLOWS")
        ),
    ]
    before = contents(tmp_path)
    assert_refused(runs, qgis("solve_each", runs))
    loaded = [
        {"INPUT": "CSV:c.csv", "OUTPUT_POINT": "c.csv"},
        {"INPUT": "/vsizip/z.zip/u.shp", "OUTPUT_PLOT": "link.png"},
    ]
    assert_refused(loaded, qgis("solve_loaded", loaded))
    assert contents(tmp_path) == before


def test_the_default_format_does_not_hide_the_real_one(qgis):
    runs = [{"INPUT": PLACES, "OUTPUT_POINT": "town"}]
    assert_refused(runs, qgis("set_default_format", "shp", runs))


def test_what_a_join_or_a_virtual_layer_reads_is_an_input(qgis, inputs):
    assert_refused(range(4), qgis("through_other_layers", "u.shp", "p.gpkg"))


def test_outputs_do_not_replace_each_other(qgis, tmp_path):
    (tmp_path / "here").symlink_to(".")
    pairs = [
        ("a.v2", "a.v2.gpkg"),
        ("b.SHP", "B.shp"),
        ("c.gpkg", "here/c"),
        ("d.gpkg", in_package("d.gpkg", "grid")),
        (in_package("e.sqlite", "a-b"), in_package("e.sqlite", "A_b")),
    ]
    runs = [{"INPUT": PLACES, "OUTPUT_POINT": one, "OUTPUT_GRID": two} for one, two in pairs]
    runs.append({"INPUT": PLACES, "OUTPUT_REPORT": "f.svg", "OUTPUT_PLOT": "here/f.svg"})
    assert_refused(runs, qgis("solve_each", runs))


def test_near_misses_are_written_and_can_be_written_again(qgis, inputs, tmp_path):
    targets = [
        ("u.shp", {"OUTPUT_POINT": "u", "OUTPUT_GRID": "u.csv", "OUTPUT_REPORT": "u.html"}),
        ("u.shp", {"OUTPUT_POINT": "folder/u.shp", "OUTPUT_GRID": "u.tab"}),
        ("p.gpkg", {"OUTPUT_POINT": "p.shp", "OUTPUT_GRID": "p.tab"}),
        ("folder|layername=f", {"OUTPUT_POINT": "folder/site.shp"}),
    ]
    runs = [{"INPUT": source, **outputs} for source, outputs in targets]
    assert [found.get("error") for found in qgis("solve_each", runs * 2)] == [None] * 8
    assert len(geopandas.read_file(tmp_path / "u.shp")) == 12


def test_a_new_table_beside_the_input_is_not_refused(qgis, inputs):
    sources = ("p.gpkg", "p.gpkg|layername=seen", "g.vrt")
    runs = [{"INPUT": source, "OUTPUT_POINT": in_package("p.gpkg", "site")} for source in sources]
    assert not any(REFUSED in found.get("error", "") for found in qgis("solve_each", runs))
