"""Public data sets, against results from a separate implementation."""

import pytest
from pytest import approx

MANHATTAN = ["nyc_population/data.json", "-w", "Population", "--where", "boro_name = 'Manhattan'"]
BARCELONA = ["barcelona/08019_stations.geojson", "-w", "slots"]
SOHO = ["soho/SohoPeople.shp", "-w", "Count"]
TRACTS = ["san_francisco/SF_demand_205_centroid_uniform_weight.csv", "-w", "POP2000"]


@pytest.fixture(autouse=True)
def _in_the_data_folder(real, monkeypatch):
    monkeypatch.chdir(real)


@pytest.mark.parametrize(
    ("arguments", "bearing", "mean", "saving", "site"),
    [
        (BARCELONA, 23.85, 3283.03, 0.88, (2.16065, 41.39396)),
        (
            ["london_cycle/cycle_hire.geojson", "-w", "nbikes"],
            64.59,
            5377.42,
            2.67,
            (-0.12062, 51.50101),
        ),
        (
            ["nyc_population/NYC_2000Census.shp", "-w", "population"],
            14.00,
            13141.48,
            1.96,
            (-73.92948, 40.72948),
        ),
        (MANHATTAN, 19.03, 4983.70, 11.33, None),
        (SOHO, 56.77, 136.40, 2.39, (-0.13640, 51.51350)),
        (["geodanet/crimes.shp"], 52.07, 796.75, 3.97, (-111.83397, 33.41518)),
        (TRACTS, 18.63, 5831.13, 3.47, (-122.43762, 37.74846)),
        (
            ["sao_paulo/spo_hexgrid_EPSG32723.gpkg.zip", "-w", "population"],
            47.49,
            2412.56,
            4.85,
            (-46.64265, -23.54977),
        ),
    ],
)
def test_reference_results(cli, arguments, bearing, mean, saving, site):
    found = cli.result(*arguments)
    assert found["bearing"] == approx(bearing, abs=0.2)
    assert found["mean_dist"] == approx(mean, rel=1e-3)
    assert found["saving_pct"] == approx(saving, abs=0.05)
    assert not site or (found["sites"][0]["lon"], found["sites"][0]["lat"]) == approx(
        site, abs=1e-4
    )


def test_longitudes_past_180(cli):
    found = cli.json("fiji_quakes/quakes.csv", "-w", "mag")
    (site,) = found["results"][0]["sites"]
    assert (site["lon"], site["lat"]) == approx((-178.5, -20.9), abs=0.1)
    assert "large for one plane" in found["warnings"][0]


@pytest.mark.slow
def test_awkward_files(cli, real):
    (world,) = real.glob("ne_places/*json")
    assert "spread too far" in cli.error(world, "-w", "pop_max")
    countries = cli.json(world, "-w", "pop_max", "--group-by", "adm0name", "--skip-invalid")
    assert len(countries["results"]) > 150
    assert "drawing units" in cli.text("baltimore/baltim.shp", "-w", "PRICE")
    assert "--src-crs" in cli.error("baltimore/baltimore.geojson")
    docks = "london_cycle/cycle_hire_osm.geojson", "-w", "capacity"
    assert "108" in cli.error(*docks)
    assert cli.json(*docks, "--skip-invalid")["n_skipped"] == 108
    assert "--layer" in cli.error("bubenec/bubenec.gpkg")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "streets", "bearing"),
    [
        (MANHATTAN, "nyc_streets/nyc_streets.shp", 29.0),
        (BARCELONA, "barcelona/08019_zones30_carrers.geojson", 45.3),
        (["geodanet/crimes.shp"], "geodanet/streets.shp", 0.2),
        (SOHO, "soho/Soho_Network.shp", 64.8),
        (["bubenec/bubenec.gpkg", "--layer", "buildings"], "bubenec/bubenec.gpkg:streets", None),
    ],
)
def test_street_grids(cli, arguments, streets, bearing):
    found = cli.result(*arguments, "--streets", streets)
    assert found["street_bearing"] == (bearing and approx(bearing, abs=0.35))


@pytest.mark.slow
@pytest.mark.parametrize(("count", "p_median"), [(4, 2777.56), (8, 1843.20)])
def test_several_sites_do_no_worse_than_the_exact_p_median(cli, count, p_median):
    assert cli.result(*TRACTS, "--facilities", count, "--bearing", 0)["mean_dist"] <= p_median
