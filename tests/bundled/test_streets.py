"""Routing, with only the libraries that the plugin may count on."""

import numpy as np
import shapely
from pytest import approx

from tests.bundled import stand_in
from tests.bundled.stand_in import Source, run

POINTS = shapely.points(np.random.default_rng(3).normal(size=(10, 2)) * [900, 400])


def test_a_street_plan_over_a_river():
    river, bridge = shapely.box(-9000, 0, 9000, 20), shapely.LineString([(0, -50), (9, 70)])
    layers = {"barriers": Source([river]), "keep_streets": Source([bridge])}
    study = run(Source(list(POINTS)), block=500, facilities=2, routes=True, **layers)
    drawn, (found,) = stand_in.draw_layers(study), study.summary["results"]
    routes = shapely.from_wkb(np.array(drawn["routes"].geometry, object))
    assert shapely.length(routes).sum() == approx(found["cost"], rel=1e-6)
    assert len(drawn["plan_blocks"].geometry) == found["plan"]["n_blocks"] > 20
    assert stand_in.render(study, ".png").startswith(b"\x89PNG")


def test_sites_on_a_row_of_streets():
    street = Source([shapely.LineString([(-9000, 0), (9000, 0)])])
    x, y = shapely.get_coordinates(POINTS).T
    one, two = (
        run(Source(list(POINTS)), streets=street, on_streets=True, facilities=count).summary
        for count in (1, 2)
    )

    def spread(values):
        return abs(values - np.median(values)).sum()

    halves = min(spread(np.sort(x)[:cut]) + spread(np.sort(x)[cut:]) for cut in range(1, 10))
    assert one["results"][0]["network"]["cost"] == approx(spread(x) + abs(y).sum())
    assert two["results"][0]["network"]["cost"] == approx(halves + abs(y).sum())


def test_plots_an_existing_site_and_minimax_along_a_street():
    street = Source([shapely.LineString([(-9000, 0), (9000, 0)])])
    x, y = shapely.get_coordinates(POINTS).T
    plots, old = np.array([(-700, 0), (100, 50), (900, -20)]), np.array([(-1500, 0)])
    trips = abs(np.r_[plots, old][:, :1] - x) + abs(np.r_[plots, old][:, 1:]) + abs(y)
    layers = {"candidates": plots, "existing": old}
    layers = {name: Source(list(shapely.points(points))) for name, points in layers.items()}
    for objective, total in (("minisum", np.sum), ("minimax", np.max)):
        study = run(
            Source(list(POINTS)), streets=street, on_streets=True, objective=objective, **layers
        )
        least = total(np.minimum(trips[:3], trips[3]), axis=1).min()
        assert study.summary["results"][0]["network"]["cost"] == approx(least)
