"""Further layers that are in the wrong place, and the advice in messages about them."""

import re

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError, locate
from rotloc_geo.options.layers import FURTHER_LAYERS
from rotloc_geo.study.inputs.layers.messages import about_layer

pytestmark = pytest.mark.filterwarnings("ignore")

UTM = 32631
CORNER = np.array([500_000, 5_700_000])
SPOTS = np.array([(0, 0), (900, 100), (400, 800), (100, 600), (700, 500)])
POND = shapely.box(200, 200, 300, 400)
INPUT_FLAGS = r"--(where|layer|src-crs|x-field|y-field|encoding|weight|group-by)\b"


def frame(*shapes, crs=UTM, origin=CORNER):
    moved = shapely.transform(np.array(shapes), lambda xy: xy + origin)
    return geopandas.GeoDataFrame(geometry=moved, crs=crs)


def changed(layer, change):
    return layer.set_geometry(shapely.transform(layer.geometry.array, change), crs=layer.crs)


def relabelled(layer, crs):
    return layer.set_crs(crs, allow_override=True)


HOMES = frame(*shapely.points(SPOTS))


def said(places=HOMES, **options):
    try:
        return " ".join(locate(places, locus="none", **options).summary["warnings"])
    except InputError as error:
        return f"Refused. {error}"


@pytest.mark.parametrize("name", sorted(set(FURTHER_LAYERS) - {"flows"}))
def test_every_layer_is_refused_with_swapped_axes_and_the_true_distance(name):
    shape = {"candidates": POND.centroid, "existing": POND.centroid}.get(name, POND)
    layer = frame(POND.exterior if "streets" in name else shape).to_crs(4326)
    plan = {"block": 200} if name in ("boundary", "barriers", "keep_streets") else {}
    text = said(**{name: changed(layer, lambda xy: xy[:, ::-1])}, **plan)
    assert text.startswith(f"Refused. In the `{name}` layer") and "x and y swapped" in text
    lon, lat = shapely.get_coordinates(layer.geometry)[0]
    km = float(re.search(r"about ([\d,]+) km from the places", text)[1].replace(",", ""))
    assert km == approx(pyproj.Geod(ellps="WGS84").inv(lon, lat, lat, lon)[2] / 1e3, rel=5e-3)


