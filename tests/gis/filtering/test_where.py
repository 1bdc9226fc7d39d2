"""A filter keeps the same rows in every format: those that plain Python picks. Synthetic data."""

import sqlite3
from contextlib import closing
from datetime import date, datetime
from types import SimpleNamespace

import geopandas
import pandas as pd
import pyogrio
import pytest
import shapely

from rotloc_geo.errors import InputError
from rotloc_geo.gis.reading.sources import opening
from rotloc_geo.options.reading import Reading
from tests.paths import TOWN

BIG = 2**62 + 1
COLUMNS = {
    "k": [0, 1, 2, 3, 4, 5],
    "district": ["Old Town", "Old Town", "Harbour", "Écluse", None, "St John's"],
    "kind": ["shop", "Shop", "SHOP", "inn", "inn", "a_b"],
    "big": [BIG, BIG + 1, None, BIG + 2, 7, -BIG],
    "w": [60.0, 40.0, 50.0, 0.1, 250.0, None],
    "n": [60, 40, 150, 7, None, 250],
    "zip": ["01234", "1234", "01299", "9", "10", "x"],
    "floor": ["9", "10", "2", "100", "11", "1"],
    "open": [True, False, True, False, False, True],
    "day": [date(2024, 1, day) for day in (4, 5, 6, 15, 25, 5)],
    "seen": [datetime(2024, 1, 5, hour, 30 * (hour > 0)) for hour in (0, 9, 10, 11, 23, 0)],
    "group": ["a", "b"] * 3,
}
ROWS = [SimpleNamespace(**dict(zip(COLUMNS, row))) for row in zip(*COLUMNS.values())]
FORMATS = ["gpkg", "sqlite", "shp", "geojson", "fgb", "gml", "parquet", "csv", "xlsx"]
FILTERS = {
    "district = 'Old Town'": lambda r: r.district == "Old Town",
    "district = 'old town'": lambda r: r.district == "Old Town",
    "'old town' = District": lambda r: r.district == "Old Town",
    "district <> 'old town'": lambda r: r.district not in ("Old Town", None),
    "district NOT IN ('harbour', 'éCLUSE')": lambda r: r.k in (0, 1, 5),
    "district BETWEEN 'a' AND 'p' AND k > 0": lambda r: r.k in (1, 2),
    "district = 'St John''s' -- or 'Harbour'": lambda r: r.k == 5,
    r"district = 'St John\'s'": lambda r: r.k == 5,
    "district LIKE 'old%'": lambda r: r.district == "Old Town",
    "district NOT ILIKE 'é%u_e'": lambda r: r.district not in ("Écluse", None),
    "lower(district) = 'écluse'": lambda r: r.district == "Écluse",
    "substr(district, 1, 3) = 'old'": lambda r: r.district == "Old Town",
    "district + kind = 'HarbourSHOP'": lambda r: r.k == 2,
    "concat(kind, '-', k) = 'inn-3'": lambda r: r.k == 3,
    "district IS NULL": lambda r: r.district is None,
    "kind = 'Shop'": lambda r: r.kind == "Shop",
    "kind = 'sHoP'": lambda r: r.kind.lower() == "shop",
    "kind IN ('sHoP', 'a_b')": lambda r: r.kind != "inn",
    "kind LIKE '%!_%' ESCAPE '!'": lambda r: "_" in r.kind,
    "CASE WHEN kind = 'INN' AND k > 3 THEN 1 ELSE 0 END = 1": lambda r: r.k == 4,
    f"big = {BIG}": lambda r: r.big == BIG,
    f"big > {BIG} OR big = -{BIG}": lambda r: r.big and (r.big > BIG or r.big == -BIG),
    "big % 2 = 0": lambda r: r.big and r.big % 2 == 0,
    "w / 100 > 0.5": lambda r: r.w and r.w / 100 > 0.5,
    "w = 0.1": lambda r: r.w == 0.1,
    "n / 100 = 1": lambda r: r.n and r.n // 100 == 1,
    "n > '50'": lambda r: r.n and r.n > 50,
    "NOT (n > 50)": lambda r: r.n and r.n <= 50,
    "CAST(w AS character(2)) = '25'": lambda r: r.w == 250,
    "zip LIKE '012%'": lambda r: r.zip.startswith("012"),
    "zip = '1234'": lambda r: r.zip == "1234",
    "floor > 9": lambda r: int(r.floor) > 9,
    "floor > '9'": lambda r: int(r.floor) > 9,
    "floor + floor = 20": lambda r: r.floor == "10",
    "open": lambda r: r.open,
    "open = 1": lambda r: r.open,
    "open = false": lambda r: not r.open,
    "open = 'True'": lambda r: r.open,
    "day = '2024/01/05'": lambda r: r.day == date(2024, 1, 5),
    "day > '2024/1/5'": lambda r: r.day > date(2024, 1, 5),
    "day IN ('2024-01-05 00:00:00', '2024/01/25')": lambda r: r.day.day in (5, 25),
    "day BETWEEN '2024-01-05' AND '2024/01/15'": lambda r: 5 <= r.day.day <= 15,
    "CAST(day AS character) LIKE '2024/01/0%'": lambda r: r.day.day < 10,
    "strftime('%d', day) = '15'": lambda r: r.day.day == 15,
    "seen > '2024-01-05 10:00'": lambda r: r.seen > datetime(2024, 1, 5, 10),
    "seen = '2024-01-05T09:30:00.000Z'": lambda r: r.seen.hour == 9,
    "seen = '2024-01-05'": lambda r: r.seen.hour == 0,
    "CAST(seen AS date) = day": lambda r: r.seen.date() == r.day,
    "group = 'a'": lambda r: r.group == "a",
    "OGR_GEOM_AREA > 10": lambda r: (r.k + 1) ** 2 > 10,
    "OGR_GEOMETRY = 'POLYGON' AND k < 2": lambda r: r.k < 2,
    "n > (SELECT avg(n) FROM places)": lambda r: r.n and r.n > 507 / 5,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    whole = {name: pd.array(COLUMNS[name], "Int64") for name in ("big", "n")}
    squares = [shapely.box(10 * k, 0, 11 * k + 1, k + 1) for k in COLUMNS["k"]]
    frame = geopandas.GeoDataFrame({**COLUMNS, **whole}, geometry=squares, crs=32631)
    for suffix in FORMATS[:6]:
        written = frame.assign(seen=frame.seen.astype(str)) if suffix == "shp" else frame
        pyogrio.write_dataframe(written, folder / f"places.{suffix}", use_arrow=True)
    frame.to_parquet(folder / "places.parquet")
    table = frame.to_wkt()
    table.to_csv(folder / "places.csv", index=False)
    # A workbook keeps long integers only as text.
    table.astype({"big": "string"}).to_excel(
        folder / "places.xlsx", sheet_name="places", index=False
    )
    return folder


def read(path, where, layer=None):
    with opening(Reading()) as opener:
        return opener.input(str(path), layer, where).read(["k"], points=True, degrees=False)


def kept(path, where, layer=None):
    table = read(path, where, layer)
    keys = [int(float(k)) for k in table.columns["k"]]
    assert (table.points.real // 10).tolist() == keys
    return sorted(keys)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_keeps_the_rows_that_python_does(folder, suffix):
    found = {where: kept(folder / f"places.{suffix}", where) for where in FILTERS}
    assert found == {where: [r.k for r in ROWS if test(r)] for where, test in FILTERS.items()}


@pytest.mark.parametrize("suffix", FORMATS)
def test_fid_is_the_number_that_messages_show(folder, suffix):
    path = folder / f"places.{suffix}"
    fids = read(path, None).fids.tolist()
    assert read(path, f"FID IN ({fids[1]}, {fids[4]})").fids.tolist() == [fids[1], fids[4]]


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("where", ["k = 1 OR nothing = 1", "k = 1 AND", "k = 'a", "f(k)", " "])
def test_a_faulty_filter_is_refused(folder, suffix, where):
    with pytest.raises(InputError, match=r"--where.*fields are .*'district'"):
        read(folder / f"places.{suffix}", where)


@pytest.mark.parametrize(
    ("suffix", "where", "expected"),
    [
        ("gpkg", "ST_MinX(geom) > 5 AND district = 'old town'", [1]),
        ("gpkg", "NOT (ST_Area(\"geom\") > n / 10.0) AND kind ILIKE 's%'", [0, 1, 2]),
        ("gpkg", '"geom" IS NOT NULL AND k > 3', [4, 5]),
        ("shp", "\"OGR_GEOM_WKT\" LIKE '%10 0,%'", [1]),
        ("gpkg", "NOT ST_Area(geom) > n", [0, 1, 2, 5]),
        ("gpkg", "fid IN (SELECT id FROM rtree_places_geom WHERE minx > 35)", [4, 5]),
        ("gpkg", "rowid = 2 OR places.k BETWEEN 4 AND ST_MaxY(geom) - 1", [1, 4, 5]),
        ("sqlite", "ogc_fid <= (SELECT count(*) FROM geometry_columns)", [0]),
        ("shp", "OGR_GEOM_WKT LIKE '%10 0,%' OR lower(district) = 'harbour'", [1, 2]),
        ("geojson", "OGR_STYLE IS NULL AND day = '2024/01/04'", [0]),
    ],
)
def test_terms_in_a_formats_own_sql_mix_with_the_rest(folder, suffix, where, expected):
    assert kept(folder / f"places.{suffix}", where) == expected


def test_a_view_with_no_ids_is_filtered(folder, tmp_path):
    (path := tmp_path / "view.gpkg").write_bytes((folder / "places.gpkg").read_bytes())
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE VIEW v AS SELECT geom, k + 0.0 AS k FROM places WHERE k > 0;"
            "INSERT INTO gpkg_contents (table_name, data_type, srs_id) "
            "VALUES ('v', 'features', 32631);"
            "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POLYGON', 32631, 0, 0)"
        )
    assert kept(path, "ST_MinX(geom) > 25 AND k < 5", "v") == [3, 4]


def test_an_empty_layer_and_a_field_of_lists(tmp_path):
    points = shapely.points([(0, 0), (10, 0)])
    frame = geopandas.GeoDataFrame({"k": [0, 1], "tags": [["inn"], ["shop"]]}, geometry=points)
    frame.to_parquet(tmp_path / "in.parquet")
    assert kept(tmp_path / "in.parquet", "tags LIKE '%shop%'") == [1]
    frame[:0].drop(columns="tags").to_file(tmp_path / "none.gpkg")
    assert kept(tmp_path / "none.gpkg", "k = 1") == []


def test_other_spellings_that_are_left_out_are_named(folder):
    (warning,) = read(folder / "places.shp", "kind = 'shop'").warnings
    assert "'shop' does not match 'Shop', 'SHOP'" in warning
    assert not read(folder / "places.shp", "kind IN ('shop', 'Shop', 'SHOP')").warnings


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_unsigned_integers_whole_reals_and_short_reals(tmp_path, suffix):
    columns = {
        "k": [0, 1],
        "cell": pd.array([2**64 - 1, 2**64 - 2], "UInt64"),
        "w": [60.0, 40.0],
        "short": pd.array([0.1, 0.2], "float32"),
    }
    frame = geopandas.GeoDataFrame(columns, geometry=shapely.points([(0, 0), (10, 0)]))
    path = tmp_path / f"in.{suffix}"
    frame.to_csv(path) if suffix == "csv" else frame.to_parquet(path)
    for where in (f"cell = {2**64 - 1}", f"cell > {2**64 - 2}", "w / 100 > 0.5", "short = 0.1"):
        assert kept(path, where) == [0], where


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_times_are_compared_as_written_in_any_zone(saved, suffix):
    seen = pd.to_datetime(["2024-01-05 00:30+02:00", "2024-01-04 23:30+02:00"])
    points = shapely.points([(0, 0), (10, 0)])
    frame = geopandas.GeoDataFrame({"k": [0, 1], "seen": seen}, geometry=points, crs=4326)
    assert kept(saved(frame, f"in.{suffix}"), "seen >= '2024-01-05'") == [0]


def test_the_sample_town_is_filtered_alike_as_a_shapefile(cli, town, saved):
    for path in (TOWN, saved(town, "town.shp")):
        found = cli.json(path, "-w", "trips", "--where", "district <> 'old town'")
        assert found["n_features"] == (town.district != "Old Town").sum()
