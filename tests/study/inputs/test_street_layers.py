"""Which lines are streets and where they join, on synthetic layers and on real extracts."""

import itertools
import json

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, locate
from tests.plain_router import Streets, key

pytestmark = pytest.mark.filterwarnings("ignore")

# Two places at the ends of a U. A fourth line from one arm to the other would be a short cut.
U = [[(0, 0), (0, 100), (0, 1000)], [(0, 1000), (600, 1000)], [(600, 1000), (600, 100), (600, 0)]]
HOMES = [(0, 0), (600, 0)]
SHARING, ENDING = [(0, 100), (600, 100)], [(0, 200), (600, 200)]
CROSSING = [(-50, 200), (650, 200)]
ROUND, AT_100, AT_200 = 2600, 800, 1000  # the way from one place to the other


def frame(shapes, **fields):
    shapes = [shapely.LineString(one) if isinstance(one, list) else one for one in shapes]
    return geopandas.GeoDataFrame(geometry=shapes).assign(**fields)


def solved(streets, homes=HOMES, weights=1.0, **options):
    places = frame(shapely.points(homes), w=weights)
    options = {"streets": streets, "on_streets": True, "locus": "none", **options}
    return locate(places, "w", src_crs="planar", **options).summary


def way(*lines, **fields):
    """The way between the places. Each field has one value for the U and one for the lines."""
    columns = {name: [u] * 3 + [own] * len(lines) for name, (u, own) in fields.items()}
    return solved(frame([*U, *lines], **columns))["results"][0]["network"]["cost"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"highway": ("residential", "footway")}, AT_100),
        ({"highway": ("residential", "a_new_class")}, AT_100),
        ({"highway": ("residential", ["footway", "steps"])}, AT_100),
        *(
            ({"highway": ("residential", value)}, ROUND)
            for value in (None, "", " ", "proposed", "Construction", "abandoned", "raceway")
        ),
        ({"HIGHWAY": ("primary_link", "platform")}, ROUND),
        ({"highway": ("residential", "['proposed', 'construction']")}, ROUND),
        ({"fclass": ("track_grade2", "unknown")}, AT_100),
        ({"fclass": ("residential", "rail")}, ROUND),
        ({"fclass": ("residential", "stream")}, ROUND),
        ({"other_tags": ('"lit"=>"no","highway"=>"path"', '"old:highway"=>"path"')}, ROUND),
        ({"other_tags": ('{"highway": "path"}', '{"power": "line"}')}, ROUND),
        ({"tags": ({"highway": "path"}, {"railway": "rail"})}, ROUND),
        ({"tags": ("main", "{minor")}, AT_100),
        ({"HIGHWAY": ("I-95", None)}, AT_100),
        ({"FCLASS": (3, None)}, AT_100),
    ],
    ids=str,
)
def test_only_streets_are_travelled(fields, expected):
    assert way(SHARING, **fields) == approx(expected)


def test_one_note_says_what_was_left_out_and_why():
    streets = frame(
        [*U, SHARING, ENDING, CROSSING, None],
        highway=["service"] * 3 + [None, None, "proposed", "path"],
        railway=[None] * 3 + ["rail", "tram", None, None],
    )
    (note,) = (text for text in solved(streets)["warnings"] if "left out" in text)
    assert note.endswith(
        "4 of 7 features are not street centre lines and are left out: no highway value but "
        "tagged railway (2), highway=proposed (1), empty or a point (1)."
    )
    with pytest.raises(InputError, match=r"no street centre lines: .* tagged railway \(2\)"):
        solved(streets[3:5])


@pytest.mark.parametrize("tags", [{"highway": ("service",) * 2}, {"osm_id": (1, 2)}], ids=str)
def test_openstreetmap_lines_join_only_at_a_shared_vertex(tags):
    assert way(SHARING, **tags, bridge=(None, "yes")) == approx(AT_100)
    for line in (CROSSING, ENDING, [(0, 100), (599.5, 100)]):
        assert way(line, **tags) == approx(ROUND)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, AT_200),
        ({"bridge": (None, "yes")}, ROUND),
        ({"BRIDGE": ("F", "T")}, ROUND),
        ({"bridge": (False, True)}, ROUND),
        ({"tunnel": (0, 1)}, ROUND),
        ({"tunnel": (np.nan, 1.0)}, ROUND),
        ({"layer": (0, -1)}, ROUND),
        ({"layer": ("1", "2"), "bridge": ("yes", "yes")}, ROUND),
        ({"bridge": ("yes", "no"), "tunnel": ("no", "yes")}, ROUND),
        ({"bridge": ("yes", "viaduct")}, AT_200),
        ({"bridge": (None, "no"), "tunnel": ("F", "building_passage")}, AT_200),
        ({"layer": ("roads", "1")}, AT_200),
        ({"layer": ("1", "2"), "path": ("1.shp", "2.shp")}, AT_200),
        ({"Layer": ("0", "1"), "SubClasses": ("", ""), "EntityHandle": ("A", "B")}, AT_200),
    ],
    ids=str,
)
def test_other_lines_join_where_they_cross_on_one_level(fields, expected):
    assert way(CROSSING, **fields) == approx(expected)


