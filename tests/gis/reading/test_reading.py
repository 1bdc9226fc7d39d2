"""Every form of the same twelve places gives the same answer, or a message that says why not."""

import gzip
import re
import sqlite3
import struct
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pytest import approx

from rotloc_geo.gis.reading import archives
from rotloc_geo.study.inputs import screening
from tests.paths import TOWN


def zipped(target, files, folder=""):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return target


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("in.shp", {}),
        ("in.geojson", {}),
        ("in.fgb", {}),
        ("in.kml", {"driver": "LIBKML"}),
        ("places.gdb", {"driver": "OpenFileGDB"}),
        ("in.gml", {}),
        ("in.tab", {}),
        ("Größe und Straße.gpkg", {}),
        ("北 区.shp", {}),
    ],
)
def test_gis_formats(same_answer, places, saved, name, options):
    if options and options["driver"] not in pyogrio.list_drivers():
        pytest.skip(f"this GDAL has no {options['driver']} driver")
    same_answer(saved(places.astype({"trips": "int32"}), name, **options))


@pytest.mark.parametrize("name", ["new!.gpkg", "a;b.shp", "100% #1?.geojson", "it's.gpkg"])
def test_marks_in_a_path_are_only_text(same_answer, places, saved, tmp_path, name):
    suffix = name.rpartition(".")[2]
    saved(places, f"plain.{suffix}")
    for part in tmp_path.glob("plain.*"):
        part.rename((tmp_path / name).with_suffix(part.suffix))
    same_answer(tmp_path / name)


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquet(same_answer, places, tmp_path, encoding):
    places.to_crs(32631).to_parquet(tmp_path / "in.parquet", geometry_encoding=encoding)
    same_answer(tmp_path / "in.parquet")


def test_a_dxf_floor_plan_is_solved_in_drawing_units(cli, saved):
    machines = geopandas.GeoSeries(shapely.points([(0, 0), (400, 300), (800, 600)]))
    found = cli.json(saved(machines, "floor.dxf"))
    assert (found["crs"], found["unit"], found["warnings"]) == (None, None, [])
    assert found["results"][0]["cost"] == approx(1000)


@pytest.mark.parametrize("folder", ["", "export/data/"])
@pytest.mark.parametrize("name", ["in.shp", "in.gpkg"])
def test_zips(same_answer, places, saved, tmp_path, name, folder):
    saved(places, name)
    (tmp_path / "in.txt").write_text("Read me first.\n")
    same_answer(zipped(tmp_path / "pack.zip", list(tmp_path.glob("in.*")), folder))


def test_a_gzipped_csv(same_answer, table, tmp_path):
    (tmp_path / "in.csv.gz").write_bytes(gzip.compress(table.to_csv().encode()))
    same_answer(tmp_path / "in.csv.gz")


