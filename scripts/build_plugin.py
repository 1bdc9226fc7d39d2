"""Build the QGIS plugin's zip: qgis_plugin/, with the shared part of rotloc_geo bundled in it.

Run as: python scripts/build_plugin.py [ZIP]
"""

from __future__ import annotations

import re
import runpy
import sys
import zipfile
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("options", "solver", "study", "storage", "report")
WEB = "report/web"
SHARED = (
    "errors.py",
    "progress.py",
    "text.py",
    "version.py",
    f"{WEB}/assets/*.*",
    *(f"{name}/**/*.py" for name in FOLDERS),
)


def leaflet_folder() -> Path:
    try:
        return Path(import_module("xstatic.pkg.leaflet").BASE_DIR)
    except ImportError:
        sys.exit(
            "The plugin bundles Leaflet for its report, and this Python has none. Run `make "
            f"plugin`, or first: {sys.executable} -m pip install XStatic-Leaflet"
        )


def members() -> dict[str, str]:
    package, plugin = ROOT / "rotloc_geo", ROOT / "qgis_plugin"
    version = runpy.run_path(str(package / "version.py"))["VERSION"]
    files = {
        "LICENSE": (ROOT / "LICENSE").read_text("utf-8"),
        "icon.svg": (plugin / "icon.svg").read_text("utf-8"),
        "metadata.txt": (plugin / "metadata.txt").read_text("utf-8").replace("{version}", version),
        "rotloc_geo/__init__.py": '"""The code that the plugin shares with the command line."""\n',
    }
    for path in plugin.glob("*.py"):
        # Relative imports reach the bundled copy, whatever else is installed.
        code = path.read_text("utf-8")
        files[path.name] = re.sub(r"^( *from )(rotloc_geo\b)", r"\1.\2", code, flags=re.MULTILINE)
    for path in (path for pattern in SHARED for path in package.glob(pattern)):
        files[path.relative_to(ROOT).as_posix()] = path.read_text("utf-8")
    for name in ("leaflet.js", "leaflet.css"):
        files[f"rotloc_geo/{WEB}/bundled/{name}"] = (leaflet_folder() / name).read_text("utf-8")
    return files


def build(target: Path) -> None:
    files = members()
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for name, text in sorted(files.items()):
            entry = zipfile.ZipInfo(f"rotloc_qgis/{name}")  # undated, so that builds are identical
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    zip_path = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist" / "rotloc_qgis.zip"
    build(zip_path)
    print(f"Built {zip_path}")
