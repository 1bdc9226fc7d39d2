"""Which columns hold the position, and the ways in which it is written."""

import math
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from rotloc_geo import InputError
from rotloc_geo.study.inputs.numerals import parse_number
from rotloc_geo.study.inputs.positions.notation import parse_angle, parse_coordinates
from tests.tables import FLOOR_ANSWER, TOWN_ANSWER, answer, floor, said, study, town

TOWN = town()
UTM = {
    "X": [439758.39, 442333.73, 444433.25, 441013.8, 445734.1],
    "Y": [4473506.79, 4477371.77, 4474580.75, 4471276.7, 4478456.3],
}
SIZES = {"Länge": [4, 6.5, 3, 2.25, 5], "Breite": [2, 3.1, 2, 1.5, 2]}
QUICK = settings(derandomize=True, deadline=None, max_examples=300, database=None)
NOISE = st.text("0123456789 .,;:-+°'\"()[]/NSEWnd$€e٣²\n", max_size=24) | st.text(max_size=12)


def parts(value):
    minutes, seconds = divmod(round(abs(value) * 3600), 60)
    return *divmod(minutes, 60), seconds


def written(form):
    return [form.format(lon=lon, lat=lat, west=-lon) for lon, lat in zip(TOWN.lon, TOWN.lat)]


def quietly(columns, **options):
    found = study(pd.DataFrame({**columns, "trips": TOWN.trips}), **options)
    assert found["warnings"] == []
    return answer(found)


@pytest.mark.parametrize(
    "names",
    [
        ("INTPTLONG", "INTPTLAT"),
        ("INTPTLON20", "INTPTLAT20"),
        ("CENTLON", "CENTLAT"),
        ("lon1", "lat1"),
        ("Länge", "Breite"),
        ("Longitude (E/W)", "Latitude (N/S)"),
        ("Shop's longitude", "Shop's latitude"),
        ("Longitude (°W)", "Latitude (°N)"),
    ],
)
@pytest.mark.parametrize(
    "others",
    [{}, UTM, {"pop_x": TOWN.trips, "pop_y": TOWN.trips}, {"Long_Name": TOWN.name}],
    ids=list,
)
def test_the_pair_with_a_known_crs_is_taken(names, others):
    assert quietly({**others, **dict(zip(names, (TOWN.lon, TOWN.lat)))}) == TOWN_ANSWER


@pytest.mark.parametrize("names", [("x", "y"), ("Pos X", "Pos Y"), ("machine_x", "machine_y")])
@pytest.mark.parametrize(
    "others",
    [SIZES, {"size_x": [1] * 5, "size_y": [2] * 5}, {"size": ["4.25, 2.10"] * 5}],
    ids=list,
)
def test_sizes_are_no_position(names, others):
    table = pd.DataFrame(
        {**others, **dict(zip(names, (floor().x, floor().y))), "trips": TOWN.trips}
    )
    assert answer(study(table)) == FLOOR_ANSWER


@pytest.mark.parametrize("columns", [SIZES, {"pop_x": floor().x, "pop_y": floor().y}], ids=list)
def test_a_doubtful_pair_with_no_rival_is_a_warning(columns):
    assert "`x_field`" in said(study(pd.DataFrame(columns), None))


def test_two_pairs_must_be_told_apart_unless_they_are_equal():
    both = {"lon_x": TOWN.lon, "lat_x": TOWN.lat, "lon_y": TOWN.lon, "lat_y": TOWN.lat}
    assert quietly(both) == TOWN_ANSWER
    with pytest.raises(InputError, match="Several columns"):
        quietly({**both, "lon_y": TOWN.lon + 1})
    ends = {"pickup": written("{lat}, {lon}"), "dropoff": written("{lat}, {west}")}
    with pytest.raises(InputError, match="Name one as both"):
        quietly(ends)
    assert quietly(ends, x_field="pickup", y_field="pickup") == TOWN_ANSWER


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("geo_point_2d", "{lat}, {lon}"),
        ("where", "{lat},{lon}"),
        ("Location 1", "12 Example St (rear)\nSampletown, 28001\n({lat}, {lon})"),
        ("Location", "[{lat}, {lon}] Example St 12"),
        ("Location", "Example St 12, {lat}, {lon}"),
        ("gps", "{lat} {lon}"),
        ("gps", "{lat}°N {west}°W"),
        ("gps", "W{west}; N{lat}"),
        ("lon_lat", "{lon}, {lat}"),
        ("Lat/Long", "{lat} / {lon}"),
        ("place", "{{'longitude': '{lon}', 'latitude': '{lat}'}}"),
        ("geo_shape", '{{"coordinates": [{lon}, {lat}], "type": "Point"}}'),
        ("site", "SRID=4326;POINT ({lon} {lat})"),
    ],
)
@pytest.mark.parametrize("others", [{}, UTM], ids=list)
def test_both_coordinates_in_one_column(name, form, others):
    assert quietly({**others, name: written(form)}) == TOWN_ANSWER


@pytest.mark.parametrize("crs", [None, "planar"])
def test_a_drawings_two_coordinates_in_one_column_start_with_x(crs):
    table = floor().assign(position=lambda t: [f"({x}, {y})" for x, y in zip(t.x, t.y)])
    assert answer(study(table[["position", "trips"]], src_crs=crs)) == FLOOR_ANSWER


def test_a_list_called_coordinates_may_run_either_way():
    assert "lon_lat" in said(study(pd.DataFrame({"coordinates": written("[{lon}, {lat}]")}), None))


def test_counts_and_codes_give_way_to_real_degrees():
    counts = {"long": [1, 2, 3, 4, 5], "lon_accuracy": 1, "lat_accuracy": 2}
    assert quietly({**counts, "latitude": TOWN.lat, "longitude": TOWN.lon}) == TOWN_ANSWER


