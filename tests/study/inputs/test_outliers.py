"""Positions that a mishap explains are named. Those that are only remote count."""

import geopandas
import pandas as pd
import pyproj
import pytest
from pytest import approx

from rotloc_geo import InputError
from tests.tables import FLOOR, ROWS, TOWN_ANSWER, answer, floor, said, study, town


def moved(east, north):
    return [[name, lon + east, lat + north, trips] for name, lon, lat, trips in ROWS]


def projected(crs, rows=ROWS):
    transform = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return [[name, *transform(lon, lat), trips] for name, lon, lat, trips in rows]


@pytest.mark.parametrize(
    "stray",
    [(0, 0), (-9999, -9999), (-999, 40.4), (999.9, 999.9), (-99, -99), (-1, -1), (-3.7, 404.1)],
)
def test_no_position_in_degrees(stray):
    table = town([*ROWS, ["F", *stray, 15]])
    with pytest.raises(InputError, match=r"FID 5.*skip_invalid"):
        study(table)
    assert answer(study(table, skip_invalid=True)) == TOWN_ANSWER


@pytest.mark.parametrize("stray", [(0, 0), (-9999, -9999), (99999, 99999), (440000, -9999)])
@pytest.mark.parametrize("crs", [25830, "planar"])
def test_no_position_in_metres(stray, crs):
    table = floor([*projected(25830), ["F", *stray, 15]])
    try:
        told = said(study(table, src_crs=crs))
    except InputError as error:
        told = str(error)
    assert "FID 5" in told and "skip_invalid" in told
    assert study(table, src_crs=crs, skip_invalid=True)["n_features"] == 5


def test_many_failed_geocodes_and_those_in_geometry():
    table = town([*ROWS, *[["F", 0, 0, 15]] * 9])
    points = geopandas.GeoSeries.from_xy(table.lon, table.lat, crs=4326)
    assert answer(study(table.set_geometry(points), skip_invalid=True)) == TOWN_ANSWER


def test_a_failed_geocode_near_enough_for_the_plane_is_a_warning():
    found = study(town([*moved(3, -35), ["F", 0, 0, 15]]))
    assert found["n_features"] == 6 and "(0, 0)" in said(found)


def test_a_lost_minus_sign():
    table = town([*ROWS, ["F", 3.67, 40.43, 15]])
    for skip in (False, True):
        found = study(table, skip_invalid=skip)
        assert found["n_features"] == 6 and "FID 5 a minus sign" in said(found)
    across = town([*moved(-70, 0), ["F", 73.67, 40.43, 15]])
    with pytest.raises(InputError, match=r"minus sign.*FID 5"):
        study(across)
    assert answer(study(across, skip_invalid=True)) == TOWN_ANSWER
    with pytest.raises(InputError, match=r"swapped.*FID 5"):
        study(town([*ROWS, ["F", 40.43, -3.67, 15]]))


@pytest.mark.parametrize(
    ("table", "crs"),
    [
        (town([*ROWS, ["F", 2.17, 41.39, 15]]), None),
        (town([*moved(3.6, 11), ["F", 0, 51.4779, 15]]), None),
        (town([*moved(102.6, -27), ["F", 99, 14, 15]]), None),
        (floor([*FLOOR, ["F", 0, 0, 15]]), "planar"),
        (floor([*FLOOR, ["F", -1, -1, 15], ["G", 999, 40, 15], ["H", 5000, 7000, 15]]), "planar"),
    ],
)
def test_a_real_place_counts_however_remote(table, crs):
    found = study(table, src_crs=crs, skip_invalid=True)
    assert (found["n_skipped"], found["warnings"]) == (0, [])


def test_a_few_plots_may_lie_far_apart():
    plots = town(
        [["P", -3.7, 40.4, 1], ["Q", -3.6, 40.5, 1], ["R", -3.65, 40.4, 1], ["S", -1, 41, 1]]
    )
    assert study(town(), candidates=plots, skip_invalid=True)["warnings"] == []


