"""What `locate` offers in a notebook: typed results, the map, the HTML summary and warnings."""

import dataclasses
import doctest
import inspect
import json
import subprocess
import sys
import typing
import warnings
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PathCollection
from pytest import approx

import rotloc_geo
from rotloc_geo import OptionError, RotlocError, RotlocWarning, locate
from rotloc_geo.gis.results import ResultFigures
from rotloc_geo.report.static import fonts
from tests.paths import ROOT, TOWN


@pytest.fixture(autouse=True)
def _no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture
def few(town):
    return town[town.trips > 90]


def layer(name):
    return geopandas.read_file(TOWN, layer=name)


def assert_has_type(value, kind):
    if dataclasses.is_dataclass(value):
        assert type(value) in (kind, *typing.get_args(kind))
        for name, hint in typing.get_type_hints(type(value)).items():
            assert_has_type(getattr(value, name), hint)
    elif typing.get_origin(kind) is list:
        assert isinstance(value, list)
        for item in value:
            assert_has_type(item, *typing.get_args(kind))
    else:
        assert isinstance(value, kind)


STUDIES = {
    "limits": lambda: {"streets": layer("streets"), "bearing_range": (80, 10), "reach": 800},
    "groups": lambda: {"group_by": "district"},
    "existing": lambda: {"existing": layer("clinics"), "id_field": "name", "bearing": 0},
    "plan": lambda: {"block": 600, "bearing": 10},
    "network": lambda: {"streets": layer("streets"), "on_streets": True},
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", STUDIES)
def test_the_attributes_are_the_jsons_keys_and_have_their_declared_types(few, kind):
    plan = locate(few, "trips", **STUDIES[kind]())
    entries = json.loads(json.dumps(plan.summary["results"]))
    for result, entry in zip(plan.results, entries, strict=True):
        assert dataclasses.asdict(result) == entry
        assert_has_type(result, ResultFigures)


def test_result_is_the_only_result_and_points_to_results_for_several(places):
    plan = locate(places, "trips")
    assert [plan.result] == plan.results
    assert plan.result.sites[0].x == plan.layers["optimal_point"].geometry.x[0]
    groups = locate(places, "trips", group_by="side")
    with pytest.raises(RotlocError, match=r"2 groups.*Use `\.results`"):
        _ = groups.result
    assert list(pd.DataFrame(groups.results).group) == ["north", "south"]


def points_on(axes):
    return [one.get_offsets().data for one in axes.collections if isinstance(one, PathCollection)]


@pytest.mark.parametrize("crs", [4326, 32631, 3857, None])
def test_the_map_is_in_the_inputs_crs(places, crs):
    frame = places.to_crs(crs or 32631).set_crs(crs, allow_override=True)
    plan = locate(frame, "trips")
    axes, own = plan.plot(), frame.plot()
    drawn, *_, site = points_on(axes)
    coordinates = shapely.get_coordinates(frame.geometry)
    assert np.sort(drawn, axis=0) == approx(np.sort(coordinates, axis=0), rel=1e-9)
    assert site[0] == approx([plan.result.sites[0].x, plan.result.sites[0].y], rel=1e-9)
    assert axes.get_aspect() == approx(own.get_aspect(), rel=1e-3)
    size = np.ptp(coordinates, axis=0).max()
    assert all(axes.viewLim.contains(*point) for point in coordinates)
    assert max(axes.viewLim.size) < 1.5 * size
    grid = next(one for one in axes.collections if isinstance(one, LineCollection))
    vertices = shapely.points(np.concatenate(grid.get_segments()))
    assert shapely.distance(vertices, plan.layers["grid_lines"].union_all()).max() < 1e-3 * size


def test_the_map_shares_axes_with_the_users_own_layers(few):
    lake = layer("lake")
    axes = lake.plot()
    axes.set(title="Mine", xlim=(0, 1e6))
    assert locate(few, "trips", avoid=lake).plot(ax=axes, legend=False) is axes
    assert len(pyplot.get_fignums()) == 1 and axes.get_legend() is None
    assert (axes.get_title(), axes.get_title("left"), axes.get_xlim()) == ("Mine", "", (0, 1e6))
    ours = [*axes.collections, *axes.patches]
    few.plot(ax=axes)
    assert axes.collections[-1].zorder >= max(one.zorder for one in ours)


def test_a_column_name_is_refused_in_place_of_axes(places):
    with pytest.raises(OptionError, match="`ax` must be one matplotlib Axes"):
        locate(places).plot("trips")


@pytest.mark.slow
def test_only_plot_imports_pyplot(tmp_path):
    """The plugin draws the same figure and report in QGIS, where pyplot is not safe."""
    script = f"""
import sys, geopandas, rotloc_geo
plan = rotloc_geo.locate(geopandas.read_file({str(TOWN)!r}, layer="clinics"))
plan._repr_html_()
assert "matplotlib" not in sys.modules
plan.to_report({str(tmp_path / "plan.html")!r})
assert "matplotlib" in sys.modules and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def shown(plan):
    """Parse the HTML, and return it with its key figures by heading."""
    root = ElementTree.fromstring(plan._repr_html_())
    headings, values = ([cell.text for cell in row] for row in root.find(".//table").iter("tr"))
    return root, dict(zip(headings, (text.replace("\xa0", " ") for text in values)))


def test_the_html_has_the_headline_and_its_figures(few):
    plan = locate(few, "trips")
    root, figures = shown(plan)
    assert root.find("p").text.startswith("Put the site at")
    assert figures["Bearing"] == f"{plan.result.bearing:.1f}°"
    assert figures["Mean trip"] == f"{plan.result.mean_dist:,.0f} m"


def test_the_html_follows_the_streets(few):
    plan = locate(few, "trips", streets=layer("streets"), on_streets=True)
    _, figures = shown(plan)
    along, ideal = (f"{one.mean_dist:,.0f} m" for one in (plan.result.network, plan.result))
    assert figures["Mean trip"] == along != ideal and "Bearing" not in figures


def test_the_html_keeps_users_text_as_text_and_stays_short(town):
    text = '<img src="x"> & $a$\x1b'
    frame = town[:40].assign(side=[f"{text}{n % 20}" for n in range(40)])
    root, _ = shown(locate(frame, group_by="side", title=text))
    assert root.find(".//img") is None and "mathjax_ignore" in root.get("class")
    assert root.find(".//strong").text.strip() == text[:-1]
    assert sum((cell.text or "").startswith(text[:-1]) for cell in root.iter("td")) == 12
    assert "first 12 of 20" in "".join(root.itertext())


@pytest.mark.parametrize("call", ["locate", "plot", "to_file", "to_plot", "to_report"])
def test_a_warning_has_our_class_and_points_at_the_callers_line(
    places, call, tmp_path, monkeypatch
):
    monkeypatch.setattr(fonts, "installed", list)
    drawing = places.to_crs(32631).set_crs(None, allow_override=True)
    plan = locate(drawing.assign(side=["北区", "南区"] * 6), group_by="side")
    act = {
        "locate": lambda: locate(places, bearing_range=(0, 100)),
        "plot": lambda: plan.plot(),
        "to_file": lambda: plan.to_file(tmp_path / "plan.geojson"),
        "to_plot": lambda: plan.to_plot(tmp_path / "plan.svg"),
        "to_report": lambda: plan.to_report(tmp_path / "plan.html"),
    }[call]
    with pytest.warns(UserWarning) as caught:
        act()
    (ours,) = (one for one in caught if one.category is RotlocWarning)
    assert (ours.filename, ours.lineno) == (__file__, act.__code__.co_firstlineno)


@pytest.mark.parametrize("name", rotloc_geo.__all__)
def test_the_docstrings_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(rotloc_geo, name))
    names = {"solve": rotloc_geo.solve, "sweep": rotloc_geo.sweep}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RotlocWarning)
        failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed
