"""A QGIS that is killed while it saves loses nothing, and its next run clears up."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from tests.gis.writing.test_writing import layers
from tests.paths import ROOT, TOWN
from tests.qgis_plugin.conftest import QGIS_PYTHON
from tests.storage.test_kills import dump

VALUES = {"INPUT": f"{TOWN.name}|layername=places", "WEIGHT": "trips"}


@pytest.fixture
def killed(qgis, profile, tmp_path):
    """Run the algorithm in QGIS, after some Python that arranges for a kill."""

    def run(trap, values):
        code = f"import os, runpy, sys\nsys.path.append({str(ROOT / 'tests/storage')!r})\n"
        code += f"import killing\n{trap}\n"
        code += f"runpy.run_path({str(Path(__file__).with_name('in_qgis.py'))!r}, None, '__main__')"
        command = [QGIS_PYTHON, "-B", "-c", code, json.dumps(["solve", [values], []], default=str)]
        done = subprocess.run(command, env=profile, cwd=tmp_path, capture_output=True, timeout=300)
        assert done.returncode == -signal.SIGKILL, done.stderr

    return run


def test_a_geopackage_survives_a_kill_in_the_commit_and_a_move(killed, places, saved, tmp_path):
    (tmp_path / "project").mkdir()
    path = saved(places, "project/t.gpkg", SPATIAL_INDEX="NO")
    original, before = path.read_bytes(), dump(path)
    trap = f"killing.kill_at_sqlite_write(3, {str(path)!r}, logs=False)"
    killed(trap, {**VALUES, "OUTPUT_PACKAGE": path})
    assert path.read_bytes() != original
    assert dump(path.parent.rename(tmp_path / "renamed") / path.name) == before


@pytest.mark.slow
def test_a_new_geopackage_appears_whole_or_not_at_all(killed, qgis, tmp_path):
    (folder := tmp_path / "out").mkdir()
    values = {**VALUES, "OUTPUT_PACKAGE": folder / "plan.gpkg"}
    killed("os.replace = lambda *_: killing.kill()", values)
    assert {path.suffix for path in folder.iterdir()} == {".lock", ".new"}
    qgis("solve", values)
    assert [path.name for path in folder.iterdir()] == ["plan.gpkg"]
    assert "optimal_point" in layers(folder / "plan.gpkg")


@pytest.mark.slow
def test_an_only_copy_is_warned_of_and_a_csv_is_guarded(qgis, places, saved, tmp_path):
    (leftover := tmp_path / f".rotloc-{'0' * 16}").write_text("an only copy")
    os.utime(leftover, (0, 0))
    path = saved(places.assign(side=["=2+2", "a\r=2+2"] * 6))
    outputs = {"OUTPUT_PACKAGE": tmp_path / "plan.gpkg", "OUTPUT_CURVE": tmp_path / "curve.csv"}
    results = qgis("solve", {"INPUT": path, "GROUP_BY": "side", **outputs})
    assert any(leftover.name in text for text in json.loads(results["SUMMARY"])["warnings"])
    assert set(pd.read_csv(tmp_path / "curve.csv").group) == {"'=2+2", "a\r=2+2"}