def test_an_archive_past_the_limit_is_refused_unopened(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    (tmp_path / "in.csv").write_text("x,y\n" + "1,2\n" * 1000)
    (tmp_path / "in.csv.gz").write_bytes(gzip.compress((tmp_path / "in.csv").read_bytes()))
    for path in (zipped(tmp_path / "in.zip", [tmp_path / "in.csv"]), tmp_path / "in.csv.gz"):
        assert "which is the limit" in cli.error(path)


def test_too_many_features_are_refused_unless_filtered(cli, monkeypatch):
    monkeypatch.setattr(screening, "MAX_FEATURES", 100)
    assert "more than 100 features" in cli.error(TOWN, "-w", "trips")
    assert cli.json(TOWN, "-w", "trips", "--where", "district = 'Harbour'")["n_features"] == 90


def test_the_only_layer_that_fits_is_taken_and_a_choice_is_asked_for(cli):
    assert "layer places" in cli.text(TOWN, "-w", "trips")
    message = cli.error(TOWN)
    assert all(word in message for word in ("'places'", "'streets'", "'lake'", "--layer"))
    assert cli.json(TOWN, "--layer", "PLOTS")["n_features"] == 12
    assert "Did you mean 'trips'?" in cli.error(TOWN, "-w", "tirps")
    assert "Did you mean 'district'?" in cli.error(TOWN, "-w", "trips", "--group-by", "distrct")
    assert "no layer 'roads'" in cli.error(TOWN, "--layer", "roads")


@pytest.mark.parametrize("name", ["in.gpkg", "in.shp", "in.csv", "in.xlsx", "in.parquet"])
def test_where_filters_every_format_alike(cli, places, table, saved, tmp_path, name):
    path = tmp_path / name
    writers = {".csv": table.to_csv, ".xlsx": table.to_excel, ".parquet": places.to_parquet}
    writers.get(path.suffix, places.to_file)(path)
    part = saved(places[(places.side == "north") & (places.trips > 900)], "part.gpkg")
    found = cli.result(path, "-w", "trips", "--where", "side = 'north' AND trips > 900")
    assert found["cost"] == approx(cli.result(part, "-w", "trips")["cost"])
    assert "no features" in cli.error(path, "--where", "side = 'east'")
    for wrong in ("side = ", "nothing = 1", "\"nothing\" <> 'north'"):
        assert "--where" in cli.error(path, "--where", wrong)


def test_field_names_match_in_any_case_and_a_miss_suggests_one(cli, same_answer, places, saved):
    same_answer(saved(places.rename(columns={"trips": "TRIPS"})))
    message = cli.error(saved(places), "-w", "trip")
    assert "Did you mean 'trips'?" in message and "'side'" not in message
    with pytest.warns(Warning, match="10 characters|laundered"):
        cut = saved(places.rename(columns={"trips": "trips_per_day"}), "in.shp")
    assert "Did you mean 'trips_per_'? A shapefile cuts" in cli.error(cut, "-w", "trips_per_day")


def test_numbers_stored_as_text(same_answer, places, saved):
    same_answer(saved(places.assign(trips=[f" {trips} " for trips in places.trips])))


@pytest.mark.parametrize(
    ("encoding", "name", "flags", "warnings"),
    [
        ("utf-8", "Café", [], 0),
        ("cp1252", "Café", [], 1),
        ("cp1251", "Север", ["--encoding", "cp1251"], 0),
    ],
)
def test_a_shapefile_with_no_cpg(cli, places, saved, encoding, name, flags, warnings):
    path = saved(places.assign(side=name, name=""), "in.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    found = cli.json(path, "--group-by", "side", *flags)
    assert (found["results"][0]["group"], len(found["warnings"])) == (name, warnings)


@pytest.mark.parametrize("suffix", [".shx", ".dbf"])
def test_a_missing_part_of_a_shapefile_is_named(cli, places, saved, suffix):
    path = saved(places, "in.shp")
    path.with_suffix(suffix).unlink()
    assert f"in{suffix}" in cli.error(path, "-w", "trips")


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("in.shp", ".shp"),
        ("in.shp", ".dbf"),
        *((f"in.{s}", f".{s}") for s in ("gpkg", "geojson", "fgb")),
    ],
)
def test_a_file_cut_short_is_refused(cli, town, saved, name, part):
    path = saved(town, name)
    cut = path.with_suffix(part)
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 3 // 4])
    assert re.search("cut short|cannot be read|geometry is null", cli.error(path, "-w", "trips"))


@pytest.mark.parametrize(
    "suffix", ["gpkg", "geojson", "csv", "xlsx", "zip", "csv.gz", "parquet", "xls"]
)
@pytest.mark.parametrize("content", [b"", bytes(range(256)) * 9])
def test_an_empty_or_foreign_file_gets_one_message(cli, tmp_path, suffix, content):
    (tmp_path / f"in.{suffix}").write_bytes(content)
    assert len(cli.error(tmp_path / f"in.{suffix}").splitlines()) == 1


def test_a_geojson_feature_that_gdal_drops_is_reported(cli, places, saved):
    path = saved(places, "in.geojson")
    path.write_bytes(path.read_bytes().replace(b'"Feature"', b'"feature"', 1))
    assert "hold 12 features, but 11 could be read" in cli.json(path)["warnings"][0]


def test_a_missing_file_is_named(cli):
    assert "There is no file nowhere.gpkg" in cli.error("nowhere.gpkg")


def test_z_and_m_are_dropped(same_answer, places, saved, tmp_path):
    same_answer(saved(places.set_geometry(places.geometry.force_3d(40))))
    measured = [struct.pack("<BI4d", 1, 3001, p.x, p.y, 40, 7) for p in places.geometry]
    write_wkb(tmp_path / "zm.gpkg", measured, places.trips)
    same_answer(tmp_path / "zm.gpkg")


def write_wkb(path, geometries, trips, crs="EPSG:4326"):
    columns = np.array(geometries, object), [np.asarray(trips)], ["trips"]
    pyogrio.raw.write(path, *columns, geometry_type="Unknown", crs=crs)


def test_a_true_curve_counts_as_its_centroid(cli, tmp_path):
    ring = struct.pack("<BII10d", 1, 8, 5, 900, 500, 1000, 600, 1100, 500, 1000, 400, 900, 500)
    write_wkb(tmp_path / "in.gpkg", [struct.pack("<BII", 1, 10, 1) + ring], [1], "EPSG:3857")
    (site,) = cli.result(tmp_path / "in.gpkg")["sites"]
    assert (site["x"], site["y"]) == approx((1000, 500), abs=0.01)


def test_lines_and_polygons_count_as_their_centroids(same_answer, places, saved):
    metres = places.to_crs(32631)
    same_answer(saved(metres.set_geometry(metres.buffer(90)).to_crs(4326)))
    x, y = metres.geometry.x, metres.geometry.y
    lines = shapely.linestrings(np.c_[x - 50, y - 20, x + 50, y + 20].reshape(-1, 2, 2))
    same_answer(saved(metres.set_geometry(lines, crs=32631), "lines.gpkg"))


