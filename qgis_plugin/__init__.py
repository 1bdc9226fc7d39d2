"""The QGIS plugin. `scripts/build_plugin.py` bundles the shared code of `rotloc_geo` into it."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. `iface` is None under qgis_process, and is not needed."""
    from .provider import Plugin

    return Plugin()
