"""A row that sums up others is no place, and a place that looks like one still is."""

import geopandas
import numpy as np
import pandas as pd
import pytest

from rotloc_geo import InputError
from tests.tables import (
    FLOOR,
    FLOOR_ANSWER,
    ROWS,
    TOWN_ANSWER,
    UNWEIGHTED_FLOOR_ANSWER,
    answer,
    floor,
    said,
    study,
    town,
)


def total(rows, label, position="sum"):
    _, x, y, trips = zip(*rows)
    where = {
        "sum": (sum(x), sum(y)),
        "mean": (round(np.mean(x), 3), round(np.mean(y), 3)),
        "gravity": (np.average(x, weights=trips), np.average(y, weights=trips)),
        "none": (None, None),
    }[position]
    return [label, *where, sum(trips)]


def layouts(rows, label, position):
    first, second = rows[:2], rows[2:]
    one, other, grand = (total(some, label, position) for some in (first, second, rows))
    return {
        "last": [*rows, grand],
        "first": [grand, *rows],
        "amid": [*first, grand, *second],
        "subtotals": [*first, one, *second, other],
        "subtotals and total": [*first, one, *second, other, grand],
        "subtotals above": [grand, one, *first, other, *second],
        "total above subtotals": [grand, *first, one, *second, other],
    }


@pytest.mark.slow
@pytest.mark.parametrize("position", ["sum", "mean", "gravity", "none"])
@pytest.mark.parametrize("label", ["Total", "North subtotal", "合計", None])
def test_totals_are_left_out_wherever_they_stand(label, position):
    for name, rows in layouts(ROWS, label, position).items():
        found = study(town(rows))
        assert (answer(found), found["n_features"]) == (TOWN_ANSWER, 5), name
        assert "Left out totals" in said(found)


@pytest.mark.parametrize("label", ["Summe", None])
def test_totals_with_no_weight_field(label):
    for name, rows in layouts(FLOOR, label, "sum").items():
        assert answer(study(floor(rows), None, src_crs="planar")) == UNWEIGHTED_FLOOR_ANSWER, name


def test_a_group_of_one_and_a_sum_down_the_whole_column():
    parts = [[*some, total(some, None)] for some in (FLOOR[:2], FLOOR[2:3], FLOOR[3:])]
    rows = [row for part in parts for row in part]
    assert answer(study(floor([*rows, total(rows, None)]), src_crs="planar")) == FLOOR_ANSWER


def test_a_centre_of_gravity_needs_no_weight_and_a_note_may_follow():
    centre = ["Centre of gravity", -3.669, 40.433, None]
    note = ["Synthetic", None, None, None]
    assert answer(study(town([*ROWS, total(ROWS, "Total", "none"), centre, note]))) == TOWN_ANSWER
    assert study(town([*ROWS, centre]), None)["n_features"] == 5


def test_statistics_under_the_table():
    mean = [-3.676, 40.424, 204]
    assert answer(study(town([*ROWS, [None, *mean]]))) == TOWN_ANSWER
    rows = [*ROWS, total(ROWS, "Sum"), ["Mean", *mean], ["Max", -3.64, 40.455, 340]]
    assert answer(study(town(rows))) == TOWN_ANSWER
    assert (
        answer(study(town([*ROWS[:4], ["Max", *ROWS[4][1:]], total(ROWS, "Sum")]))) == TOWN_ANSWER
    )


def test_a_centre_of_gravity_in_a_table_with_no_names():
    table = town([*ROWS, total(ROWS, None, "gravity")]).drop(columns="name")
    assert answer(study(table)) == TOWN_ANSWER
    star = pd.DataFrame({"x": [0, 9, 0, 9, 4.5], "y": [0, 0, 9, 9, 4.5], "trips": [1, 1, 1, 1, 4]})
    assert study(star)["n_features"] == 5


def test_a_total_is_found_among_points_and_after_a_filter():
    table = town([*ROWS, total(ROWS, "Total", "gravity")])
    points = geopandas.GeoDataFrame(table, geometry=geopandas.points_from_xy(table.lon, table.lat))
    assert answer(study(points.set_crs(4326))) == TOWN_ANSWER
    assert study(table[table.trips > 100])["n_features"] == 4


def test_a_row_that_only_adds_up_is_named_and_may_be_skipped():
    table = town([*ROWS, total(ROWS, "Depot", "gravity")])
    found = study(table)
    assert found["n_features"] == 6 and "totals of other rows in 1 (row with FID 5)" in said(found)
    assert answer(study(table, skip_invalid=True)) == TOWN_ANSWER
    with pytest.raises(InputError, match=r"totals.*FID 4"):
        study(town([*ROWS[:4], total(ROWS[:4], "Depot")]))


def test_a_place_called_total_counts():
    rng = np.random.default_rng(0)
    brands = rng.choice(["Total", "Other", "Total Access", "Average"], 400)
    table = pd.DataFrame(
        {"brand": brands, "x": rng.uniform(0, 9e3, 400), "y": rng.uniform(0, 9e3, 400)}
    )
    found = study(table.assign(trips=rng.integers(1, 6, 400)))
    assert (found["n_features"], found["warnings"]) == (400, [])
    few = floor([["A", 10, 22, 2], ["B", 42, 61, 4], ["Total", 71, 33, 6], *FLOOR[3:]])
    assert study(few, src_crs="planar")["n_features"] == 5
    last = study(town([*ROWS[:4], ["Total", *ROWS[4][1:]]]))
    assert answer(last) == TOWN_ANSWER and "counts as a place" in said(last)


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (500, 0), (0, 300), (500, 300)],
        [(k, k) for k in range(4)],
        [(k, 0) for k in range(8)],
        [(x, y) for x in range(5) for y in range(5)],
        [(7, 9), (7, 9), (3, 4), (3, 4), (8, 1), (8, 1)],
    ],
)
@pytest.mark.parametrize("weight", [None, "w"])
def test_regular_layouts_hold_no_totals(points, weight):
    table = pd.DataFrame(points, columns=["x", "y"]).assign(w=1)
    found = study(table, weight, src_crs="planar", bearing=0)  # else a lattice is warned of
    assert (found["n_features"], found["warnings"]) == (len(points), [])


