"""What the maps show, and how large the page grows."""

import json
import re

import geopandas
import numpy as np
import pytest
import shapely

from rotloc_geo import locate
from rotloc_geo.report.map_layers.stack import themes
from rotloc_geo.report.map_layers.theme import Shape, Turning
from rotloc_geo.report.map_layers.view import View
from rotloc_geo.report.page import page
from rotloc_geo.report.static import fonts
from rotloc_geo.report.web.page_data import page_data


def test_districts_grids_do_not_cross_and_the_sites_are_on_top(town):
    view = View(locate(town, "trips", group_by="district")._study)
    stack, sites = themes(view), np.concatenate(view.sites)
    assert stack[-1].shape is Shape.SITE and sorted(stack[-1].names) == sorted(set(town.district))
    (grid,) = (theme.features for theme in stack if theme.turning is Turning.GRID)
    starts, ends = np.transpose(grid)
    along = starts[:, None] + np.array([0.001, 0.5, 0.999]) * (ends - starts)[:, None]
    nearest = abs(along[..., None] - sites).argmin(axis=2)
    assert (nearest == nearest[:, :1]).all() and set(nearest[:, 0]) == {0, 1, 2, 3}
    bearings = np.array([result.best.bearing for result in view.results])[nearest[:, 0]]
    assert abs(np.sin(2 * (np.angle(ends - starts) + np.radians(bearings)))).max() < 0.01


@pytest.mark.slow
def test_a_large_study_keeps_to_its_room_and_says_what_it_leaves_out():
    rng = np.random.default_rng(0)
    frame = geopandas.GeoDataFrame(
        {"name": ["<" * 60] * 30_000}, geometry=shapely.points(rng.normal(size=(30_000, 2)) * 900)
    )
    study = locate(frame, id_field="name", routes=True)._study
    assert len(page(study, {}).encode()) < 5_000_000
    text = page_data(view := View(study), themes(view), 500_000)
    labels = [theme["label"] for theme in json.loads(text)["themes"]]
    assert len(text.encode()) <= 500_000 and "<" not in text
    assert len([one for one in labels if re.search(r"\([\d,]+ of 30,000 shown\)", one)]) == 2


@pytest.mark.parametrize("count", [1, 2])
def test_the_fewest_places_still_give_a_page(places, count):
    study = locate(places[:count])._study
    assert "Put the site at" in page(study, {}) and themes(View(study))[-1].names == ["Site"]


def test_names_that_no_font_can_write_give_one_warning(cli, places, saved, tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "installed", list)
    documents = ["--plot", tmp_path / "plan.png", "--report", tmp_path / "plan.html"]
    done = cli.run(
        saved(places.assign(side=["北区", "南区"] * 6)), "--group-by", "side", *documents
    )
    assert done.stderr.count("Warning") == 1 and "Install a font" in done.stderr
    assert "Install a font" not in (tmp_path / "plan.html").read_text("utf-8")


def test_a_name_takes_an_installed_font_that_has_its_letters(monkeypatch):
    from matplotlib import font_manager

    # matplotlib ships this font, which has letters that its usual one lacks.
    other = font_manager.findfont("STIXGeneral")
    monkeypatch.setattr(fonts, "installed", lambda: [font_manager.findfont("DejaVu Serif"), other])
    chooser = fonts.FontChooser()
    assert chooser.font("\u306e", 9).get_file() == other
    assert chooser.font("Café", 9).get_file() is None and chooser.missing == []
