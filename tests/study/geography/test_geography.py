"""The answer belongs to the places, whatever CRS they are stored in."""

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, OptionError, locate
from rotloc_geo.gis.features.engine import read_crs
from rotloc_geo.study.geography.crs import pipeline_to_lonlat, stereographic
from tests import brute

GEOD = pyproj.Geod(ellps="WGS84")


def around(lon, lat, reach=3000):
    """Weighted places about a position, with their true offsets east and north in metres."""
    rng = np.random.default_rng(3)
    offsets, weights = rng.normal(size=(15, 2)) * (reach, reach / 3), rng.integers(1, 9, 15)
    offsets = brute.turned(offsets - np.average(offsets, axis=0, weights=weights), 20)
    azimuths, lengths = np.degrees(np.arctan2(*offsets.T)), np.hypot(*offsets.T)
    lons, lats, _ = GEOD.fwd([lon] * 15, [lat] * 15, azimuths, lengths)
    frame = geopandas.GeoDataFrame({"w": weights}, geometry=shapely.points(lons, lats), crs=4326)
    return frame, offsets, weights


def result(frame, **options):
    return locate(frame, "w", **options).summary["results"][0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [
        (-73.9, 40.7, 4326),
        (-73.9, 40.7, 32618),
        (-73.9, 40.7, 2263),  # US feet
        (-73.9, 40.7, 3857),
        (-73.9, 40.7, 5070),  # continental, and turned 13° here
        (-73.9, 40.7, "+proj=tmerc +lat_0=40 +lon_0=-72 +datum=WGS84 +units=ft"),
        (-73.9, 40.7, "+proj=tmerc +lon_0=-74 +datum=WGS84 +axis=wnu"),  # mirrored
        (29.5, -26.0, 2053),  # west and south
        (14.4, 50.1, 5513),  # south and west, in that order
        (19.0, 52.0, 2180),  # northing first
        (2.3, 48.9, 4807),  # grads from Paris
        (-0.1, 51.5, 7405),  # with heights
        (180.0, -17.0, 4326),
        (180.0, -17.0, 3857),
        (15.0, 89.0, 4326),
        (100.0, -88.0, 3031),
    ],
)
def test_every_crs_gives_the_true_site_bearing_and_metres(lon, lat, crs):
    frame, offsets, weights = around(lon, lat)
    angle = min(brute.pair_angles(offsets), key=lambda a: brute.cost_at(offsets, weights, a))
    plan = locate(frame.to_crs(crs), "w")
    (found,) = plan.summary["results"]
    assert plan.summary["unit"] == "m" and plan.summary["warnings"] == []
    assert found["cost"] == approx(brute.cost_at(offsets, weights, angle), rel=1e-3)
    assert found["base_cost"] == approx(brute.cost_at(offsets, weights, 0), rel=1e-3)
    assert found["bearing"] == approx(90 - angle, abs=0.01)

    (site,) = found["sites"]
    azimuth, _, length = GEOD.inv(lon, lat, site["lon"], site["lat"])
    offset = length * np.sin(np.radians([azimuth, azimuth + 90]))
    assert weights @ brute.trips(offsets, offset, angle) == approx(found["cost"], rel=1e-3)

    assert plan.layers["optimal_point"].crs == pyproj.CRS(crs)
    grid = plan.layers["grid_lines"].query("main == 1").to_crs(4326)
    for line, bearing in zip(grid.geometry, grid.bearing):
        vertices = shapely.get_coordinates(line)
        lengths = GEOD.inv(*np.broadcast_arrays(site["lon"], site["lat"], *vertices.T))[2]
        heading = GEOD.inv(*vertices[lengths.argmin()], *vertices[lengths.argmin() + 1])[0]
        assert lengths.min() < 0.01
        assert abs(lat) > 80 or heading % 180 == approx(bearing, abs=0.05)


def test_places_round_a_pole():
    frame, offsets, weights = around(0, 90)
    assert result(frame)["cost"] == approx(brute.least_cost(offsets, weights), rel=1e-5)


def test_longitudes_to_360_and_no_line_jumps_at_the_antimeridian():
    frame, _, _ = around(180, -17)
    eastward = frame.set_geometry(
        shapely.points(frame.geometry.x % 360, frame.geometry.y), crs=4326
    )
    assert result(eastward)["cost"] == approx(result(frame)["cost"])
    for stored in (frame, eastward):
        plan = locate(stored, "w", routes=True)
        assert -180 <= plan.summary["results"][0]["sites"][0]["lon"] <= 180
        for name in ("grid_lines", "locus_arcs", "routes"):
            assert shapely.length(plan.layers[name].geometry.values).max() < 1


