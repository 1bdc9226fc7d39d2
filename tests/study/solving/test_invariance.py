"""Changes to a study that must leave its answer as it is, on seeded cases."""

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import locate

pytestmark = pytest.mark.slow

SEEDS = range(12)
IN_UTM = np.array([451_000.0, 6_020_000.0])


def frame(geometry, shift=0.0, crs=None, **fields):
    moved = shapely.transform(np.atleast_1d(geometry), lambda xy: xy + shift)
    return geopandas.GeoDataFrame(fields, geometry=moved, crs=crs)


def case(seed):
    """Places on a lattice, where ties are common, a lake, and plots near, far and on its shore."""
    rng = np.random.default_rng(seed)
    places = shapely.points(10 * rng.integers(0, 100, (2 * rng.integers(2, 6), 2)))
    weights = rng.integers(1, 3, len(places)) if seed % 2 else np.ones(len(places))
    lake = shapely.Polygon([(300, 200), (700, 400), (600, 800), (200, 600)])
    shore = shapely.get_coordinates(lake.segmentize(120))[:-1]
    plots = shapely.points(np.vstack([shore, rng.integers(-9000, 9000, (6, 2))]))
    return places, weights, lake, plots


def study(places, weights, shift=0.0, crs=None, **options):
    layers = {
        name: frame(options.pop(name), shift, crs)
        for name in ("within", "avoid", "candidates")
        if name in options
    }
    demand = frame(places, shift, crs, w=weights)
    return locate(demand, "w", src_crs=None if crs else "planar", **layers, **options)


def figure(plan, key):
    return plan.summary["results"][0][key]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objective", ["minisum", "minimax"])
def test_scaling_the_weights(seed, objective):
    places, weights, _, _ = case(seed)
    plain = study(places, weights, zones=[1, 5], objective=objective)
    for scale in (0.1, 1 / 3, 1e-7, 7e8):
        scaled = study(places, weights * scale, zones=[1, 5], objective=objective)
        assert figure(scaled, "cost") == approx(scale * figure(plain, "cost"), rel=1e-9)
        assert figure(scaled, "bearing") == approx(figure(plain, "bearing"), abs=1e-7)
        assert list(scaled.layers) == list(plain.layers)
        for name in {"optimal_point", "cost_zones", "tie_area"} & set(plain.layers):
            assert scaled.layers[name].hausdorff_distance(plain.layers[name]).max() < 1e-6
            assert scaled.layers[name].is_valid.all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("role", ["within", "avoid"])
@pytest.mark.filterwarnings("ignore:.*not on the allowed land")
def test_moving_the_data_into_a_crs(seed, role):
    places, weights, lake, plots = case(seed)
    options = {role: lake, "candidates": plots}
    drawn = study(places, weights, **options).layers["ranked_candidates"]
    mapped = study(places, weights, IN_UTM, 32631, **options).layers["ranked_candidates"]
    inside = shapely.distance(lake, plots) < 1e-9
    allowed = inside if role == "within" else ~lake.buffer(-1e-9).contains(plots)
    assert len(drawn) == len(mapped) == allowed.sum()
    assert mapped.sort_values("id").cost.tolist() == approx(drawn.sort_values("id").cost.tolist())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("with_plots", [False, True])
def test_adding_a_limit_that_does_not_bind(seed, with_plots):
    places, weights, _, plots = case(seed)
    options = {"candidates": plots[-6:]} if with_plots else {}
    free = study(places, weights, **options)
    bearing = figure(free, "bearing")
    for limit in (
        {"avoid": shapely.box(1100.2, 1100.2, 1100.4, 1100.4)},
        {"within": shapely.box(-1e4, -1e4, 1e4, 1e4)},
        {"bearing_range": ((bearing - 5) % 90, (bearing + 5) % 90)},
    ):
        limited = study(places, weights, **options, **limit)
        assert figure(limited, "cost") == approx(figure(free, "cost"), rel=1e-9)
        assert limited.summary["warnings"] == []
