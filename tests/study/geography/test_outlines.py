"""Land that is drawn as lines. Shapely gives the right answers."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, affinity, box

from rotloc_geo import InputError
from rotloc_geo.gis.features.engine import GisEngine
from rotloc_geo.study.geography import wkb

HALL, PIT, ISLAND = box(0, 0, 1000, 600), box(400, 100, 600, 500), box(450, 200, 550, 300)
POND = box(470, 220, 490, 240)


def decoded(*shapes):
    return wkb.decode([shape.wkb for shape in shapes], outlines=True)


def check(shapes, right, slack=1e-6):
    """The notes, once the land has been found to be the right one."""
    parts = decoded(*shapes)
    polygons = [wkb.multipolygon([polygon]) for polygon in parts.polygons]
    land = shapely.from_wkb(GisEngine().overlay([polygons], []))
    assert land.symmetric_difference(right).area <= slack
    assert shapely.get_num_geometries(land) == shapely.get_num_geometries(right)
    return " ".join(parts.notes)


def closed(*polygons):
    return [LineString(polygon.exterior) for polygon in polygons]


def sides(*polygons, rng=None, error=0.0):
    """Each side as a line. With `rng` they are shuffled, turned round, and a little misplaced."""
    rings = [np.array(polygon.exterior.coords) for polygon in polygons]
    pairs = [ring[at : at + 2] for ring in rings for at in range(len(ring) - 1)]
    if rng:
        pairs = [pair[:: rng.choice([1, -1])] for pair in rng.permutation(pairs)]
        pairs = [pair + rng.uniform(-error, error, (2, 2)) for pair in pairs]
    return [LineString(pair) for pair in pairs]


@pytest.mark.parametrize("drawn", [closed, sides])
@pytest.mark.parametrize("copies", [1, 2, 3])
def test_rings_are_land_and_holes_by_turns_however_often_they_are_drawn(drawn, copies):
    rings = [ISLAND, HALL, POND, PIT]
    shapes = drawn(*rings, *[ring.reverse() for ring in rings] * (copies - 1))
    assert "2 closed lines inside" in check(shapes, (HALL - PIT) | (ISLAND - POND))
    assert decoded(*shapes).n_with_polygons == len(shapes)
    assert check(drawn(*[HALL] * copies), HALL) == ""


def test_an_outline_and_a_hole_that_were_traced_again_a_little_off():
    again = [shapely.transform(one, lambda xy: xy + 0.3) for one in (HALL, PIT)]
    check(closed(HALL, PIT, *again), (HALL | again[0]) - PIT - again[1])
    check([*closed(HALL, PIT), *sides(HALL, PIT)], HALL - PIT)


@pytest.mark.parametrize(
    "holes",
    [
        [PIT, box(550, 150, 700, 250)],
        [PIT, box(600, 100, 700, 500)],
        [PIT, box(600, 500, 700, 550)],
        [box(400, 0, 600, 500)],
        [box(0, 0, 100, 100)],
        [box(400, 0, 600, 600), box(100, 100, 200, 200), box(800, 100, 900, 200)],
        [box(400, -0.01, 600, 500), box(100, 0.01, 200, 200)],
        [shapely.Polygon([(500, 0), (600, 100), (400, 100)])],
        [Point(200, 200).buffer(50), Point(280, 280).buffer(50)],
    ],
)
def test_holes_may_overlap_and_touch(holes):
    check(closed(HALL, *holes), HALL - shapely.union_all(holes))


@pytest.mark.parametrize(
    "other", [box(900, 100, 1200, 200), box(1000, 0, 1100, 600), box(-9, 0, -5, 5)]
)
def test_outlines_that_overlap_or_lie_apart_are_all_land(other):
    assert check(closed(HALL, other), HALL | other) == ""


def test_holes_on_a_lattice_at_any_angle():
    rng = np.random.default_rng(1)
    for _ in range(40):
        corners = rng.integers(0, 9, (3, 2))
        boxes = [box(0, 0, 10, 10), *(box(x, y, x + 2, y + 2) for x, y in corners)]
        right = boxes[0] - shapely.union_all(boxes[1:])
        angle = rng.choice([0, rng.uniform(0, 90)])
        right, *turned = (affinity.rotate(one, angle, origin=(70, 30)) for one in (right, *boxes))
        check(closed(*turned), right)


def test_a_ring_in_a_bay_is_no_hole():
    bay = HALL - box(300, 50, 700, 700)
    assert check(closed(bay, ISLAND), bay | ISLAND) == ""


def test_parcels_and_the_inner_face_of_a_wall_are_no_holes():
    parcels = [box(0, 0, 700, 600), box(700, 0, 1000, 600)]
    assert "parcels" in check(closed(HALL, *parcels), HALL)
    assert "wall" in check(closed(HALL, box(2, 2, 998, 598), PIT), HALL - PIT)


def test_a_hatch_follows_its_outline_and_a_polygon_is_never_a_hole():
    for hatch in (HALL - PIT, HALL, PIT):
        check([hatch, *closed(HALL, PIT)], HALL - PIT)
    check([HALL - PIT, *closed(HALL)], HALL - PIT)
    check([HALL - PIT, *closed(PIT)], HALL - PIT)
    check([HALL, *closed(PIT)], HALL - PIT)
    check([HALL - PIT, *closed(ISLAND)], (HALL - PIT) | ISLAND)
    assert check([HALL, PIT], HALL) == check([PIT, *closed(HALL)], HALL) == ""


@pytest.mark.parametrize(("scale", "origin"), [(1, 0), (1, 5e6), (1e-5, 40), (1e3, 0)])
@pytest.mark.parametrize("error", [0, 1e-7, 0.02, 0.3])
def test_separate_lines_in_any_order_with_gaps_and_overshoots(scale, origin, error):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        corners = np.exp(1j * (np.arange(12) + rng.uniform(0, 0.5, 12)) * np.pi / 6)
        corners *= rng.uniform(400, 700, 12)
        outline, hole = (
            shapely.transform(one, lambda xy: xy * scale + origin)
            for one in (shapely.Polygon(corners.view(float).reshape(-1, 2)), box(-90, -90, 90, 90))
        )
        lines = sides(outline, hole, rng=rng, error=error * scale)
        notes = check(lines, outline - hole, (error + 1e-7) * scale * outline.length)
        assert ("gaps" in notes, "left out" in notes) == (error > 1e-3, False)
        assert decoded(*lines).n_with_polygons == 16


def test_lines_that_cross_at_the_corners_overlap_or_stop_on_another():
    def lines(*rows):
        return [LineString(np.reshape(row, (-1, 2))) for row in rows]

    long = lines([-30, 0, 1030, 0], [1000, -9, 1000, 650], [1020, 600, -20, 600], [0, 700, 0, -50])
    assert check(long, HALL) == ""
    assert check(lines([0, 0, 700, 0], [300, 0, 1000, 0, 1000, 600, 0, 600, 0, 0]), HALL) == ""
    short = lines([-30, 0, 1030, 0], [1000, 0.2, 1000, 600, 0, 600, 0, 0])
    assert "0.2 in the layer's units, near (1000, 0.2)" in check(short, HALL)
    assert "left out" in check(sides(box(0, 0, 700, 600), box(700, 0, 1000, 600)), HALL)
    assert check(lines([0, 0, 1000, 0, 1000, 600, 0, 600, 0, 1e-9]), HALL) == ""


@pytest.mark.parametrize(
    "stray",
    [[(500, -50), (500, 650)], [(0, 0), (-80, -80)], [(0, 0), (1000, 600)], [(9, 9), (9, 50)]],
)
def test_a_stray_line_is_left_out_and_changes_nothing(stray):
    assert "left out (1 in all)" in check([*sides(HALL), LineString(stray)], HALL)


def test_an_open_outline_is_refused_with_the_place_of_the_gap():
    ajar = LineString([(0, 0), (1000, 0), (1000, 600), (0, 600), (0, 40)])
    for shapes in ([ajar], [ajar, *closed(PIT)]):
        with pytest.raises(InputError, match=r"is open, with a gap of 40 .* near \(0, 4?0\)"):
            decoded(*shapes)
    with pytest.raises(InputError, match=r"no polygons.*ends at \(0, (0|600)\)"):
        decoded(*sides(HALL)[:2], *sides(HALL)[3:])
    beside = box(2000, 0, 2500, 600)
    assert "gap of 40" in check([ajar, *closed(beside)], beside)


def test_a_street_network_is_no_outline():
    streets = [LineString([(k, -1), (k, 10)]) for k in range(10)]
    streets += [LineString([(-1, k), (10, k)]) for k in range(10)]
    with pytest.raises(InputError, match="no polygons"):
        decoded(*streets)


def test_any_tangle_of_lines_gives_polygons_or_a_message():
    rng, n_with_land = np.random.default_rng(0), 0
    for _ in range(150):
        paths = [rng.integers(0, 5, (rng.integers(2, 6), 2)) for _ in range(rng.integers(1, 6))]
        paths = [
            path + rng.choice([0, 0, 1e-13, 1e-3]) * rng.normal(size=path.shape) for path in paths
        ]
        try:
            polygons = decoded(*map(LineString, paths)).polygons
        except InputError as error:
            assert "outline" in str(error)
            continue
        assert all(len(ring) > 3 and ring[0] == ring[-1] for ring in wkb.rings(polygons))
        n_with_land += bool(polygons)
    assert n_with_land > 75
