"""What the layers hold, checked by their own geometry against the brute force."""

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, locate
from rotloc_geo.study.drawing import locus, result_drawings
from rotloc_geo.study.outputs.schema import FIELDS, is_ours
from tests import brute

# What users' files hold. A name may be added to a line; none may change or go.
RELEASED = {
    "optimal_point": "group site name bearing angle cost base_cost saving_pct mean_dist gap load "
    "n_features lon lat unit objective free_cost limit_pct worst_cost st_bearing st_cost",
    "grid_lines": "group axis bearing offset spacing main",
    "locus_arcs": "group site from_angle to_angle from_bear to_bear from_cost to_cost min_cost "
    "extra_pct centre_x centre_y radius x_ids y_ids sampled",
    "tie_area": "group site bearing cost length width",
    "cost_curve": "group angle bearing cost extra_pct",
    "routes": "group id site to_id weight dist cost",
    "cost_zones": "group extra_pct max_cost bearing",
    "allocation": "group id site weight dist cost",
    "ranked_candidates": "group id rank bearing angle cost extra_pct",
}
POINTS, WEIGHTS = brute.PAPER_POINTS, brute.PAPER_WEIGHTS


def drawing(points, weights=1, **options):
    points = shapely.points(np.asarray(points, float))
    frame = geopandas.GeoDataFrame(geometry=points).assign(w=weights)
    return locate(frame, "w", src_crs="planar", **options)


def cost(site, angle):
    return WEIGHTS @ brute.trips(POINTS, site, angle)


def test_released_names_stay_and_fit_a_shapefile():
    for name, fields in RELEASED.items():
        assert FIELDS[name].startswith(fields)
        assert is_ours(name, fields.split()) and not is_ours(name, ["id", "cost"])
    assert all(len(f) <= 10 and f.isascii() for fields in FIELDS.values() for f in fields.split())


def test_the_papers_locus_is_a_closed_loop_of_five_arcs():
    arcs = drawing(POINTS, WEIGHTS).layers["locus_arcs"]
    assert list(arcs.to_angle) == approx([33.69, 45, 53.13, 74.05, 90], abs=0.005)
    assert [int(i) + 1 for i in arcs.x_ids] == [3, 2, 2, 5, 1]
    assert [int(i) + 1 for i in arcs.y_ids] == [1, 1, 3, 3, 3]
    path = shapely.get_coordinates(arcs.geometry)
    assert path[0] == approx([4, 4]) and path[-1] == approx([4, 4])
    assert arcs.distance(shapely.Point(4, 5)).min() < 1e-9
    for arc in arcs.itertuples():
        vertices = shapely.get_coordinates(arc.geometry)
        assert np.hypot(*(vertices - (arc.centre_x, arc.centre_y)).T) == approx(arc.radius)
        assert cost(vertices[0], arc.from_angle) == approx(arc.from_cost)
        assert arc.to_cost == approx(brute.cost_at(POINTS, WEIGHTS, arc.to_angle))


@pytest.mark.parametrize(("limit", "sampled"), [(5, False), (4, True)])
def test_the_locus_is_sampled_above_a_number_of_distinct_points(monkeypatch, limit, sampled):
    monkeypatch.setattr(locus, "EXACT_UP_TO", limit)
    arcs = drawing(np.tile(POINTS, (2, 1)), np.tile(WEIGHTS, 2) / 2).layers["locus_arcs"]
    assert set(arcs.sampled) == {sampled}
    assert not sampled or (arcs.to_angle - arcs.from_angle).max() <= 0.5
    for arc in arcs.itertuples():
        least = brute.cost_at(POINTS, WEIGHTS, arc.from_angle)
        assert cost(arc.geometry.coords[0], arc.from_angle) == approx(least)
    assert "locus_arcs" not in drawing(POINTS, locus="none").layers


def test_the_grid_covers_the_data_and_runs_through_the_site(town):
    layers = locate(town, "trips").layers
    grid, site = layers["grid_lines"], layers["optimal_point"].geometry[0]
    assert set(grid.spacing) == {200}
    assert grid.union_all().convex_hull.covers(town.union_all())
    assert list(grid.distance(site)) == approx(list(abs(grid.offset)), abs=1e-6)
    assert list(grid.offset[grid.main == 1]) == [0, 0]
    assert set(locate(town, spacing="300ft").layers["grid_lines"].spacing) == {300 * 0.3048}


