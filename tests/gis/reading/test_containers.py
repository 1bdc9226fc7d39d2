"""Files and folders of several layers or parts. All data is synthetic."""

import json
import shutil
import sqlite3
import struct
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest

from tests.tables import (
    ROWS,
    town,
)


def folder(name, rows, *inner):
    marks = (
        f'<Placemark><ExtendedData><Data name="trips"><value>{trips}</value></Data></ExtendedData>'
        f"<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>"
        for _, lon, lat, trips in rows
    )
    return f"<Folder><name>{name}</name>{''.join([*marks, *inner])}</Folder>"


def test_kml_folders(cli, right, tmp_path):
    shops = folder(
        "Shops", [], folder("A", ROWS[:2], folder("B", ROWS[2:4])), folder("C", ROWS[4:])
    )
    others = folder("Others", [], folder("A", [["Z", -3, 41, 7]]))
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{others}{shops}</Document></kml>'
    (path := tmp_path / "in.kml").write_text(text)
    with zipfile.ZipFile(tmp_path / "in.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    for one in (path, tmp_path / "in.kmz"):
        assert right(one, "--layer", "Shops") == ""
        assert cli.json(one, "--layer", "*")["n_features"] == 6
    assert "'*' for all" in cli.error(path)


def test_every_layer(cli, right, points, saved, tmp_path):
    saved(points[:2], layer="north")
    path = saved(points[2:].rename(columns={"trips": "TRIPS"}), layer="south")
    assert right(path, "--layer", "*") == ""
    assert cli.json(path, "--layer", "*", "--where", "trips > 200")["n_features"] == 3
    saved(points[["geometry"]], layer="plots")
    assert "Left out 'plots'" in right(path, "--layer", "*")
    saved(points.assign(trips=-1)[:1], layer="bad")
    assert "FID bad:1" in cli.error(path, "-w", "trips", "--layer", "*")
    saved(points.to_crs(3857), layer="bad")
    assert "differ in their CRS" in cli.error(path, "-w", "trips", "--layer", "*")


def test_every_file_in_nested_folders_and_archives(cli, right, tmp_path):
    (deep := tmp_path / "data" / "a" / "b").mkdir(parents=True)
    town()[:2].to_csv(deep / "in.csv")
    town()[2:].to_excel(deep.parent / "in.xlsx")
    (deep / "~$in.xlsx").write_bytes(b"\5owner")
    assert right(tmp_path / "data", "--layer", "*") == ""
    assert "lock file" in cli.error(deep / "~$in.xlsx")
    inner = shutil.make_archive(tmp_path / "inner", "zip", tmp_path / "data")
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as archive:
        archive.write(inner, "inner.zip")
    right(tmp_path / "outer.zip", "--layer", "*")


def test_the_empty_layers_of_a_gpx_are_passed_over(cli, tmp_path):
    marks = "".join(f'<wpt lat="{lat}" lon="{lon}"/>' for _, lon, lat, _ in ROWS)
    (path := tmp_path / "in.gpx").write_text(f'<gpx version="1.1" creator="test">{marks}</gpx>')
    assert cli.json(path)["n_features"] == 5


def test_an_unreadable_layer_does_not_block_the_others(cli, right, points, saved, tmp_path):
    path = saved(points, layer="places")
    tin = struct.pack("<BII", 1, 16, 1) + struct.pack(
        "<BIII8d", 1, 17, 1, 4, 0, 0, 1, 0, 1, 1, 0, 0
    )
    with pytest.warns(Warning):
        pyogrio.raw.write(
            path,
            points[:1].assign(g=[tin]).g.to_numpy(),
            [],
            [],
            layer="ground",
            geometry_type="Unknown",
        )
    with sqlite3.connect(path) as database:
        database.execute(
            "UPDATE gpkg_geometry_columns SET geometry_type_name='TIN' WHERE table_name='ground'"
        )
    database.close()
    right(path)
    (tmp_path / "broken.geojson").write_text("{")
    assert "'broken' was passed over" in right(tmp_path)
    assert right(tmp_path, "--layer", "places") == ""
    assert "broken.geojson cannot be read" in cli.error(tmp_path, "--layer", "broken")


def test_a_parquet_table_in_parts(cli, right, points, tmp_path):
    for name in ("parts", "two"):
        (tmp_path / name).mkdir()
    for number, part in enumerate((points[:0], points[:2], points[2:])):
        part.to_parquet(tmp_path / "parts" / f"part-{number}.snappy.parquet")
        part.to_parquet(tmp_path / "two" / f"{'abc'[number]}.parquet")
    (tmp_path / "parts" / "_SUCCESS").touch()
    assert right(tmp_path / "parts") == ""
    assert "several layers" in cli.error(tmp_path / "two")
    town().assign(side=list("nnsss")).to_parquet(tmp_path / "hive", partition_cols=["side"])
    right(tmp_path / "hive")
    assert cli.json(tmp_path / "hive", "--where", "side = 'n'")["n_features"] == 2
    points.to_crs(3857).to_parquet(tmp_path / "parts" / "part-3.parquet")
    assert "not parts of one table" in cli.error(tmp_path / "parts")


class Wkb(pa.ExtensionType):
    """Arrow writes a column of this type as Parquet's GEOMETRY."""

    def __init__(self, metadata):
        self._metadata = metadata
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self._metadata).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, serialized):
        return cls(json.loads(serialized))


@pytest.mark.parametrize(
    ("crs", "metadata"),
    [
        (4326, {"crs": "OGC:CRS84"}),
        (4326, {"crs": "OGC:CRS84", "edges": "spherical"}),
        (25830, {"crs": "EPSG:25830"}),
        (25830, {"crs": "srid:25830"}),
        (25830, {"crs": pyproj.CRS(25830).to_json_dict()}),
    ],
)
def test_parquets_own_geometry(right, points, tmp_path, crs, metadata):
    shapes = Wkb(metadata).wrap_array(pa.array(points.to_crs(crs).geometry.to_wkb(), pa.binary()))
    table = pa.table({"trips": points.trips, "g": shapes})
    pq.write_table(table, tmp_path / "in.parquet", store_schema=False)
    assert right(tmp_path / "in.parquet") == ""


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.tif", b"II*\0" + bytes(99)),
        ("a.png", b"\x89PNG" + bytes(99)),
        ("a.txt", b"ncols 1\nnrows 1\n"),
    ],
)
def test_a_raster_is_called_one(cli, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert "is a raster" in cli.error(tmp_path / name)
    assert name != "a.tif" or "is a raster" in cli.error(tmp_path)


def test_names_that_a_shapefile_cut_alike_are_both_listed(cli, points, saved):
    with pytest.warns(Warning):
        path = saved(points.assign(population_2010=1, population_2020=2), "in.shp")
    message = cli.error(path, "-w", "population_2020")
    assert "'population', 'populati_1' now start alike" in message and "Did you mean" not in message


def test_a_geopackage_with_a_hot_journal_is_read_as_last_saved(right, points, saved, tmp_path):
    live, crashed = saved(points), tmp_path / "crashed"
    crashed.mkdir()
    database = sqlite3.connect(live, isolation_level=None)
    database.executescript(
        "PRAGMA cache_size = 1; BEGIN; DELETE FROM input WHERE fid > 2;"
        "CREATE TABLE filler AS SELECT zeroblob(500000)"
    )
    for end in ("", "-journal"):
        shutil.copyfile(f"{live}{end}", crashed / f"in.gpkg{end}")
    database.close()
    before = {file: file.read_bytes() for file in crashed.iterdir()}
    assert right(crashed / "in.gpkg") == ""
    assert {file: file.read_bytes() for file in crashed.iterdir()} == before