def test_a_cell_with_no_coordinates_is_named():
    with pytest.raises(InputError, match=r"not two coordinates.*FID 4"):
        quietly({"Location": [*written("({lat}, {lon})")[:4], "12 Example St"]})


def test_wkt_under_any_name_and_beside_other_positions():
    shapes = written("POINT ({lon} {lat})")
    assert quietly({"Location": shapes}, src_crs=4326) == TOWN_ANSWER
    assert quietly({"the_geom": shapes, **UTM}, src_crs=4326) == TOWN_ANSWER
    assert quietly({"the_geom": shapes, **UTM}, src_crs=25830) == TOWN_ANSWER
    gaps = {"lon": TOWN.lon.mask(TOWN.name == "C"), "lat": TOWN.lat}
    assert quietly({"the_geom": shapes, **gaps}) == TOWN_ANSWER
    metres = [f"POINT ({x} {y})" for x, y in zip(*UTM.values())]
    assert quietly({"WKT": metres, "lon": TOWN.lon, "lat": TOWN.lat}) == TOWN_ANSWER


@pytest.mark.parametrize(
    "form",
    [
        "{0}°{1}'{2}\"{side}",
        "{0}º {1}′ {2},0″ {side}",
        "{side} {0} {1} {2}",
        "{sign}{0}:{1}:{2}",
        "{sign}{0}° {1}' {2}''",
        "{0}-{1:02}-{2:02}.0{side}",
        "{0:02}{1:02}{2:02}{side}",
        "{0}d{1}'{2}\"{side}",
    ],
)
def test_degrees_minutes_and_seconds(form):
    lon = [form.format(*parts(value), side="W", sign="-") for value in TOWN.lon]
    lat = [form.format(*parts(value), side="N", sign="") for value in TOWN.lat]
    assert quietly({"lon": lon, "lat": lat}) == TOWN_ANSWER
    assert quietly({"position": [f"{y}, {x}" for x, y in zip(lon, lat)]}) == TOWN_ANSWER


def test_angles_in_several_columns():
    columns = {}
    for name, side in (("Lat", ("NS", "N")), ("Lon", ("EW", "W"))):
        columns |= dict(zip((name + end for end in "DMS"), zip(*map(parts, TOWN[name.lower()]))))
        columns[side[0]] = side[1]
    assert quietly(columns) == TOWN_ANSWER
    assert quietly({"lat": TOWN.lat, "lon": -TOWN.lon, "lon_dir": "W"}) == TOWN_ANSWER
    assert quietly({"x": written("{west} W"), "y": written("{lat} N")}) == TOWN_ANSWER


@pytest.mark.parametrize("name", ["Longitude (°W)", "lon_w", "West longitude", "Longitud Oeste"])
def test_a_header_that_says_west(name):
    assert quietly({name: -TOWN.lon, "lat": TOWN.lat}) == TOWN_ANSWER


def test_a_header_that_says_south_and_letters_in_the_wrong_column():
    south = study(pd.DataFrame({"lon": TOWN.lon, "Lat (S)": TOWN.lat}), None)
    assert south["results"][0]["sites"][0]["lat"] < -40
    with pytest.raises(InputError, match="is a latitude"):
        quietly({"lon": written("{lat}N"), "lat": written("{west}W")})


@pytest.mark.parametrize("form", ["${:,.2f}", "{} €", "£ {}", "R${}", "USD {}", "{} zł", "¥{}"])
def test_currency_signs(form):
    assert (
        answer(study(TOWN.assign(trips=[form.format(10 * t) for t in TOWN.trips]))) == TOWN_ANSWER
    )


def test_mixed_currencies_are_a_warning_and_a_debt_is_refused():
    assert "currencies" in said(study(TOWN.assign(trips=["$1", "€2", "$3", "$4", "$5"])))
    with pytest.raises(InputError, match="negative"):
        study(TOWN.assign(trips=["-$1", "$2", "$3", "$4", "$5"]))


@pytest.mark.slow
@QUICK
@given(NOISE)
def test_any_text_is_read_or_is_not(text):
    assert all(not math.isnan(value) for value in parse_number(text).values())
    assert (found := parse_angle(text)) is None or math.isfinite(found.degrees)
    assert (found := parse_coordinates(text)) is None or math.isfinite(found.first + found.second)


@QUICK
@given(st.integers(-90 * 3600, 90 * 3600), st.integers(-180 * 3600, 180 * 3600))
def test_angles_come_back_as_written(north, east):
    lat, lon = (
        "{}°{}'{}\"{}".format(*parts(seconds / 3600), sides[seconds < 0])
        for seconds, sides in ((north, "NS"), (east, "EW"))
    )
    assert parse_coordinates(f"{lat} {lon}") == approx((north / 3600, east / 3600, False))


@settings(QUICK, max_examples=60)
@given(
    st.lists(
        st.sampled_from(["lon", "lat", "x", "y", "gps", "WKT", "zone"]), min_size=1, unique=True
    ),
    st.data(),
)
def test_any_table_gives_an_answer_or_a_message(names, data):
    cell = (
        NOISE | st.floats() | st.integers(-99, 99) | st.sampled_from([None, "Total", "POINT (1 2)"])
    )
    rows = data.draw(st.lists(st.tuples(*[cell] * (len(names) + 1)), max_size=6))
    with suppress(InputError):
        study(pd.DataFrame(rows, columns=[*names, "trips"], dtype=object), skip_invalid=True)


def test_one_column_called_min_holds_no_minutes_of_arc():
    table = pd.DataFrame({"lon": [2, 4, 7], "lat": [48, 50, 47], "min": [10, 45, 30]})
    assert study(table, None)["results"] == study(table.drop(columns="min"), None)["results"]