def astride():
    rows = moved(3.67, 0)
    zones = [30 + (lon > 0) for _, lon, _, _ in rows]
    return floor([projected(32600 + z, [row])[0] for z, row in zip(zones, rows)]), zones


@pytest.mark.parametrize(("name", "form"), [("utm_zone", "{}"), ("Zone", "{}T"), ("epsg", "326{}")])
@pytest.mark.parametrize("crs", [32630, 25831])
def test_two_utm_zones_are_brought_into_one(name, form, crs):
    table, zones = astride()
    found = study(table.assign(**{name: [form.format(zone) for zone in zones]}), src_crs=crs)
    assert answer(found) == TOWN_ANSWER and name in said(found)


def test_two_utm_zones_that_cannot_be_converted_are_a_warning():
    table, zones = astride()
    assert "next UTM zone" in said(study(table, src_crs=32630))
    assert "zones 30, 31" in said(study(table.assign(utm_zone=zones)))


@pytest.mark.parametrize("zones", [[30, 30, 31, 30, 31], [1, 2, 3, 1, 2], [30, 29, 30, 31, 30]])
def test_a_zone_column_that_only_describes_moves_nothing(zones):
    found = study(floor(projected(32630, moved(3.67, 0))).assign(zone=zones), src_crs=32630)
    assert (answer(found), found["warnings"]) == (TOWN_ANSWER, [])


@pytest.mark.parametrize(
    ("crs", "east", "north"),
    [(31467, 12.7, 10), (2177, 21.7, 11), (4547, 117.7, -10), (25830, 0, 0)],
)
def test_x_is_the_northing_where_only_that_fits_the_crs(crs, east, north):
    gis = floor(projected(crs, moved(east, north)))
    right, found = study(gis, src_crs=crs), study(gis.assign(x=gis.y, y=gis.x), src_crs=crs)
    assert right["warnings"] == [] and answer(found) == approx(answer(right))
    assert "read as the northing" in said(found)
    named = study(gis, src_crs=crs, x_field="y", y_field="x")
    assert "northing swapped" in said(named)


@pytest.mark.parametrize(("crs", "east", "north"), [(2180, 23, 12), (6677, 143.4, -4.7)])
def test_a_survey_crs_that_fits_both_ways_is_a_warning(crs, east, north):
    table = floor(projected(crs, moved(east, north)))
    assert "defines X as the northing" in said(study(table, src_crs=crs))
    assert study(table, src_crs=crs, x_field="x", y_field="y")["warnings"] == []
    plain = pd.DataFrame({"easting": table.x, "northing": table.y})
    assert study(plain, None, src_crs=crs)["warnings"] == []


@pytest.mark.parametrize("east", [0, 3.67, 6.5])
@pytest.mark.parametrize("longitude", [287, -287, 187, 345])
def test_one_longitude_beyond_180_among_others_near_0(east, longitude):
    table = town([*moved(east, 0), ["F", longitude, 40.43, 15]])
    try:
        told = said(study(table))
    except InputError as error:
        told = str(error)
    assert "beyond 180°" in told and "FID 5" in told and "skip_invalid" in told
    assert answer(study(table, skip_invalid=True)) == TOWN_ANSWER


@pytest.mark.parametrize(
    "longitudes",
    [
        [0.01, 0.02, 0.03, 0.04, 359.99],
        [174, 177, 178, 179, 183],
        [-73.1, -73.2, -73.05, -73.15, 287],
        [287, 287.1, 287.2, 287.3, 287.4],
        [2.3, 2.4, 2.35, 2.2, 356.3],
    ],
)
def test_longitudes_from_0_to_360_are_no_strays(longitudes):
    found = study(town().assign(lon=longitudes), skip_invalid=True)
    assert found["n_skipped"] == 0 and "180°" not in said(found)
