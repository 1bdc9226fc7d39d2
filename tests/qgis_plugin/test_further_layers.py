"""The rules for streets and for misplaced layers, in a real QGIS."""

import json

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx


def layer(shapes, **fields):
    moved = shapely.transform(shapes, lambda xy: np.add(xy, (500_000, 5_700_000)))
    return geopandas.GeoDataFrame(fields, geometry=moved, crs=32631)


@pytest.mark.slow
def test_tags_are_read_and_a_swapped_layer_is_refused(qgis, saved):
    homes = saved(layer(shapely.points([(0, 0), (600, 0)])), "homes.gpkg")
    u = shapely.LineString([(0, 0), (0, 100), (0, 1000), (600, 1000), (600, 100), (600, 0)])
    across = shapely.linestrings([[(0, 100), (600, 100)], [(-50, 200), (650, 200)]])
    osm = layer([u, *across], highway=["service", None, "primary"])
    levels = layer([u, across[1]], bridge=[False, True])
    pond = layer([shapely.box(200, 200, 300, 400)]).to_crs(4326)
    pond = pond.set_geometry(
        shapely.transform(pond.geometry.array, lambda xy: xy[:, ::-1]), crs=4326
    )
    runs = [
        {"STREETS": saved(osm, "osm.gpkg"), "ON_STREETS": True},
        {"STREETS": saved(levels, "levels.gpkg"), "ON_STREETS": True},
        {"AVOID": saved(pond, "pond.gpkg")},
    ]
    *routed, swapped = qgis("solve_each", [{"INPUT": homes, **run} for run in runs])
    for found in routed:
        assert json.loads(found["SUMMARY"])["results"][0]["network"]["cost"] == approx(2600)
    assert "km from the places" in swapped["error"] and "x and y swapped" in swapped["error"]
