"""Users' text stays text in every output, whatever characters it holds."""

import csv
import io
import os
import re
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import ezdxf
import geopandas
import pandas as pd
import pyproj
import pytest

from rotloc_geo import locate
from rotloc_geo.gis.writing.text_tables import write_csv
from rotloc_geo.text import escaped, one_line, storable
from tests.paths import PAPER

pytestmark = pytest.mark.filterwarnings("ignore:No installed font")
NAMES = ["a\r=2+2", "b\x1b[2J\x9b", "c\0one", "c\0two", "d\udcff\uffff", "e\n$x^$ --]]>\u2028<"]
STORED = [*NAMES[:2], r"c\x00one", r"c\x00two", "d\\udcff\uffff", NAMES[5]]
CONTROL = re.compile("[\0-\x09\x0b-\x1f\x7f-\x9f\u2028\u202e\uffff]")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def as_csv(values, kind=io.StringIO):
    write_csv({"name": values, "cost": [-1.5] * len(values)}, file := kind(newline=""))
    return file.getvalue()


def rows(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))[1:]


@pytest.fixture
def plan(places):
    places["side"] = pd.Series(NAMES * 2, dtype=object)
    places["name"] = pd.Series([f"{name}{row}" for row, name in enumerate(NAMES * 2)], dtype=object)
    return locate(places, group_by="side", id_field="name", routes=True, title="".join(NAMES))


def test_the_text_of_any_language_is_left_alone():
    text = "Café\u00a0北京\u3000می\u200cشود 👩\u200d🔧 C:\\new"
    assert one_line(text) == escaped(text) == storable(text) == text


@pytest.mark.parametrize("sign", [*"=+-@", "\uff1d", "\uff20"])
def test_a_formula_is_guarded_after_any_invisible_start(sign):
    starts = "", " ", "\t", "\r", "\n", "\x01", "\u00a0", "\ufeff", "\u200b \u3000"
    names = [f"{start}{sign}2+2" for start in starts]
    assert rows(as_csv(names)) == [[f"'{name}", "-1.5"] for name in names]


@pytest.mark.parametrize(
    "mark", ["\r", "\n", "\r\n", "\t", ";", ",", '",', "\x0b", "\x85", "\u2028"]
)
def test_no_character_starts_a_new_cell(mark):
    name = f"a{mark}=2+2"
    text = as_csv([name])
    assert rows(text) == [[name, "-1.5"]] and text.startswith('name,cost\n"a')
    assert all(rows(text, delimiter) == [[f"{name},-1.5"]] for delimiter in ";\t")


def test_plain_cells_are_not_quoted_and_a_terminal_gets_no_controls():
    assert as_csv(["a-b c", None]) == "name,cost\na-b c,-1.5\n,-1.5\n"
    assert as_csv(["a\x1b[2J"], Terminal) == 'name,cost\n"a\\x1b[2J",-1.5\n'


def test_the_ranges_table_keeps_its_rows(cli, places, saved):
    path = saved(places.assign(name=[f"a\r=2+{row}" for row in range(12)]))
    plain = rows(cli.text(path, "--csv", command="ranges"))
    named = rows(cli.text(path, "--id-field", "name", "--csv", command="ranges"))
    assert [row[:3] for row in named] == [row[:3] for row in plain]
    assert all(row[3].startswith("a\r=2+") for row in named)


@pytest.mark.parametrize("suffix", ["shp", "geojson"])
def test_names_are_stored_whole_in_a_file_for_each_layer(plan, tmp_path, suffix):
    plan.to_file(tmp_path / f"plan.{suffix}")
    assert list(geopandas.read_file(tmp_path / f"plan_optimal_point.{suffix}").group) == STORED
    assert geopandas.read_file(tmp_path / f"plan_routes.{suffix}").id.nunique() == 12
    curve = rows((tmp_path / "plan_cost_curve.csv").read_bytes().decode())
    assert {row[0] for row in curve} == set(STORED)


