"""Read Leaflet's files from the plugin's zip, or else from the package XStatic-Leaflet."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path

from ...errors import OutputError

_HERE = Path(__file__).parent


def script() -> str:
    """Return Leaflet's code with its licence terms, as the file has only the copyright notice."""
    terms = (_HERE / "assets" / "leaflet-terms.txt").read_text("utf-8")
    code = re.sub(r"//# sourceMappingURL=.*", "", _read("leaflet.js"))
    return f"/*\n{terms}*/\n{code}"


def style() -> str:
    """Return Leaflet's CSS without its references to images, which the page does not use."""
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
