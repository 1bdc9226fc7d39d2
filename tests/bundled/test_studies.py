"""Whole studies of synthetic places, with only the libraries that the plugin may count on."""

import base64
import json
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy
import shapely
from pytest import approx

from tests import brute
from tests.bundled import stand_in
from tests.bundled.stand_in import Crs, Source, run

POINTS = np.random.default_rng(3).normal(size=(10, 2)) * [900, 400]
TRIPS = np.array([6, 3, 2, 4, 5, 1, 8, 2, 7, 3.5])
NAMES = [f"Café {i}" for i in range(10)]
SIDES = ["north", r"$\frac$ <b>北"] * 5
PLOTS = np.array([(900, 700), (-800, 650), (50, -900), (0, 0)], float)
LAKE = shapely.box(-700, -500, 700, 500)
STREETS = [
    shapely.LineString(brute.turned([(-900, y), (900, y)], 20)) for y in range(-400, 401, 200)
]
FLOWS = {"from": [*NAMES, "Depot"], "to": ["Depot", "Store"] * 5 + ["Store"], "flow": [*TRIPS, 4]}


def places(points=POINTS, crs=None, **columns):
    columns = {"name": NAMES, "side": SIDES, "trips": TRIPS.tolist(), **columns}
    return Source(list(shapely.points(points)), columns, crs)


def on_earth(geometries, crs):
    """The drawing laid out in true metres about 60° N, 10° E, with +y to the north."""
    local = Crs("+proj=aeqd +lat_0=60 +lon_0=10 +datum=WGS84")

    def move(xy):
        moved = crs.from_lonlat(local.to_lonlat(xy @ [1, 1j]))
        return np.column_stack([moved.real, moved.imag])

    return list(shapely.transform(geometries, move))


def delivered(study, *labels):
    """Make everything that the plugin makes. Gives the first result's figures, and the layers."""
    first = json.loads(json.dumps(study.summary, allow_nan=False))["results"][0]
    layers = stand_in.draw_layers(study)
    for layer in layers.values():
        if layer.kind:
            assert {shapely.from_wkb(one).geom_type for one in layer.geometry} == {layer.kind}
            assert {len(column) for column in layer.columns.values()} == {len(layer.geometry)}
            assert ElementTree.fromstring(stand_in.qml(layer)).find("renderer-v2") is not None
    site = shapely.from_wkb(layers["optimal_point"].geometry[0])
    assert (site.x, site.y) == approx((first["sites"][0]["x"], first["sites"][0]["y"]))
    assert "Cost" in stand_in.as_text(study)
    (data,) = re.findall(r'svg\+xml;base64,([^"]*)"', stand_in.page(study, {}))
    picture = base64.b64decode(data).decode()
    assert [label for label in ("Cost by bearing", *labels) if label not in picture] == []
    return first, layers


def test_one_site_with_zones_and_routes():
    study = run(places(), weight="trips", zones="1,5", routes=True)
    found, layers = delivered(study, "up to 1 % more", "up to 5 % more", "Routes", "grid turns")
    assert found["cost"] == approx(brute.least_cost(POINTS, TRIPS))
    assert layers["routes"].columns["cost"].sum() == approx(found["cost"])
    assert list(layers["cost_zones"].columns["extra_pct"]) == [5, 1]


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".pdf", b"%PDF")])
def test_figure_formats(suffix, start):
    study = run(places(), avoid=Source([LAKE]), bearing_range="80:10", zones=5)
    assert stand_in.render(study, suffix).startswith(start)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["EPSG:4326", "EPSG:3857", "EPSG:32632"])
def test_any_crs_gives_the_drawings_cost(name):
    crs = Crs(name)
    source = Source(on_earth(shapely.points(POINTS), crs), {"trips": TRIPS.tolist()}, crs)
    lake = Source(on_earth([LAKE], crs), crs=crs)
    found, _ = delivered(run(source, weight="trips", avoid=lake), "Not allowed")
    (drawn,) = run(places(), weight="trips", avoid=Source([LAKE])).summary["results"]
    assert found["free_cost"] == approx(brute.least_cost(POINTS, TRIPS), rel=1e-3)
    assert found["cost"] == approx(drawn["cost"], rel=1e-3)
    assert found["cost"] > found["free_cost"]