def test_a_true_crs_is_kept_and_a_distorted_one_is_not():
    frame, _, _ = around(-73.9, 40.7)
    assert locate(frame.to_crs(2263)).summary["work_crs"] == "EPSG:2263"
    assert "+proj=sterea" in locate(frame.to_crs(3857)).summary["work_crs"]
    assert locate(frame, work_crs=32618).summary["work_crs"] == "EPSG:32618"


def test_a_large_area_warns_and_a_larger_one_is_refused():
    with pytest.warns(UserWarning, match="large for one plane"):
        locate(around(10, 50, reach=700e3)[0])
    continent = around(10, 50, reach=2500e3)[0]
    with pytest.raises(InputError, match=r"spread too far.*`work_crs`"):
        locate(continent)
    with pytest.warns(UserWarning, match="large for one plane"):
        assert result(continent, work_crs="EPSG:3035")["cost"] > 0


def test_mislabelled_coordinates_are_caught():
    frame, _, _ = around(139.7, 35.7)
    swapped = frame.set_geometry(shapely.points(frame.geometry.y, frame.geometry.x), crs=4326)
    with pytest.raises(InputError, match="swapped"):
        locate(swapped)
    metres = frame.to_crs(32654).set_crs(4326, allow_override=True)
    with pytest.raises(InputError, match=r"labelled as degrees.*`src_crs`"):
        locate(metres)
    assert result(metres, src_crs=32654)["cost"] == approx(result(frame)["cost"], rel=1e-3)
    with pytest.warns(UserWarning, match="could be degrees"):
        locate(frame.set_crs(32654, allow_override=True))


@pytest.mark.parametrize("options", [{"src_crs": "nowhere"}, {"work_crs": 4326}])
def test_a_bad_crs_option_is_refused(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        locate(around(0, 0)[0], **options)


@pytest.mark.parametrize(("crs", "work_crs"), [(2437, None), (4214, None), (2437, 32651)])
def test_data_astride_two_datum_shifts_is_not_torn(town, crs, work_crs):
    """PROJ shifts Beijing 1954 to WGS 84 in one way north of 31.23° N and in another south."""
    xy = shapely.get_coordinates(town.geometry)
    centre = pyproj.Transformer.from_crs(4214, 2437, always_xy=True).transform(121.47, 31.23)
    xy += centre - np.average(xy, axis=0, weights=town.trips)
    moved = geopandas.GeoDataFrame({"trips": town.trips}, geometry=shapely.points(xy), crs=2437)
    (drawn,) = locate(moved, "trips", src_crs="planar").summary["results"]
    plots = moved[::50].to_crs(4214)
    plan = locate(moved.to_crs(crs), "trips", work_crs=work_crs, candidates=plots)
    (found,) = plan.summary["results"]
    assert found["free_bearing"] == approx(55.38, abs=0.005)
    assert found["free_cost"] == approx(drawn["cost"], rel=5e-4)
    site = plan.layers["optimal_point"]
    assert plots.to_crs(2437).distance(site.to_crs(2437).geometry[0]).min() < 1e-3
    on_wgs84 = shapely.get_coordinates(site.to_crs(4326).geometry)[0]
    assert (site.lon[0], site.lat[0]) == approx(on_wgs84, abs=1e-8)


@pytest.mark.parametrize("source", [4326, 4277])
@pytest.mark.parametrize("centre", [-1.5 + 52j, 179.99 - 17j, 90j])
def test_our_own_plane_is_reached_as_proj_would_reach_it(source, centre):
    definition = stereographic(read_crs(source), centre)
    crs = pyproj.CRS(definition)
    assert pipeline_to_lonlat(crs.srs)
    assert pipeline_to_lonlat(definition.replace("+units=m", "+units=ft")) is None
    searched = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    points = np.array([100 + 100j, 30_000 - 20_000j])
    lon, lat = searched.transform(points.real, points.imag)
    assert read_crs(definition).to_lonlat(points) == approx(lon + 1j * lat, abs=1e-11)
    assert read_crs(definition).from_lonlat(lon + 1j * lat) == approx(points, abs=1e-4)