def test_names_are_stored_whole_in_a_geopackage_with_sound_styles(plan, tmp_path):
    plan.to_file(path := tmp_path / "plan ?#%41.gpkg")
    plan.to_file(path, overwrite=True)
    with closing(sqlite3.connect(path)) as database:
        assert [name for (name,) in database.execute('SELECT "group" FROM optimal_point')] == STORED
        styles = database.execute("SELECT styleQML FROM layer_styles").fetchall()
    assert {ElementTree.fromstring(style).tag for (style,) in styles} == {"qgis"}


@pytest.mark.slow
def test_plots_and_the_report_hold_no_control_characters(plan, tmp_path):
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        plan.to_plot(path := tmp_path / f"plan.{suffix}")
        assert path.read_bytes().startswith(start)
    assert ElementTree.parse(path).getroot().tag.endswith("svg")
    plan.to_report(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_bytes().decode()
    assert "a =2+2b [2J c one" in page
    assert not CONTROL.search(
        page[: page.index("<style")] + page.split("</style>")[1].split("<script")[0]
    )
    assert not CONTROL.search(repr(plan))


def test_a_crss_name_stays_on_its_line_of_a_drawing(places, tmp_path, ogrinfo):
    wkt = pyproj.CRS("+proj=tmerc +lat_0=41 +lon_0=2 +datum=WGS84").to_wkt()
    crs = wkt.replace("unknown", "my\n  0\r\nEOF\x1b", 1)
    locate(places.to_crs(crs)).to_file(path := tmp_path / "plan.dxf")
    assert ezdxf.readfile(path).header.custom_vars.get("CRS").startswith('PROJCRS["my   0  EOF "')
    assert "optimal_point" in ogrinfo(path)


def test_messages_show_control_characters_as_escapes(cli, places, saved, tmp_path):
    name, shown = "x\x1b]0;title\x07\ry\u202e", r"x\x1b]0;title\x07\ry\u202e"
    path = saved(places.rename(columns={"trips": name}))
    for arguments, code in (
        ([tmp_path / f"{name}.csv"], 1),
        ([path, "-w", "absent"], 1),
        ([PAPER, name], 2),  # click's own message
    ):
        message = cli.error(*arguments, code=code)
        assert shown in message and not CONTROL.search(message)
    (folder := tmp_path / name).mkdir()
    (leftover := folder / f".rotloc-{'0' * 16}").write_text("an only copy")
    os.utime(leftover, (0, 0))
    done = cli.run(PAPER, "-o", folder / "plan.gpkg", "--title", name)
    assert shown in done.stderr and not CONTROL.search(done.stderr + done.stdout)


@pytest.mark.parametrize("name", ["a!b;c.shp", "a\nb.geojson", "a\udcff.shp"])
def test_a_stale_layer_is_removed_whatever_the_outputs_name(cli, tmp_path, name):
    cli.text(PAPER, "--zones", 5, "-o", tmp_path / name)
    assert list(tmp_path.glob("*cost_zones*"))
    cli.text(PAPER, "-o", tmp_path / name, "--overwrite")
    assert not list(tmp_path.glob("*cost_zones*"))


@pytest.mark.parametrize("name", ["a\nb.gpkg", "a\udcff.gpkg"])
def test_an_input_may_have_any_name(cli, places, saved, tmp_path, name):
    assert cli.json(saved(places).rename(tmp_path / name))["n_features"] == 12


def test_frames_and_a_crs_take_bytes_that_are_not_text(cli, plan):
    assert list(plan.layers["optimal_point"].group) == STORED
    assert "not a known CRS" in cli.error(PAPER, "--src-crs", "EPSG:\udcff", code=2)


@pytest.mark.parametrize(("method", "name"), [("to_plot", "a.svg"), ("to_report", "a.html")])
def test_python_warns_of_a_kept_file_in_plain_text(places, tmp_path, method, name):
    (folder := tmp_path / "x\x1by").mkdir()
    (leftover := folder / f".rotloc-{'0' * 16}").write_text("an only copy")
    os.utime(leftover, (0, 0))
    with pytest.warns(UserWarning, match=r"x\\x1by.* only copy"):
        getattr(locate(places), method)(folder / name)