def test_plots_on_allowed_land_beside_streets():
    study = run(
        places(),
        weight="trips",
        bearing=30,
        within=Source([shapely.box(-2000, -2000, 2000, 2000)]),
        avoid=Source([LAKE]),
        candidates=Source(list(shapely.points(PLOTS))),
        streets=Source(STREETS),
    )
    found, layers = delivered(study, "Candidate plots", "Existing streets")
    costs = sorted(TRIPS @ brute.trips(POINTS, plot, 60) for plot in PLOTS[:3])
    assert list(layers["ranked_candidates"].columns["cost"]) == approx(costs)
    assert found["street_bearing"] == approx(20, abs=0.5)


def test_equally_good_sites():
    corners = Source(list(shapely.points([(0, 0), (400, 0), (400, 300), (0, 300)])))
    _, layers = delivered(run(corners, bearing=0), "Equally good sites")
    assert shapely.from_wkb(layers["tie_area"].geometry[0]).area == approx(400 * 300)


def test_minimax():
    found, _ = delivered(run(places(), weight="trips", objective="minimax", zones=5))
    assert found["cost"] == approx(brute.minimax_at(POINTS, TRIPS, found["angle"]))


@pytest.mark.slow
def test_several_sites():
    found, layers = delivered(run(places(), weight="trips", facilities=2))
    assert found["cost"] == approx(brute.several_least_cost(POINTS, TRIPS, 2))
    assert set(layers["allocation"].columns["site"]) == {1, 2}


@pytest.mark.parametrize("shared", [False, True])
def test_groups(shared):
    study = run(places(), weight="trips", group_by="side", shared_grid=shared)
    delivered(study, "north")
    costs = np.array(
        [
            [brute.cost_at(POINTS[k::2], TRIPS[k::2], angle) for k in (0, 1)]
            for angle in brute.pair_angles(POINTS)
        ]
    )
    least = costs.sum(axis=1).min() if shared else costs.min(axis=0).sum()
    assert study.overall()["cost"] == approx(least)


@pytest.mark.slow
def test_enough_places_for_the_fast_paths_and_a_rasterised_map():
    points = np.random.default_rng(0).normal(size=(60_000, 2)) * [900, 400]
    found, _ = delivered(run(Source(list(shapely.points(points)))), "<image")
    costs = [
        abs(on_grid - np.median(on_grid, axis=0)).sum()
        for on_grid in (brute.turned(points, a) for a in (found["angle"], *range(0, 90, 5)))
    ]
    assert found["cost"] == approx(costs[0]) == min(costs)


def test_a_table_of_text_with_a_bad_row():
    x, y, trips = ([f"{v:.6f}".replace(".", ",") for v in values] for values in (*POINTS.T, TRIPS))
    table = Source([], {"x": x, "y": y, "trips": [None, *trips[1:]]})
    with pytest.raises(stand_in.InputError, match="--skip-invalid"):
        run(table, weight="trips")
    (found,) = run(table, weight="trips", skip_invalid=True).summary["results"]
    assert found["cost"] == approx(brute.least_cost(POINTS[1:], TRIPS[1:]))


@pytest.mark.slow
def test_flows_are_solved_or_refused_by_the_scipy_that_is_here():
    given = {"flows": Source([], FLOWS), "id_field": "name"}
    if np.lib.NumpyVersion(scipy.__version__) < "1.7.0":
        with pytest.raises(stand_in.OptionError, match=r"needs SciPy 1\.7 or later"):
            run(places(), **given)
        return
    found, _ = delivered(run(places(), **given), "Depot", "Routes")
    links = np.array([range(11), [10, 11] * 5 + [11]])
    costs = (brute.flows_at(POINTS, links, FLOWS["flow"], a) for a in brute.pair_angles(POINTS))
    assert found["cost"] == approx(min(costs))


@pytest.mark.parametrize("version", ["none", "0.19.1", "1.5.1", "1.6.3"])
def test_flows_say_which_scipy_they_need(monkeypatch, version):
    if version == "none":
        monkeypatch.setitem(sys.modules, "scipy", None)
        monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    else:
        monkeypatch.setattr(scipy, "__version__", version)
    with pytest.raises(stand_in.OptionError, match=rf"SciPy 1\.7 or later.* has {version}\."):
        run(places(), flows=Source([], FLOWS), id_field="name")
    assert run(places()).overall()["cost"] == approx(brute.least_cost(POINTS, np.ones(10)))