def test_an_invalid_polygon_still_counts(cli, saved):
    bow_tie = shapely.Polygon([(400, 0), (600, 200), (600, 0), (400, 200)])
    (site,) = cli.result(saved(geopandas.GeoSeries([bow_tie], crs=3857)))["sites"]
    assert (site["x"], site["y"]) == approx((500, 100))


def test_a_multipoints_weight_is_shared_among_its_parts(cli, places, saved):
    joined = places.dissolve("side", aggfunc={"trips": "sum"})
    shared = places.assign(trips=places.groupby("side").trips.transform("mean"))
    found = cli.json(saved(joined, "joined.gpkg"), "-w", "trips")
    assert found["n_features"] == 2
    assert found["results"][0]["cost"] == approx(cli.result(saved(shared), "-w", "trips")["cost"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("trips", np.nan, "'trips' is null, empty or NaN"),
        ("trips", np.inf, "'trips' is infinite"),
        ("trips", -1.0, "'trips' is negative"),
        ("trips", "many", "'trips' is not a number (such as 'many')"),
        ("geometry", None, "the geometry is null"),
        ("geometry", shapely.Point(), "the geometry is null, empty"),
    ],
)
def test_bad_rows_stop_the_run_or_are_left_out(cli, places, saved, column, value, cause):
    expected = cli.result(saved(places.drop([2, 5]), "rest.gpkg"), "-w", "trips")
    places["trips"] = places.trips.astype(str if isinstance(value, str) else float)
    places.loc[[2, 5], column] = value
    message = cli.error(saved(places), "-w", "trips")
    assert all(part in message for part in ("2 of 12", cause, "FID 3, 6", "--skip-invalid"))
    found = cli.json(saved(places), "-w", "trips", "--skip-invalid")
    assert (found["n_features"], found["n_skipped"], len(found["warnings"])) == (10, 2, 1)
    assert found["results"][0]["cost"] == approx(expected["cost"])


def test_zero_weights_change_nothing_unless_all_are_zero(cli, same_answer, places, saved):
    idle = places[:1].assign(trips=0, geometry=[shapely.Point(0, 0)])
    same_answer(saved(pd.concat([places, idle], ignore_index=True)))
    assert "Every weight is zero" in cli.error(saved(idle, "idle.gpkg"), "-w", "trips")


def test_reading_leaves_the_input_as_it_was(cli, places, saved):
    path = saved(places)
    with sqlite3.connect(path) as database:
        database.execute("PRAGMA journal_mode = WAL")
    database.close()
    before = path.read_bytes()
    cli.text(path)
    assert path.read_bytes() == before


def files_in(folder):
    """The folder's own time shows a file that was made and then removed."""
    files = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return files, folder.stat().st_mtime_ns


@pytest.mark.parametrize(
    "name", ["in.gml", "in.xml", "in.shp", "in.gpkg", "in.sqlite", "in.tab", "in.fgb", "a.gdb"]
)
def test_reading_writes_nothing_beside_the_input(cli, places, saved, tmp_path, name):
    driver = {"in.xml": "GML", "a.gdb": "OpenFileGDB"}.get(name)
    path = saved(places.astype({"trips": "int32"}), name, driver=driver)
    path.with_suffix(".xsd").unlink(missing_ok=True)
    before = files_in(tmp_path)
    assert cli.json(path, "--where", "side = 'north'")["n_features"] == 6
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("left", [[""], ["", "-wal"], ["", "-wal", "-shm"]])
def test_a_write_ahead_log_is_read_and_left_alone(cli, places, saved, tmp_path, left):
    live, folder = saved(places), tmp_path / "crashed"
    folder.mkdir()
    database = sqlite3.connect(live, isolation_level=None)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("DELETE FROM input WHERE fid > 9")
    for end in left:
        (folder / f"in.gpkg{end}").write_bytes(live.with_suffix(f".gpkg{end}").read_bytes())
    database.close()
    before = files_in(folder)
    assert cli.json(folder / "in.gpkg")["n_features"] == (9 if "-wal" in left else 12)
    assert files_in(folder) == before


def test_a_further_layer_prefers_the_layer_of_its_own_name(cli):
    named, unnamed = (
        cli.result(TOWN, "-w", "trips", "--streets", f"{TOWN}{end}") for end in (":streets", "")
    )
    assert named == unnamed


@pytest.mark.slow
def test_a_further_layers_name_may_hold_a_colon(cli, saved):
    land = saved(geopandas.read_file(TOWN, layer="lake"), "land.gpkg", layer="osm:lake")
    ours, plain = (
        cli.result(TOWN, "-w", "trips", "--avoid", lake) for lake in (f"{land}:osm:lake", land)
    )
    assert ours == plain and ours["limit_pct"] > 0