@pytest.mark.parametrize(
    ("layer", "cause"),
    [
        (changed(frame(POND).to_crs(4326), lambda xy: xy * (-1, 1)), "416 km.*sign of x"),
        (changed(frame(POND).to_crs(4326), lambda xy: xy * (1, -1)), "Refused.*sign of y"),
        (changed(frame(POND), lambda xy: xy[:, ::-1]), "Refused.*x and y swapped"),
        (relabelled(frame(POND), 32632), "km from.*if it were in WGS 84 / UTM zone 31N"),
        (relabelled(frame(POND), 32731), "Refused.*if it were in WGS 84 / UTM zone 31N"),
        (relabelled(frame(POND).to_crs(32630), UTM), "if it were in WGS 84 / UTM zone 30N"),
        (relabelled(frame(POND).to_crs(3857), UTM), "if it were in WGS 84 / Pseudo-Mercator"),
        (relabelled(frame(POND).to_crs(4326), None), "Refused.*if it were in WGS 84, and not"),
        (relabelled(frame(POND), 4326), "cannot be longitudes.*UTM zone 31N"),
        (changed(frame(POND), lambda xy: xy * 1000), "Refused.*from millimetres to metres"),
        (changed(frame(POND), lambda xy: np.add(xy, (2e5, 0))), "about 199 km.*the right layer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_likely_cause_is_named(layer, cause):
    assert re.search(cause, said(avoid=layer))


def test_a_latitude_beyond_the_pole_is_taken_for_a_swap():
    homes, pond = (relabelled(one, 32650).to_crs(4326) for one in (HOMES, frame(POND)))
    assert "x and y swapped" in said(homes, avoid=changed(pond, lambda xy: xy[:, ::-1]))


def test_one_swapped_feature_among_sound_ones_is_pointed_out():
    sites = HOMES[:3].to_crs(4326)
    sites.loc[2, "geometry"] = shapely.Point(sites.geometry[2].y, sites.geometry[2].x)
    ponds = sites.set_geometry(shapely.buffer(sites.geometry.array, 1e-4), crs=4326)
    for layers in ({"existing": sites}, {"avoid": ponds}):
        assert re.search("1 of its 3 shapes .* swapped.* km from them", said(**layers))


@pytest.mark.parametrize(
    "layers",
    [
        {"avoid": frame(shapely.box(1000, 0, 90_000, 90_000))},
        {"within": frame(shapely.box(15_000, 0, 16_000, 900))},
        {"within": frame(shapely.box(-10, 35, 30, 65), crs=4326, origin=0)},
        {"avoid": frame(*(shapely.box(x, 0, x + 9, 9) for x in (-2e5, 2e5)))},
        {
            "avoid": frame(
                *(
                    shapely.box(x, y, x + 0.1, y + 0.1)
                    for x in (-3, 3, 51.4)
                    for y in (3, 51.5, 60)
                ),
                crs=4326,
                origin=0,
            )
        },
        {"candidates": frame(shapely.Point(-30_000, 0))},
    ],
    ids=["beside", "next town", "continent", "either side", "worldwide", "a distant plot"],
)
def test_large_and_adjacent_layers_pass_in_silence(layers):
    assert said(**layers) == ""


def test_a_layer_across_the_antimeridian_is_next_door():
    homes = frame(*shapely.points(SPOTS / 1e5), crs=4326, origin=(179.98, -17))
    assert (
        said(homes, avoid=frame(shapely.box(-179.99, -17, -179.98, -16.99), crs=4326, origin=0))
        == ""
    )


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda xy: xy * 1000, "drawing units from.*millimetres to metres"),
        (lambda xy: xy * (1, -1), "drawing units from.*sign of y"),
        (lambda xy: np.add(xy, (50_000, 0)), "about 49,300 drawing units from.*origin and unit"),
        (lambda xy: np.add(xy, (3000, 0)), "^$"),
    ],
)
def test_drawings_are_checked_too(change, expected):
    homes, pond = (
        frame(*some, crs=None, origin=(0, 5000)) for some in (shapely.points(SPOTS), [POND])
    )
    assert re.search(expected, said(homes, src_crs="planar", avoid=changed(pond, change)))


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"a,b\nu,v\n", "x and y, or lon and lat"),
        (b"lon,lat\n51.4,103.0\n", "Exchange x and y in the layer"),
        (b"lon,lat\n500000,5700000\n", "real CRS"),
        (b"x,y\n3.001,51.452\n", "if it were in WGS 84"),
        (b"x,y\n5700100,500100\n", "swapped"),
        (b"name,x,y\nCaf\xe9,500100,5700100\n", "save the layer as UTF-8"),
        (b'wkt\nPOINT (500100 5700100)\n"LINESTRING (500000 5700000, 500009 5700000)"\n', "-where"),
    ],
)
def test_no_message_advises_a_flag_of_the_input(cli, saved, tmp_path, content, advice):
    (tmp_path / "plots.csv").write_bytes(content)
    text = cli.run(saved(HOMES), "--candidates", tmp_path / "plots.csv").stderr
    assert advice in text and not re.search(INPUT_FLAGS, text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Take a part with --where.", "Take a part with --keep-streets-where."),
        ("For both, give --layer '*'.", "For both, give --keep-streets 'FILE:*'."),
        ("Choose one with --layer.", "Choose one with --keep-streets FILE:LAYER."),
        ("It is odd; set --src-crs.", "It is odd. Give the layer its real CRS in your GIS."),
        ("'a' is odd (see --x-field and --y-field) in 2.", "'a' is odd in 2."),
        ("Name the input's with --src-crs.", "Name the input's with --src-crs."),
        ("No field '--where'. Use --skip-invalid.", "No field '--where'. Use --skip-invalid."),
    ],
)
def test_advice_is_put_in_the_layers_own_terms(text, expected):
    assert about_layer("keep_streets", text) == f"In the --keep-streets layer: {expected}"


@pytest.mark.slow
def test_a_closed_polyline_among_cad_barriers_is_an_area_unless_it_walls_the_places_in():
    homes, land = frame(*shapely.points(SPOTS)), frame(shapely.box(-50, -50, 950, 850))
    lake, wall = shapely.box(150, 100, 650, 450), shapely.box(-90, -90, 990, 890).exterior
    cad = frame(lake.exterior, wall).assign(Layer="0", SubClasses="AcDbPolyline", EntityHandle="A")
    drawn, meant = (
        locate(homes, block=100, bearing=0, boundary=land, barriers=barriers).summary["results"][0]
        for barriers in (cad, frame(lake, wall))
    )
    assert drawn["plan"] == meant["plan"] and drawn["cost"] == meant["cost"]
