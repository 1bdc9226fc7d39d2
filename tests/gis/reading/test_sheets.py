"""CSV and xlsx, as spreadsheets save them."""

import openpyxl
import pandas as pd
import pytest
from pytest import approx


@pytest.fixture
def csv(tmp_path):
    def write(text, encoding="utf-8", name="in.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "style",
    [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"decimal": ","}, {"lineterminator": "\r"}],
    ids=str,
)
def test_encodings_delimiters_and_decimal_marks(same_answer, table, csv, encoding, style):
    found = same_answer(csv(table.to_csv(index=False, **style), encoding))
    assert len(found["warnings"]) == (encoding == "cp1252")


def test_a_title_empty_rows_and_untidy_headers(cli, same_answer, table, csv):
    table.columns = ["Name", "Side", " Trips ", "LON ", " Lat"]
    header, *rows = table.to_csv(index=False).splitlines()
    path = csv("\r\n".join(["Survey, 2024", ",,,,", "", header, *rows[:4], ",,,,", *rows[4:], ""]))
    same_answer(path)
    assert "x from 'LON', y from 'Lat'" in cli.text(path)


@pytest.mark.parametrize(
    "names",
    [
        ("Longitude", "Latitude"),
        ("Längengrad", "Breitengrad"),
        ("longitud", "latitud"),
        ("Долгота", "Широта"),
        ("経度", "緯度"),
        ("stop_lon", "stop_lat"),
        ("decimalLongitude", "decimalLatitude"),
    ],
)
def test_coordinate_columns_are_found_by_name(same_answer, table, csv, names):
    same_answer(csv(table.rename(columns=dict(zip(("lon", "lat"), names))).to_csv()))


def test_x_and_y_have_no_crs_until_one_is_named(cli, same_answer, table, csv):
    path = csv(table.rename(columns={"lon": "x", "lat": "y"}).to_csv())
    found = cli.json(path)
    assert found["crs"] is None and "--src-crs" in found["warnings"][0]
    assert cli.json(path, "--src-crs", "planar")["warnings"] == []
    same_answer(path, "--src-crs", "EPSG:4326")


def test_rival_or_unknown_columns_must_be_named(cli, same_answer, table, csv):
    path = csv(table.assign(longitude=0, latitude=0).to_csv())
    assert "Several columns" in cli.error(path)
    same_answer(path, "--x-field", "lon", "--y-field", "lat")
    assert "--x-field" in cli.error(csv("a,b\n1,2\n"))


def test_a_wkt_column(same_answer, places, csv):
    same_answer(csv(places.to_wkt().to_csv()), "--src-crs", "4326")
    labelled = places.to_wkt().assign(geometry=lambda frame: "SRID=4326;" + frame.geometry)
    same_answer(csv(labelled.to_csv()))


@pytest.mark.parametrize(
    ("separator", "style"),
    [(",", {}), (".", {"sep": ";", "decimal": ","}), ("\u202f", {}), ("'", {"sep": ";"})],
)
def test_thousands_separators_are_settled_by_the_coordinates(
    same_answer, table, csv, separator, style
):
    table["trips"] = [f"{trips:,}".replace(",", separator) for trips in table.trips]
    same_answer(csv(table.to_csv(index=False, **style)))


@pytest.mark.parametrize("number", ["1,234", "1.234"])
def test_a_number_that_reads_two_ways_is_refused(cli, csv, number):
    path = csv(f"x;y;w\n0;0;{number}\n500;0;5000\n")
    message = cli.error(path, "-w", "w")
    assert "could be 1.234 or 1234" in message and "row 2" in message and "--decimal" in message
    costs = {cli.result(path, "-w", "w", "--decimal", mark)["cost"] for mark in ("point", "comma")}
    assert sorted(costs) == approx([617, 617_000])


def test_bad_rows_are_numbered_as_the_spreadsheet_shows_them(cli, csv):
    path = csv("Title\n\nx,y,w\n0,0,1\n\n500,0,\n0,500,n/a\n9,,1\n")
    message = cli.error(path, "-w", "w")
    assert "'w' is null, empty or NaN in 2 (rows 6, 7)" in message and "(row 8)" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,w\n0,0,1\n5,0,1\n500,0,1,234\n", "Row 4"),
        ('x,y,w\n0,0,"1\n500,0,1\n', "quotation mark"),
        ("x,y,w\n", "no features"),
        ("x,y,w\n" + "100,200,1\n" * 6 + "600,1200,6\n", "totals of the rows above in 1 (row 8)"),
        ("x,y,w,w\n0,0,1,2\n", "'w (column 3)'"),
    ],
)
def test_a_broken_table_is_not_guessed_at(cli, csv, text, cause):
    assert cause in cli.error(csv(text), "-w", "w")


@pytest.mark.parametrize(
    ("where", "count", "warnings"),
    [
        ("beds > 100", 1, 0),
        ('"Beds" IS NULL', 1, 0),
        ("zip LIKE '012%'", 2, 0),
        ("zip = '1234'", 1, 0),
        ("floor < 10", 2, 1),
        ("floor_area > 50", 2, 0),
        ("day <= '2024-01-05'", 2, 0),
    ],
)
def test_where_compares_numbers_codes_and_dates_as_such(cli, tmp_path, where, count, warnings):
    columns = {
        "beds": [5, "20", 300, "n/a"],
        "zip": ["01234", "01299", "12345", "1234"],
        "floor": [2, 9, 11, "roof"],
        "floor_area": [30, 40, 60, 90],
        "day": pd.date_range("2024-01-04", periods=4),
    }
    table = pd.DataFrame(columns).assign(x=[0, 400, 900, 500], y=700)
    table.to_csv(tmp_path / "in.csv")
    table.to_excel(tmp_path / "in.xlsx")
    for name in ("in.csv", "in.xlsx"):
        found = cli.json(tmp_path / name, "--where", where, "--src-crs", "planar")
        assert (found["n_features"], len(found["warnings"])) == (count, warnings)


def test_a_projected_crs_means_the_x_and_y_columns(same_answer, places, table, csv):
    path = csv(table.join(places.to_crs(32631).get_coordinates()).to_csv())
    assert same_answer(path)["crs"] == "EPSG:4326"
    assert same_answer(path, "--src-crs", 32631)["crs"] == "EPSG:32631"


def test_a_workbook_with_a_title_and_a_sheet_of_notes(same_answer, table, tmp_path):
    with pd.ExcelWriter(tmp_path / "in.xlsx") as book:
        pd.DataFrame({"About": ["Synthetic places"]}).to_excel(book, sheet_name="Notes")
        table.to_excel(book, sheet_name="Places", startrow=3, startcol=1, index=False)
        book.sheets["Places"]["B1"] = "Trips by place"
    same_answer(tmp_path / "in.xlsx")


def test_a_workbooks_numbers_are_never_ambiguous(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y", "w"], [0, 0, 1.234], [500, 0, 5000]):
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    assert cli.result(tmp_path / "in.xlsx", "-w", "w")["cost"] == approx(617)
