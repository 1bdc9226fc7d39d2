"""The QGIS plugin. `scripts/build_plugin.py` bundles the shared code of `rotloc_geo` into it."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this with an `iface`, which is None under qgis_process."""
    from .provider import Plugin

    return Plugin()
