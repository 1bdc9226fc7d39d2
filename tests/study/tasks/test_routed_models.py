"""Plots, existing sites and minimax, along synthetic streets and in a street plan.

Each answer is set beside the enumeration of all choices by a separate router.
"""

import itertools

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, OptionError, locate
from tests.plain_router import Streets, longest_piece

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TOTALS = {"minisum": np.sum, "minimax": np.max}
QUESTIONS = [
    {"candidates": 7},
    {"candidates": 7, "facilities": 3},
    {"candidates": 7, "existing": 2, "facilities": 2},
    {"candidates": 7, "objective": "minimax"},
    {"candidates": 7, "objective": "minimax", "facilities": 2},
    {"candidates": 7, "objective": "minimax", "existing": 1},
    {"existing": 2},
    {"existing": 1, "facilities": 2},
]


def frame(shapes, **fields):
    return geopandas.GeoDataFrame(fields, geometry=list(shapes))


class Town:
    """Random places, plots and existing sites in a square of 1,000 units."""

    def __init__(self, seed, candidates=0, existing=0, **options):
        rng = np.random.default_rng(seed)
        self.places, self.plots, self.existing = (
            shapely.points(rng.uniform(0, 1000, (count, 2))) for count in (12, candidates, existing)
        )
        self.weights, self.count = rng.integers(1, 9, 12), options.get("facilities", 1)
        self.lines = longest_piece(shapely.linestrings(rng.uniform(0, 1000, (4, 3, 2))))
        self.total, self.options = TOTALS[options.get("objective", "minisum")], options
        for name, points in (("candidates", self.plots), ("existing", self.existing)):
            if len(points):
                options[name] = frame(points, name=[f"{name} {n}" for n in range(len(points))])
                options["id_field"] = "name"

    def locate(self, **more):
        places = frame(self.places, w=self.weights)
        return locate(places, "w", src_crs="planar", locus="none", **self.options, **more)

    def trips(self, lines, sites):
        """A row for each site, which walks to these streets as the places do."""
        plain, count = Streets(lines, [*self.places, *sites]), len(self.places)
        rows = zip(plain.joins[count:], plain.legs[count:])
        return np.array([plain.trips(join)[:count] + leg for join, leg in rows]).reshape(-1, count)

    def cost(self, trips):
        return self.total(trips.min(axis=0) * self.weights)

    def least_cost(self, lines, offered):
        new, old = np.split(self.trips(lines, [*offered, *self.existing]), [len(offered)])
        choices = itertools.combinations(new, self.count)
        return min(self.cost(np.vstack([*choice, old])) for choice in choices)

    def check(self, found, lines, offered):
        """The figures are those of the sites given, and no other sites on offer are better."""
        sites = shapely.points([(site["x"], site["y"]) for site in found["sites"]])
        trips = self.trips(lines, sites)
        assert found["cost"] == approx(self.cost(trips), rel=1e-6)
        assert found["cost"] <= self.least_cost(lines, offered) * (1 + 1e-6)
        assert found["mean_dist"] == approx(np.average(trips.min(axis=0), weights=self.weights))
        assert [site["existing"] for site in found["sites"]] == [
            number >= self.count for number in range(self.count + len(self.existing))
        ]
        for site, point in zip(found["sites"][: self.count * bool(len(self.plots))], sites):
            assert point.distance(self.plots[int(site["name"].split()[1])]) < 1e-9
        if len(self.existing):
            alone = trips[self.count :]
            assert found["existing_cost"] == approx(self.cost(alone), rel=1e-6)
            assert found["existing_mean_dist"] == approx(
                np.average(alone.min(0), weights=self.weights)
            )
            assert found["gain_pct"] == approx(
                100 * (1 - found["cost"] / self.cost(alone)), abs=1e-4
            )


