"""Tables as people lay them out, in every spreadsheet format. All data is synthetic."""

import csv
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotloc_geo import InputError
from rotloc_geo.gis.features.frames import FrameSource
from rotloc_geo.gis.reading.sources import opening
from rotloc_geo.options.reading import Reading
from rotloc_geo.study.frontend import as_objects
from rotloc_geo.study.inputs.flow_table import read_flows
from tests.tables import FLOOR, HEADER, ROWS, TOWN_ANSWER, answer, said

DEPOTS = [["P", -3.5, 40.3, 900], ["Q", -3.55, 40.5, 700]]


def save_ods(path, rows):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if str(value).startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        text = f"<text:p>{escape(str(value))}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{text}</table:table-cell>'

    body = "".join(
        f"<table:table-row>{''.join(map(cell, r or [None]))}</table:table-row>" for r in rows
    )
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>"
            '<office:spreadsheet><table:table table:name="S">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )


def save(path, rows):
    if path.suffix == ".ods":
        save_ods(path, rows)
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return path


@pytest.fixture(params=["csv", "xlsx", "ods"])
def sheet(request, tmp_path):
    return lambda rows: save(tmp_path / f"in.{request.param}", rows)


@pytest.mark.parametrize(
    "head",
    [
        [["name", "Location", None, "trips"], [None, "lon", "lat", None]],
        [["Site", "Location", None, "Demand"], HEADER],
        [["name", "Location", "Location", "trips"], [None, "lon", "lat", "per day"]],
        [HEADER, [None, "deg", "deg", "per day"]],
        [HEADER, [None, "-", "-", "-"]],
        [HEADER, [None, None, None, "Stk."]],
        [HEADER, ["名前", "経度", "緯度", "回数"]],
        [["Title"], [], HEADER, ["[-]", "[°]", "[°]", "[1/d]"]],
        [["name", "Location", None, "trips"], [None, "lon", "lat", None], [None, "°", "°", None]],
    ],
)
def test_headers_of_several_rows(cli, sheet, head):
    found = cli.json(sheet([*head, *ROWS]), "-w", "trips")
    assert (answer(found), found["warnings"]) == (TOWN_ANSWER, [])


def test_the_upper_row_tells_equal_names_apart(cli, sheet):
    head = [["name", "From", None, "To", None, "trips"], [None, "lon", "lat", "lon", "lat", None]]
    path = sheet([*head, *([name, 1.5, 2.5, *rest] for name, *rest in ROWS)])
    assert "'From lon', 'From lat', 'To lon'" in cli.error(path, "-w", "trips")
    named = "--x-field", "To lon", "--y-field", "To lat"
    assert answer(cli.json(path, "-w", "trips", *named)) == TOWN_ANSWER


def test_years_under_a_merged_cell_and_units_that_say_west(cli, sheet):
    head = [["name", "lon", "lat", "trips", None], [None, None, None, 2023, 2024]]
    path = sheet([*head, *([*row[:3], 1, row[3]] for row in ROWS)])
    assert answer(cli.json(path, "-w", "trips 2024")) == TOWN_ANSWER
    rows = [[name, -lon, *rest] for name, lon, *rest in ROWS]
    path = sheet([HEADER, [None, "°W", "°N", None], *rows])
    assert answer(cli.json(path, "-w", "trips")) == TOWN_ANSWER


def test_a_first_row_with_no_values_is_not_taken_for_units(cli, sheet):
    assert "row 2" in cli.error(sheet([HEADER, ["Z", "unknown", "unknown", "tbd"], *ROWS]))


