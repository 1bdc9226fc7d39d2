import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.paths import ROOT, TOWN

QGIS_PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")


def conda_variables():
    """What activating QGIS's conda environment would set; nothing if it is not in one."""
    prefix = Path(QGIS_PYTHON).parents[1]
    if not (prefix / "conda-meta").is_dir():
        return {}
    return {
        "PATH": f"{prefix}/bin:/usr/bin:/bin",
        "PYTHONPATH": f"{prefix}/share/qgis/python",
        "QGIS_PREFIX_PATH": str(prefix),
        "QT_PLUGIN_PATH": f"{prefix}/plugins",
        "GDAL_DATA": f"{prefix}/share/gdal",
        "GDAL_DRIVER_PATH": f"{prefix}/lib/gdalplugins",
        "PROJ_DATA": f"{prefix}/share/proj",
        "PROJ_NETWORK": "OFF",
    }


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    target = tmp_path_factory.mktemp("dist") / "rotloc_qgis.zip"
    subprocess.run([sys.executable, ROOT / "scripts/build_plugin.py", target], check=True)
    return target


@pytest.fixture(scope="session")
def profile(plugin_zip, tmp_path_factory, lacking):
    """The environment of an empty QGIS profile with the zip installed in it."""
    home = tmp_path_factory.mktemp("home")
    plugins = home / ".local/share/QGIS/QGIS3/profiles/default/python/plugins"
    zipfile.ZipFile(plugin_zip).extractall(plugins)
    environment = {
        "HOME": str(home),
        "PATH": "/usr/bin:/bin",
        "LANG": "C.UTF-8",
        "QT_QPA_PLATFORM": "offscreen",
        "PLUGINS": str(plugins),
        **{name: value for name, value in os.environ.items() if name.startswith("OPENBLAS")},
        **conda_variables(),
    }
    probe = [QGIS_PYTHON, "-c", "import qgis.core"]
    if not Path(QGIS_PYTHON).exists() or subprocess.run(probe, env=environment).returncode:
        lacking(f"QGIS is not installed for {QGIS_PYTHON} (Debian: qgis python3-qgis)")
    return environment


@pytest.fixture
def qgis(profile, tmp_path):
    """Call a function of in_qgis.py in a real QGIS, and return its result."""
    shutil.copy(TOWN, tmp_path)  # QGIS writes to a GeoPackage even to read it

    def call(scenario, *arguments, without=()):
        request = json.dumps([scenario, arguments, without], default=str)
        done = subprocess.run(
            [QGIS_PYTHON, Path(__file__).with_name("in_qgis.py"), request],
            env=profile, cwd=tmp_path, capture_output=True, text=True, timeout=300,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return call
