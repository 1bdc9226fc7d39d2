"""The plugin reads untidy tables by the same rules as the command line. All data is synthetic."""

import json

import pytest

from tests.tables import ROWS, TOWN_ANSWER, answer, town

pytestmark = pytest.mark.slow


def test_untidy_tables(qgis, tmp_path):
    plain = town()
    shapes = [f"SRID=4326;POINT ({lon} {lat})" for _, lon, lat, _ in ROWS]
    tables = [
        town([[None, "deg", "deg", "per day"], *ROWS, ["Total", None, None, 1020]]),
        plain[["trips"]].assign(site=shapes),
        plain[["trips"]].assign(gps=[f"({lat}, {lon})" for _, lon, lat, _ in ROWS]),
        town([*ROWS, ["F", 0, 0, 15]]),
    ]
    runs = []
    for number, table in enumerate(tables):
        table.to_csv(path := tmp_path / f"{number}.csv", index=False)
        runs.append({"INPUT": path, "WEIGHT": "trips", "SKIP_INVALID": number == 3})
    for found in qgis("solve_each", runs):
        assert "error" not in found, found["error"]
        assert answer(json.loads(found["SUMMARY"])) == TOWN_ANSWER


def test_a_surveyors_axes(qgis, tmp_path):
    (tmp_path / "in.csv").write_text("X,Y\n5586012,3499363\n5589906,3501494\n5587126,3503272\n")
    found = qgis("solve", {"INPUT": tmp_path / "in.csv", "SRC_CRS": "EPSG:31467"})
    assert "read as the northing" in found["SUMMARY"]