@pytest.mark.parametrize(
    "below",
    [
        [[], ["Depots"], ["name", "lon", "lat", "rent"], *DEPOTS],
        [["name", "lon", "lat", "rent"], *DEPOTS],
        [[], ["Depots"], HEADER, *DEPOTS],
        [[], ["depot", "lon", "lat", "trips", "rent"], *([*row, 5] for row in DEPOTS)],
        [[], ["vehicle", "speed", "load"], ["van", 30, 2]],
    ],
)
@pytest.mark.parametrize("flags", [["--skip-invalid"], ["--where", "trips > 0"]])
def test_a_second_table_is_left_out(cli, sheet, below, flags):
    found = cli.json(sheet([HEADER, *ROWS, *below]), "-w", "trips", *flags)
    assert answer(found) == TOWN_ANSWER and "second table" in said(found)


def test_a_table_may_go_on_under_its_own_header(cli, sheet):
    assert (
        answer(cli.json(sheet([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]), "-w", "trips"))
        == TOWN_ANSWER
    )
    path = sheet([HEADER, *ROWS[:2], [], ["South"], HEADER, *ROWS[2:]])
    assert answer(cli.json(path, "-w", "trips", "--layer", "*")) == TOWN_ANSWER


def test_totals_and_notes_are_named_by_their_rows(cli, sheet):
    rows = [[], [None, *HEADER], *([None, *row] for row in [*ROWS, ["Total", None, None, 1020]])]
    found = cli.json(sheet([*rows, [], ["Synthetic"]]), "-w", "trips")
    assert answer(found) == TOWN_ANSWER and "(row 8)" in said(found) and "row 10" in said(found)


def test_excel_97_and_text_that_is_called_so(cli, tmp_path):
    for path in (
        Path(__file__).with_name("synthetic.xls"),
        save(tmp_path / "a.xls", [HEADER, *ROWS]),
    ):
        assert answer(cli.json(path, "-w", "trips")) == TOWN_ANSWER


@pytest.mark.parametrize(
    "form", ["{} {} {} {}", "  {:<8}{:>9}{:>9}{:>7} ", '"{} a" {} {} {}', "{} a   {}   {}   {}"]
)
def test_columns_split_by_spaces(cli, tmp_path, form):
    (path := tmp_path / "in.txt").write_text("\n".join(form.format(*r) for r in [HEADER, *ROWS]))
    assert answer(cli.json(path, "-w", "trips")) == TOWN_ANSWER


def test_spaces_cannot_show_a_missing_value(cli, tmp_path):
    (path := tmp_path / "in.txt").write_text("x y w z\n1 2 3 4\n5 6 7\n8 9 1 2\n")
    assert "Row 3" in cli.error(path, "-w", "w")


def test_one_column_of_coordinates_beside_one_other(cli, tmp_path):
    lines = ["geo_point_2d;trips", *(f"{lat}, {lon};{trips}" for _, lon, lat, trips in ROWS)]
    (path := tmp_path / "in.csv").write_text("\n".join(lines))
    assert answer(cli.json(path, "-w", "trips")) == TOWN_ANSWER
    assert "latitude, then longitude, from 'geo_point_2d'" in cli.text(path)


def test_a_lone_column_of_shapes_is_not_split_at_its_spaces(cli, tmp_path):
    (path := tmp_path / "in.csv").write_text("Location\nPOINT (400 0)\nPOINT (900 50)\n")
    assert cli.json(path)["n_features"] == 2


def test_money_is_filtered_as_text_or_as_a_number(cli, sheet):
    path = sheet([HEADER, *([*row[:3], f"${row[3]}"] for row in ROWS)])
    assert cli.json(path, "--where", "trips > 200")["n_features"] == 3
    assert cli.json(path, "--where", "trips = '$90'")["n_features"] == 1


def test_formulas_that_were_never_calculated(cli, sheet):
    path = sheet([HEADER, *ROWS[:4], [*ROWS[4][:3], "=130*2"]])
    assert re.search(r"formula with no saved value.*row 6", cli.error(path, "-w", "trips"))
    assert cli.json(path)["warnings"] == []


