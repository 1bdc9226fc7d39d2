"""Warnings about synthetic places on a lattice, and about land that is given as places."""

import geopandas
import numpy as np
import pytest
import shapely

from rotloc_geo import locate
from rotloc_geo.study.inputs.regularity import is_lattice

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STEPS = {"square": 1j, "hexagonal": np.exp(1j * np.pi / 3), "oblong": 2.5j, "sheared": 0.3 + 0.8j}


def lattice(kind, size=30):
    across, up = np.meshgrid(np.arange(size), np.arange(size))
    return (across + up * STEPS[kind]).ravel() * 250 * np.exp(0.4j) + (4e5 + 6e6j)


def warnings_of(shapes, crs=32631, **options):
    places = geopandas.GeoDataFrame(geometry=list(shapes), crs=crs)
    return " ".join(locate(places, locus="none", **options).summary["warnings"])


@pytest.mark.parametrize("kind", STEPS)
def test_a_lattice_is_found_however_it_is_stored(kind):
    points, rng = lattice(kind), np.random.default_rng(0)
    assert is_lattice(points) and is_lattice(lattice(kind, 5))
    assert is_lattice(rng.permutation(points)[:450]), "half of the cells are empty"
    assert is_lattice(points.repeat(60)), "many rows to a cell"
    assert is_lattice(points.round()), "rounded to the metre"


@pytest.mark.parametrize("seed", range(10))
def test_other_places_are_no_lattice(seed):
    rng = np.random.default_rng(seed)
    cloud = rng.normal(size=(20 * 3 ** (seed % 5), 2)) @ (900, 900j)
    assert not is_lattice(cloud) and not is_lattice(cloud.round(-1))
    assert not is_lattice(lattice("square") + rng.uniform(-100, 100, (900, 2)) @ (1, 1j))
    assert not is_lattice(np.arange(20 + seed) * (3 + 4j)), "one row of homes"


def test_cells_that_are_clipped_to_a_district_are_a_lattice():
    x, y = np.mgrid[-700:700:100, -700:700:100].reshape(2, -1)
    cells = shapely.intersection(
        shapely.box(x, y, x + 100, y + 100), shapely.Point(0, 0).buffer(620)
    )
    assert is_lattice(
        shapely.get_coordinates(shapely.centroid(cells[shapely.area(cells) > 0])) @ (1, 1j)
    )


def test_the_warning_comes_unless_the_bearing_is_fixed():
    points = lattice("hexagonal", 8)
    cells = shapely.buffer(shapely.points(points.real, points.imag), 100)
    assert "on a regular lattice" in warnings_of(cells)
    assert warnings_of(cells, bearing=20) == ""


@pytest.mark.parametrize(
    ("arguments", "warns"),
    [
        ("porto_alegre/centre.gpkg --layer people -w population", True),
        ("sao_paulo/spo_hexgrid_EPSG32723.gpkg.zip -w population", True),
        ("geodanet/crimes.shp", False),
        ("nyc_population/NYC_2000Census.shp", False),
        ("barcelona/08019_stations.geojson", False),
        ("fiji_quakes/quakes.csv", False),
    ],
)
def test_public_data(cli, real, arguments, warns):
    name, *flags = arguments.split()
    assert ("regular lattice" in " ".join(cli.json(real / name, *flags)["warnings"])) == warns


LAND = shapely.box(500_000, 6_000_000, 500_600, 6_000_400)
PARCELS = [shapely.box(500_000 + x, 6_000_000, 500_200 + x, 6_000_400) for x in (0, 200, 400)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shapes", "options"),
    [
        ([LAND], {}),
        ([LAND], {"block": 100, "bearing": 0}),
        ([LAND.exterior], {}),
        ([shapely.MultiPolygon(PARCELS[::2])], {}),
        (PARCELS, {"block": 100, "bearing": 0}),
    ],
)
def test_land_given_as_places_is_told_what_was_probably_meant(shapes, options):
    assert "land to lay out, give it as `boundary`" in warnings_of(shapes, **options)


def test_a_few_buildings_are_places():
    assert warnings_of(PARCELS) == ""
