"""Labels have the same weight under Qt 5 and Qt 6, whose scales of font weight differ."""

import re

import geopandas
import pytest

from tests.paths import TOWN


@pytest.mark.slow
def test_labels_are_bold_or_normal_without_a_number_from_either_scale(qgis, cli, tmp_path):
    path = tmp_path / "plan.gpkg"
    cli.text(TOWN, "-w", "trips", "--candidates", f"{TOWN}:plots", "-o", path)
    styles = "".join(geopandas.read_file(path, layer="layer_styles").styleQML)
    assert re.findall(r'fontWeight="(.*?)"', styles) == ["-1", "-1"]
    drawn = qgis("label_weights", path, ["optimal_point", "ranked_candidates"])
    assert drawn == [["bold"], ["normal"]]