def test_a_millimetre_grid_over_a_town_is_refused(town):
    with pytest.raises(InputError, match="limit is 100,000"):
        locate(town, spacing="1mm").layers  # noqa: B018


def test_ties_are_drawn_as_a_segment_or_a_rectangle():
    assert "tie_area" not in drawing(POINTS, WEIGHTS).layers
    (segment,) = drawing([(0, 0), (4, 3)]).layers["tie_area"].geometry
    assert segment.hausdorff_distance(shapely.LineString([(0, 0), (4, 3)])) < 1e-9
    (rectangle,) = drawing([(0, 0), (4, 3)], bearing=0).layers["tie_area"].geometry
    assert rectangle.equals(shapely.box(0, 0, 4, 3))


@pytest.mark.parametrize("objective", ["minisum", "minimax"])
def test_a_zone_holds_just_the_sites_within_its_cost(objective):
    plan = drawing(POINTS, WEIGHTS, zones=[1, 5, 50], objective=objective)
    (found,) = plan.summary["results"]
    total = np.sum if objective == "minisum" else np.max
    for zone in plan.layers["cost_zones"].itertuples():
        assert zone.max_cost == approx(found["cost"] * (1 + zone.extra_pct / 100))
        outline = shapely.get_coordinates(zone.geometry.segmentize(0.05))
        costs = [total(WEIGHTS * brute.trips(POINTS, site, found["angle"])) for site in outline]
        assert costs == approx([zone.max_cost] * len(costs))


def test_routes_are_l_shaped_and_add_up_to_the_cost(town):
    plan = locate(town, "trips", routes=True, id_field="name")
    routes, (found,) = plan.layers["routes"], plan.summary["results"]
    assert list(routes.id) == list(town.name)
    assert list(routes.length) == approx(list(routes.dist), abs=1e-3)
    assert routes.cost.sum() == approx(found["cost"])
    for line, place in zip(routes.geometry, town.geometry):
        vertices = shapely.get_coordinates(line)
        assert vertices[0] == approx([place.x, place.y], abs=1e-6)
        assert abs(brute.turned(np.diff(vertices, axis=0), found["angle"])).min(axis=1).max() < 1e-3


def test_the_curve_and_the_leeway_follow_the_cost_by_bearing():
    plan = drawing(POINTS, WEIGHTS)
    (found,), curve = plan.summary["results"], plan.layers["cost_curve"]
    assert list(curve.cost) == approx([brute.cost_at(POINTS, WEIGHTS, a) for a in curve.angle])
    bearings = np.arange(0.005, 90, 0.01)
    costs = np.array([brute.cost_at(POINTS, WEIGHTS, -bearing) for bearing in bearings])
    edges = bearings[np.flatnonzero(np.diff(costs <= 1.01 * found["cost"]))]
    assert sorted(np.ravel(found["near_best"])) == approx(edges, abs=0.05)
    assert found["worst_cost"] == approx(costs.max(), rel=1e-4)


@pytest.mark.parametrize(
    "points", [[(5, 5)], [(5, 5)] * 3, [(0, 0), (0, 9)], [(0, 0), (1, 1), (3, 3)], POINTS]
)
@pytest.mark.parametrize("objective", ["minisum", "minimax"])
def test_every_geometry_is_valid_on_degenerate_input(points, objective):
    plan = drawing(points, routes=True, zones=[5], objective=objective)
    for name, layer in plan.layers.items():
        assert name == "cost_curve" or (layer.is_valid & ~layer.is_empty).all(), name


def test_each_layer_is_drawn_once_for_all_outputs(cli, saved, places, tmp_path, monkeypatch):
    calls = []

    def counted(draw):
        return lambda *arguments: calls.append(draw.__name__) or draw(*arguments)

    for module, name in (
        (result_drawings, "locus"),
        (result_drawings, "grid_lines"),
        (result_drawings.areas, "zones"),
    ):
        monkeypatch.setattr(module, name, counted(getattr(module, name)))
    outputs = {"-o": "plan.gpkg", "--plot": "plan.png", "--report": "plan.html"}
    cli.text(
        saved(places), "--zones", 5, *(w for f, n in outputs.items() for w in (f, tmp_path / n))
    )
    assert sorted(calls) == ["grid_lines", "locus", "zones"]