@pytest.mark.parametrize("seed", range(len(QUESTIONS)))
def test_on_streets(seed):
    town = Town(20 + seed, **QUESTIONS[seed])
    plan = town.locate(streets=frame(town.lines), on_streets=True, bearing=0, routes=True)
    found = plan.summary["results"][0]["network"]
    nodes = shapely.points(list(Streets(town.lines, town.places).beside))
    town.check(found, town.lines, town.plots if len(town.plots) else nodes)
    assert found["gap"] < 0.05
    routes = plan.layers["network_routes"]
    assert routes.length.values == approx(routes.dist.values, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_one_minimax_site_may_stand_anywhere_along_a_street(seed):
    town, pond = Town(seed, objective="minimax"), shapely.Point(500, 500).buffer(60 * seed + 1)
    plan = town.locate(streets=frame(town.lines), on_streets=True, avoid=frame([pond]))
    found = plan.summary["results"][0]["network"]
    dense = shapely.points(shapely.get_coordinates(shapely.segmentize(town.lines, 25)))
    town.check(found, town.lines, dense[~pond.contains(dense)])
    assert not pond.buffer(-1e-6).contains(plan.layers["network_sites"].geometry[0])


def test_the_centre_of_one_street_is_where_the_weighted_trips_are_equal():
    ends, street = shapely.points([(0, 0), (100, 0)]), shapely.LineString([(0, 0), (100, 0)])
    options = {"streets": frame([street]), "on_streets": True, "objective": "minimax"}
    found = locate(frame(ends, w=[3, 1]), "w", src_crs="planar", **options).summary["results"][0]
    assert (found["network"]["sites"][0]["x"], found["network"]["cost"]) == approx((25, 75))


IN_A_PLAN = [*QUESTIONS, {"objective": "minimax"}, {"objective": "minimax", "facilities": 2}]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(IN_A_PLAN)))
def test_in_a_plan(seed, tmp_path):
    town = Town(seed, **IN_A_PLAN[seed])
    plan = town.locate(block=330, bearing=20, boundary=frame([shapely.box(0, 0, 1000, 1000)]))
    found, lines = plan.summary["results"][0], plan.layers["plan_streets"].geometry.values
    junctions = [node for node, others in Streets(lines, []).beside.items() if len(others) > 2]
    assert found["plan"]["unserved_pct"] == 0
    town.check(found, lines, town.plots if len(town.plots) else shapely.points(junctions))
    if seed in (0, 5, 9):
        plan.to_report(tmp_path / "plan.html")


def test_plots_are_ranked_by_their_routed_cost():
    town = Town(0, candidates=7)
    ranked = town.locate(streets=frame(town.lines), on_streets=True).layers["ranked_candidates"]
    costs = town.trips(town.lines, town.plots) @ town.weights
    assert list(ranked.id) == [f"candidates {number}" for number in costs.argsort()]
    assert ranked.cost.values == approx(np.sort(costs), rel=1e-6)


@pytest.mark.slow
def test_a_new_site_takes_the_bank_that_the_existing_one_cannot_serve():
    homes = frame(shapely.points([(100, 100), (300, 400), (800, 300), (900, 100)]), w=[9, 9, 1, 1])
    layers = {
        "boundary": frame([shapely.box(0, 0, 1000, 500)]),
        "barriers": frame([shapely.box(480, -50, 520, 550)]),
        "existing": frame([shapely.Point(450, 480)]),
    }
    plan = locate(homes, "w", src_crs="planar", block=200, bearing=0, **layers)
    found = plan.summary["results"][0]
    assert found["plan"]["unserved_pct"] == 0 and found["sites"][0]["x"] > 520
    assert (found["existing_cost"], found["gain_pct"]) == (None, None)
    assert "existing sites alone would leave some places cut off" in repr(plan)


def test_a_plot_or_a_site_that_is_walled_in_is_told_of():
    town = Town(0, candidates=7)
    walls = {"streets": frame(town.lines), "on_streets": True, "bearing": 0}
    walls["barriers"] = frame([town.plots[0].buffer(0.01).exterior])
    plan = town.locate(**walls)
    assert len(plan.layers["ranked_candidates"]) == 6
    assert any("1 of the `candidates` are cut off" in text for text in plan.summary["warnings"])
    plan = Town(0, existing=7).locate(**walls)
    assert plan.summary["results"][0]["network"]["sites"][1]["load"] == 0
    assert any("1 of the `existing` sites are cut off" in text for text in plan.summary["warnings"])


def test_several_minimax_sites_on_an_ideal_grid_need_plots():
    town = Town(1, candidates=7, objective="minimax", facilities=2)
    found = town.locate(bearing=0).summary["results"][0]
    places, plots = (shapely.get_coordinates(points) for points in (town.places, town.plots))
    trips = abs(plots[:, None] - places).sum(axis=2)
    assert found["cost"] == approx(
        min(town.cost(np.array(two)) for two in itertools.combinations(trips, 2))
    )
    with pytest.raises(OptionError, match="Give plots with `candidates`"):
        Town(1, objective="minimax", facilities=2).locate()


def test_no_streets_are_built_for_a_plot_that_nobody_can_reach():
    layers = {
        "boundary": frame([shapely.box(0, 0, 1000, 500)]),
        "barriers": frame([shapely.box(480, -50, 520, 550)]),
        "existing": frame([shapely.Point(450, 480)]),
        "candidates": frame([shapely.Point(800, 300)]),
    }
    homes = frame(shapely.points([(100, 100), (300, 400)]))
    with pytest.raises(InputError, match="too few plots for 1 site that the places can reach"):
        locate(homes, src_crs="planar", block=300, bearing=0, **layers)
