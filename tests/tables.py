"""Five synthetic places in the forms that the tests of reading start from."""

import warnings

import pandas as pd
from pytest import approx

from rotloc_geo import locate

ROWS = [
    ["A", -3.71, 40.41, 120],
    ["B", -3.68, 40.445, 340],
    ["C", -3.655, 40.42, 210],
    ["D", -3.695, 40.39, 90],
    ["E", -3.64, 40.455, 260],
]
HEADER = ["name", "lon", "lat", "trips"]
FLOOR = [
    ["A", 10, 22, 120],
    ["B", 42, 61, 340],
    ["C", 71, 33, 210],
    ["D", 25, 5, 90],
    ["E", 90, 74, 260],
]
# The best bearing and the mean trip.
TOWN_ANSWER = (approx(49.93, abs=0.05), approx(2945.15, rel=1e-3))
FLOOR_ANSWER = (approx(56.98, abs=0.05), approx(35.55, rel=1e-3))
UNWEIGHTED_FLOOR_ANSWER = (approx(43.99, abs=0.05), approx(41.60, rel=1e-3))


def town(rows=ROWS):
    return pd.DataFrame(rows, columns=HEADER)


def floor(rows=FLOOR):
    return pd.DataFrame(rows, columns=["name", "x", "y", "trips"])


def answer(summary):
    (result,) = summary["results"]
    return result["bearing"], result["mean_dist"]


def study(frame, weight="trips", **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return locate(frame, weight, **options).summary


def said(summary):
    return " ".join(summary["warnings"])