def test_formulas_filled_down_past_the_data_or_saved_as_zero(cli, tmp_path):
    path = save(tmp_path / "in.xlsx", [HEADER, *ROWS, [None, None, None, "=D6"]])
    found = cli.json(path, "-w", "trips")
    assert answer(found) == TOWN_ANSWER and "only formulas" in said(found)
    save(path, [HEADER, *ROWS[:4], [*ROWS[4][:3], "=130*2"]])
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(tmp_path / "zero.xlsx", "w") as zero:
        for name in book.namelist():
            zero.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", book.read(name)))
    assert "never calculated (row 6)" in said(cli.json(zero.filename, "-w", "trips"))


def test_an_error_value_is_shown_and_a_far_cell_is_refused(cli, tmp_path):
    path = save(tmp_path / "in.xlsx", [HEADER, *ROWS, ["F", -3.7, 40.4, "#DIV/0!"]])
    assert "'#DIV/0!'" in cli.error(path, "-w", "trips")
    book = openpyxl.load_workbook(path)
    book.active["XFD1048576"] = 1
    book.save(path)
    assert "stray cell" in cli.error(path)


NAMES, _, _, FLOWS = zip(*FLOOR)


def loads(table, names=NAMES):
    """The flow between each existing facility and the one new one."""
    with opening(Reading()) as opener:
        is_file = isinstance(table, Path)
        source = opener.further("flows", str(table)) if is_file else FrameSource(table, "flows")
        found = read_flows(source, as_objects(names), as_objects([]), Reading())
    assert (len(found.new), found.warnings) == (1, [])
    return tuple(np.bincount(found.links.min(axis=0), found.flows))


@pytest.mark.parametrize(
    "chart",
    [
        [["From/To", *NAMES], ["New", *FLOWS]],
        [[None, "New"], *zip(NAMES, FLOWS)],
        [["From", *NAMES, "New", "Total"], ["New", *FLOWS, "-", 1020], ["Total", *FLOWS, 0, 1020]],
        [[None, None, "To"], [None, None, *NAMES], ["From", "New", *FLOWS], [None, "A", "x"]],
        [
            ["Loads a day"],
            [None, *NAMES, "New"],
            *([name, *["-"] * 5, flow - 50] for name, flow in zip(NAMES, FLOWS)),
            ["New", *[50] * 5, "—"],
        ],
    ],
)
def test_a_from_to_chart(sheet, chart):
    assert loads(sheet(chart)) == FLOWS


def test_a_chart_of_numbered_machines(sheet):
    assert loads(sheet([[None, *range(1, 7)], [6, *FLOWS, 0]]), range(1, 6)) == FLOWS


def test_a_chart_in_a_frame():
    frame = pd.DataFrame([FLOWS], ["New"], NAMES)
    assert loads(frame) == loads(frame.T) == loads(frame.reset_index()) == FLOWS
    two = frame.T.assign(Other=0)
    assert loads(two) == loads(two.reset_index(names="From/To")) == FLOWS


@pytest.mark.parametrize(("names", "new"), [(NAMES, "New"), (range(1, 6), 6)])
@pytest.mark.parametrize("index", [False, True])
def test_a_list_of_flows_under_other_names_is_no_chart(tmp_path, names, new, index):
    flows = pd.DataFrame({"source": names, "target": new, "loads": FLOWS})
    flows.to_csv(tmp_path / "flows.csv", index=index)
    for table in (flows, tmp_path / "flows.csv"):
        with pytest.raises(InputError, match="no field 'from'"):
            loads(table, names)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    st.lists(
        st.sampled_from([*',,;\t  \n\n\n"#', "x", "y", "lat", "1", "2.5", "(m)"]),
        min_size=1,
        max_size=40,
    )
)
def test_any_text_is_a_table_or_gets_a_message(tmp_path_factory, pieces):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text("".join(pieces))
    with suppress(InputError), opening(Reading()) as opener:
        layer = opener.input(str(path), None, None)
        layer.read(list(layer.fields), points=False, degrees=False)
