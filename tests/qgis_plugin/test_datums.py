"""QGIS's own PROJ must leave the datum alone, as pyproj does."""

import json

import geopandas
import pyproj
import pytest
import shapely
from pytest import approx


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [(2437, 121.47, 31.23), (4214, 121.47, 31.23), (4807, 2.3, 48.8), (4267, -100, 49)],
)
def test_qgis_agrees_on_another_datum(qgis, cli, town, saved, crs, lon, lat):
    offsets = shapely.get_coordinates(town.geometry) - (451_936, 6_020_080)
    degrees = (lon, lat) + offsets / (80_000, 111_000)
    xy = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*degrees.T)
    path = saved(
        geopandas.GeoDataFrame({"trips": town.trips}, geometry=shapely.points(*xy), crs=crs),
        "moved.gpkg",
    )
    (found,) = json.loads(qgis("solve", {"INPUT": path, "WEIGHT": "trips"})["SUMMARY"])["results"]
    (expected,) = cli.json(path, "-w", "trips")["results"]
    assert (found["bearing"], found["cost"]) == approx((expected["bearing"], expected["cost"]))
    assert found["sites"][0]["lon"] == approx(expected["sites"][0]["lon"], abs=2e-4)