@pytest.mark.parametrize("kind", ["bridge", "tunnel"])
@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([SHARING], AT_100),
        ([ENDING], AT_200),
        ([ENDING, ENDING[::-1]], AT_200),
        ([[(0.5, 200), (599.5, 200)]], AT_200),
        ([[(0, 100), (600, 100), (650, 100)]], ROUND),
        ([[(0, 100), (600, 100)], [(600, 100), (650, 100)]], ROUND),
    ],
    ids=["at vertices", "on sides", "drawn twice", "just short", "over a vertex", "cut in two"],
)
def test_a_bridge_or_tunnel_joins_at_its_ends_only(kind, lines, expected):
    assert way(*lines, **{kind: ("no", "yes")}) == approx(expected)


@pytest.mark.parametrize("gap", [0, 0.5])
def test_a_dead_end_under_a_bridge_does_not_join_it(gap):
    lines = [*U, [(0, 200), (300, 0), (300, 200 - gap)], [(200, 200), (600, 200)]]
    costs = [
        solved(frame(lines, bridge=[0, 0, 0, 0, flag]))["results"][0]["network"]["cost"]
        for flag in (0, 1)
    ]
    assert costs == approx([200 + np.hypot(300, 200) + 200 + 300 + 200, ROUND])


def test_a_polygon_is_a_street_only_where_streets_end_on_it():
    ring = shapely.Polygon([(280, 200), (300, 220), (320, 200), (300, 180)])
    arms = [(0, 200), (280, 200)], [(320, 200), (600, 200)]
    assert way(*arms, ring) == approx(AT_200 - 40 + 40 * 2**0.5)
    assert way(shapely.box(-50, 200, 650, 300)) == approx(ROUND)


def test_each_group_uses_the_piece_nearest_to_most_of_its_weight():
    streets = frame([[(0, 0), (100, 0)], [(0, 500), (9000, 500)]])
    places = frame(
        shapely.points([(10, 10), (10, 490), (10, 480)] * 2), w=[5, 1, 1, 1, 1, 1], g=list("aaabbb")
    )
    results = locate(
        places, "w", src_crs="planar", streets=streets, on_streets=True, group_by="g"
    ).summary["results"]
    found = [(one["network"]["cost"], one["network"]["unused_km"]) for one in results]
    assert found == [approx((50 + 490 + 480, 9)), approx((490 + 10 + 20, 0.1))]


def test_a_hut_does_not_hide_a_long_street():
    hut = frame([shapely.box(499, 9, 501, 11)])
    found = solved(frame([[(0, 0), (1000, 0)]]), [(500, 20)], barriers=hut)["results"][0]
    assert found["network"]["mean_dist"] == approx(np.hypot(20, 20 / 9), rel=1e-5)


def test_the_ideal_site_does_not_walk_through_a_barrier():
    streets = frame([[(0, 0), (0, 1000), (300, 1000), (300, 0)]])
    wall, homes = frame([[(60, -200), (60, 900)]]), [(80, 0), (80, 100), (320, 50)]
    (found,) = solved(streets, homes, [5, 5, 1], barriers=wall)["results"]
    assert found["network"]["ideal_site_mean_dist"] == approx(220 + (5 * 270 + 5 * 270 + 20) / 11)


def test_railways_do_not_turn_the_streets_grid():
    rails = [[(-900, y - 900), (900, y + 900)] for y in range(0, 500, 50)]
    streets = frame([*U, *rails], highway=["service"] * 3 + [None] * 10)
    (found,) = solved(streets, [*HOMES, (0, 1000), (600, 1000)], on_streets=False)["results"]
    assert (found["street_bearing"], found["street_order"]) == approx((0, 1))


def random_ways(seed):
    """Lines through a few random points, so that many share a vertex."""
    rng = np.random.default_rng(seed)
    nodes = rng.uniform(0, 3000, (14, 2)).round(2)
    lines = [shapely.LineString(nodes[rng.choice(14, 3, replace=False)]) for _ in range(16)]
    return lines, shapely.points(rng.uniform(0, 3000, (9, 2))), rng


def piece_by_vote(lines, places, weights):
    """Of lines that meet only at their ends, the connected ones nearest to the most weight."""
    pieces = []
    for line in lines:
        ends = {key(line.coords[0]), key(line.coords[-1])}
        met = [piece for piece in pieces if piece[0] & ends]
        pieces = [piece for piece in pieces if piece not in met]
        pieces.append((ends.union(*(p[0] for p in met)), [line, *(x for p in met for x in p[1])]))
    shapes = [shapely.MultiLineString(piece[1]) for piece in pieces]
    nearest = [shapely.distance(place, shapes).argmin() for place in places]
    return pieces[np.bincount(nearest, weights).argmax()][1]


