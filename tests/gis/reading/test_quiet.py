"""A sound file gets no warning from the search for totals, strays and other mishaps."""

import pytest

from rotloc_geo.gis.features.engine import GisEngine
from rotloc_geo.gis.reading.sources import opening
from rotloc_geo.options.reading import Reading
from rotloc_geo.study.inputs.places import read_places
from tests.paths import SAMPLES


def warnings_of(path, layer=None, weight=None, src_crs=None):
    """Unweighted too, and with leave to skip, which must find nothing."""
    found = []
    for name in {None, weight}:
        reading = Reading(weight=name, src_crs=src_crs, skip_invalid=True)
        with opening(reading) as opener:
            found += read_places(
                opener.input(str(path), layer, None), reading, GisEngine()
            ).warnings
    return found


@pytest.mark.parametrize(
    "given",
    [
        ("town.shp", None, "trips"),
        ("town.gpkg", "places", "trips"),
        ("town.gpkg", "plots"),
        ("town.gpkg", "streets"),
        ("factory_floor.csv", None, None, "planar"),
        ("paper_machines.csv", None, "trips", "planar"),
    ],
)
def test_the_samples(given):
    assert warnings_of(SAMPLES / given[0], *given[1:]) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "given",
    [
        ("baltimore/baltim.shp", None, "PRICE"),
        ("barcelona/08019_stations.geojson", None, "slots"),
        ("barcelona/08019_zones30_carrers.geojson",),
        ("bubenec/bubenec.gpkg", "buildings"),
        ("fiji_quakes/quakes.csv", None, "mag"),
        ("geodanet/crimes.shp",),
        ("geodanet/schools.shp",),
        ("geodanet/streets.shp",),
        ("london_cycle/cycle_hire.geojson", None, "nbikes"),
        ("london_cycle/cycle_hire_osm.geojson",),
        ("ne_places/ne_50m_populated_places_simple.json",),
        ("nyc_population/NYC_2000Census.shp", None, "population"),
        ("nyc_population/data.json", None, "Population"),
        ("san_francisco/SF_demand_205_centroid_uniform_weight.csv", None, "POP2000"),
        ("san_francisco/SF_store_site_16_longlat.csv",),
        ("sao_paulo/spo_hexgrid.csv", None, "jobs"),
        ("sao_paulo/spo_hexgrid_EPSG32723.gpkg.zip", None, "population"),
        ("soho/SohoPeople.shp", None, "Count"),
        ("soho/SohoWater.shp",),
    ],
    ids=lambda given: given[0],
)
def test_public_data(real, given):
    assert warnings_of(real / given[0], *given[1:]) == []
