"""What GDAL loses of a GeoJSON file in silence."""

from __future__ import annotations

import json
from itertools import compress
from pathlib import Path
from typing import Any

from ...solver.grid import Mask
from ...study.frontend import Column, as_objects


def written_features(path: Path) -> int:
    """GDAL passes over a feature whose "type" is misspelt, so count them here."""
    geometries = properties = 0
    with path.open("rb") as file:
        while block := file.read(1 << 24):
            geometries += block.count(b'"geometry"')
            properties += block.count(b'"properties"')
    return min(geometries, properties)


def unrounded(path: Path, name: str, column: Column, kept: Mask | None) -> Column:
    """GDAL makes reals of a field that has an integer of 20 characters, such as a negative hash."""
    if column.dtype.kind != "f" or not (abs(column) >= 2**53).any():
        return column

    def slim(members: dict[str, Any]) -> dict[str, Any]:
        return {key: members[key] for key in (name, "properties", "features") if key in members}

    try:
        features = json.loads(path.read_bytes(), object_hook=slim)["features"]
        cells = [(feature.get("properties") or {}).get(name) for feature in features]
    except (ValueError, KeyError, AttributeError):  # GDAL forgives more than JSON allows
        return column
    if kept is not None and len(kept) == len(cells):
        cells = list(compress(cells, kept))
    is_whole = all(cell is None or isinstance(cell, int) for cell in cells)
    return as_objects(cells) if is_whole and len(cells) == len(column) else column