def test_a_frame_read_from_a_sheet_with_units_and_a_second_table():
    below = [["Depots", None, None, None], ["name", "lon", "lat", "rent"], ["P", -3.5, 40.3, 900]]
    found = study(town([[None, "deg", "deg", "per day"], *ROWS, *below]))
    assert answer(found) == TOWN_ANSWER and "second table" in said(found)


@pytest.mark.parametrize(
    ("names", "notes", "weights"),
    [
        ("A,B,C,D", ["good", "poor", "average", "good"], [10, 10, 50, 10]),
        ("A,B,C,D", ["Total", "Esso", "BP", "Total"], [10, 12, 9, 400]),
        ("A,B,C,D", ["old", "new", "old", None], [5, 3, 2, 10]),
        ("Oak,Elm,Ash,All Saints School", None, [200, 150, 100, 450]),
        ("A,B,Soma,D", None, [20, 15, 100, 4]),
    ],
)
def test_a_word_or_a_weight_alone_makes_no_total(names, notes, weights):
    table = pd.DataFrame({"name": names.split(","), "x": [1, 8, 4, 30], "y": [7, 2, 9, 14]})
    table = table.assign(trips=weights, **({"note": notes} if notes else {}))
    assert study(table, src_crs="planar")["n_features"] == 4


@pytest.mark.parametrize(("name", "weight"), [("Cog press", 3), ("Hub", 8)])
def test_a_place_in_the_middle_is_no_total(name, weight):
    corners = [[f"M{x}{y}", x, y, 2] for x in (0, 10) for y in (0, 10)]
    found = study(floor([[name, 5, 5, weight], *corners]), src_crs="planar", skip_invalid=True)
    assert (found["n_features"], found["warnings"]) == (5, [])


def test_a_plot_called_total_may_lie_between_two_others():
    row = floor([["Shell", 20, 20, 1], ["Total", 50, 50, 1], ["Esso", 80, 80, 1]])
    assert study(row, None, src_crs="planar")["n_features"] == 3


def test_totals_that_a_filter_has_parted_from_their_rows_are_left_out_or_named():
    assert study(floor([FLOOR[0], total(FLOOR, "Total")]), src_crs="planar")["n_features"] == 1
    parts = [FLOOR[0], total(FLOOR[:2], "Total N"), FLOOR[3], total(FLOOR[2:], "Total S")]
    assert "'Total N'" in said(study(floor(parts), src_crs="planar"))


@pytest.mark.slow
@pytest.mark.parametrize(("column", "row"), [("Total out", "Total in"), ("Row total", None)])
def test_the_totals_of_a_matrix_are_not_flows(column, row):
    machines = pd.DataFrame({"name": ["A", "B", "C"], "x": [0, 9, 4], "y": [0, 2, 8]})
    matrix = pd.DataFrame({"From/To": ["A", "B", "C"], "N1": [5, 3, 0], "N2": [0, 1, 6]})
    summed = pd.concat([matrix, pd.DataFrame({"From/To": [row], "N1": [8], "N2": [7]})])
    summed[column] = summed.N1 + summed.N2
    plain, found = (
        study(machines, None, src_crs="planar", id_field="name", flows=one.reset_index(drop=True))
        for one in (matrix, summed)
    )
    assert found["results"] == plain["results"]


@pytest.mark.parametrize("at", [[0], [2], [5], [0, 6]])
def test_a_row_that_weighs_as_much_as_the_rest_is_named_wherever_it_lies(at):
    rows = list(FLOOR)
    for index in at:
        rows.insert(index, ["Entire works", 33, 70, 1020])
    found = study(floor(rows), src_crs="planar")
    assert found["n_features"] == len(rows) and len(found["warnings"]) == 1
    assert "sum of the other rows" in said(found) and f"FID {at[0]}" in said(found)
    assert answer(study(floor(rows), src_crs="planar", skip_invalid=True)) == FLOOR_ANSWER


def test_districts_that_each_weigh_as_much_as_their_rows_are_named():
    rows = [["North", 5, 50, 460], *FLOOR[:2], ["South", 60, 9, 560], *FLOOR[2:]]
    for table in (floor(rows), floor(rows[::-1])):
        assert "sum of the other rows" in said(study(table, src_crs="planar"))
        assert answer(study(table, src_crs="planar", skip_invalid=True)) == FLOOR_ANSWER


@pytest.mark.parametrize(
    "weights",
    [
        [2, 1, 1],
        [6, 1, 2, 3],
        [100, 50, 30, 20],
        [4, 1, 1, 1, 1],
        [2, 1, 1, 3, 1, 2],
        [0.5, 0.2, 0.2, 0.1],
    ],
)
def test_a_few_small_or_round_weights_add_up_by_chance(weights):
    x, y = np.random.default_rng(0).uniform(0, 900, (2, len(weights)))
    found = study(pd.DataFrame({"x": x, "y": y, "trips": weights}), src_crs="planar")
    assert found["warnings"] == []
