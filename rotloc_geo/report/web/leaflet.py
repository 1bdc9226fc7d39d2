"""Leaflet's files: those bundled into the plugin's zip, or else those of XStatic-Leaflet."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path

from ...errors import OutputError

_HERE = Path(__file__).parent


def script() -> str:
    """With the terms of its licence, as the file itself has only the copyright notice."""
    terms = (_HERE / "assets" / "leaflet-terms.txt").read_text("utf-8")
    code = re.sub(r"//# sourceMappingURL=.*", "", _read("leaflet.js"))
    return f"/*\n{terms}*/\n{code}"


def style() -> str:
    """Without the pictures that it names, which the page does not use."""
    return re.sub(r"[\w-]+: url\([^)]*\);", "", _read("leaflet.css"))


def _read(name: str) -> str:
    folder = _HERE / "bundled"
    if not folder.is_dir():
        try:
            folder = Path(import_module("xstatic.pkg.leaflet").BASE_DIR)
        except ImportError:
            raise OutputError(
                "The report needs Leaflet. Install it with: pip install XStatic-Leaflet"
            ) from None
    return (folder / name).read_text("utf-8")