@pytest.mark.parametrize("seed", range(5))
def test_openstreetmap_ways_agree_with_a_plain_router(seed):
    lines, places, rng = random_ways(seed)
    classes, weights = rng.choice(["path", "service", None], 16), rng.uniform(1, 9, 9)
    pairs = {
        tuple(sorted(pair))
        for line, name in zip(lines, classes)
        for pair in itertools.pairwise(line.coords)
        if name
    }
    plain = Streets(piece_by_vote(shapely.linestrings(sorted(pairs)), places, weights), places)
    (found,) = solved(frame(lines, highway=classes), shapely.get_coordinates(places), weights)[
        "results"
    ]
    assert found["network"]["cost"] == approx(plain.least_cost(weights), rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_lines_on_levels_agree_with_a_plain_router(seed):
    rng = np.random.default_rng(seed)
    lines, levels = shapely.linestrings(rng.uniform(0, 3000, (15, 2, 2))), np.arange(15) % 3 - 1
    places, weights = shapely.points(rng.uniform(0, 3000, (9, 2))), rng.uniform(1, 9, 9)
    cut = [shapely.get_parts(shapely.union_all(lines[levels == one])) for one in (-1, 0, 1)]
    plain = Streets(piece_by_vote(np.concatenate(cut), places, weights), places)
    (found,) = solved(frame(lines, layer=levels), shapely.get_coordinates(places), weights)[
        "results"
    ]
    assert found["network"]["cost"] == approx(plain.least_cost(weights), rel=1e-6)


def plan_with(kept):
    homes = frame(shapely.points([(20, 30), (580, 560), (40, 570), (560, 40)]))
    options = {"block": 100, "bearing": 0, "boundary": frame([shapely.box(0, 0, 600, 600)])}
    streets = locate(homes, src_crs="planar", keep_streets=kept, **options).layers["plan_streets"]
    return streets[streets.kind == "kept"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "tags", [{"bridge": "T"}, {"highway": "primary", "tunnel": "yes"}], ids=str
)
def test_new_streets_join_a_kept_bridge_or_tunnel_at_its_ends_only(tags):
    diagonal = [(33, 47), (300, 310), (571, 553)]
    assert len(plan_with(frame([diagonal]))) > 5
    (length,) = plan_with(frame([diagonal], **tags)).length
    assert length == approx(shapely.LineString(diagonal).length)


@pytest.mark.slow
def test_kept_streets_keep_their_own_junctions():
    # Two roads leave the plan and cross outside it, where a third line leads off from one.
    lines = [[(300, 150), (-100, 150), (-300, 450)], [(300, 450), (-100, 450), (-300, 150)]]
    lines.append([(-100, 150), (-100, 0)])

    def outside(**fields):
        return (plan_with(frame(lines, **fields)).bounds.minx < -1).sum()

    assert outside() == 6
    assert outside(layer=[0, 1, 0]) == outside(highway="service") == 4
    assert outside(highway=["service", "service", None]) == 2


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "parquet"])
def test_tags_stay_with_their_lines_in_a_filtered_file(cli, tmp_path, suffix):
    streets = frame(
        [ENDING, None, *U, SHARING],
        highway=["path", "path", "service", "service", "service", None],
        n=range(6),
    )
    path, homes = tmp_path / f"streets.{suffix}", tmp_path / "homes.csv"
    {"csv": streets.to_csv, "parquet": streets.to_parquet}.get(suffix, streets.to_file)(path)
    homes.write_text("x,y\n0,0\n600,0\n")
    flags = ["--src-crs", "planar", "--on-streets", "--streets", path, "--streets-where", "n > 0"]
    assert cli.result(homes, *flags)["network"]["cost"] == approx(ROUND)


@pytest.mark.slow
def test_sao_paulo_gives_the_reference_value(cli, real):
    folder = real / "sao_paulo"
    flags = ["-w", "population", "--on-streets", "--streets", folder / "spo_osm.pbf:lines"]
    found = cli.json(folder / "spo_hexgrid_EPSG32723.gpkg.zip", *flags)
    assert found["results"][0]["network"]["mean_dist"] == approx(2324, rel=1e-3)
    assert "tagged railway (221)" in json.dumps(found["warnings"])


def test_a_long_walk_to_the_streets_is_warned_of_once():
    warnings = solved(frame(U), [(200, 0), (200, 100), (-50, 0)])["warnings"]
    (text,) = (text for text in warnings if "straight walk" in text)
    assert "cover all the places" in text
