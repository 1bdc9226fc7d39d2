"""Read the tags of a street layer, whether they are fields or are packed into one field."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...frontend import Source
from ..non_data_rows import cad_fields

_PACKED_FIELDS = ("other_tags", "all_tags", "tags")
_FIRST_IN_LIST = re.compile(r"\[\s*(?:nan,\s*)?['\"]([^'\"]*)")
_NULLS = ("none", "null", "nan", "<na>")


@dataclass(frozen=True)
class Tags:
    values: Mapping[str, Sequence[str]]  # by key, in lower case; "" for a feature that has none
    count: int  # the number of features, or 0 if the layer has no field to read
    warnings: Sequence[str] = ()


def read_tags(source: Source, keys: Collection[str]) -> Tags:
    """Read those of these tags that the layer has. A field comes before a packed tag."""
    fields = {name.strip().lower(): name for name in reversed(list(source.fields))}
    # These hold the name of a layer: in a CAD drawing, and after QGIS's Merge Vector Layers.
    if cad_fields(source.fields) or "path" in fields:
        fields.pop("layer", None)
    own = {key: fields[key] for key in keys if key in fields}
    packed = [fields[name] for name in _PACKED_FIELDS if name in fields]
    if not (own or packed):
        return Tags({}, 0)
    table = source.read([*own.values(), *packed], points=False, degrees=False)
    values = {key: _texts(table.columns[name].tolist()) for key, name in own.items()}
    for name in packed:
        for key, found in unpack_tags(table.columns[name].tolist(), keys, _text).items():
            values[key] = [old or new for old, new in zip(values.get(key, found), found)]
    return Tags(values, len(table.fids), table.warnings)


def unpack_tags(
    cells: Sequence[object], keys: Collection[str], as_text: Callable[[object], str]
) -> dict[str, list[str]]:
    """Extract tags from GDAL's `"key"=>"value"` pairs, from JSON text, or from a mapping."""
    names = "|".join(map(re.escape, keys))
    pair = re.compile(rf'(?:^|,)\s*"({names})"\s*=>\s*"([^"\\]*(?:\\.[^"\\]*)*)"', re.S)
    values: dict[str, list[str]] = {}
    for row, cell in enumerate(cells):
        tags: Mapping[object, object] = {}
        if isinstance(cell, str) and not cell.startswith("{"):
            tags = dict(pair.findall(cell))
            if "\\" in cell:
                tags = {key: re.sub(r"\\(.)", r"\1", str(value)) for key, value in tags.items()}
        elif cell is not None:
            with suppress(TypeError, ValueError):  # a field of that name may hold anything
                tags = dict(json.loads(cell) if isinstance(cell, str) else cell)  # type: ignore[arg-type]
        for key, value in tags.items():
            if key in keys and value is not None and (text := as_text(value)):
                if key not in values:
                    values[str(key)] = [""] * len(cells)
                values[str(key)][row] = text
    return values


def _texts(cells: Sequence[object]) -> list[str]:
    try:
        distinct = {cell: _text(cell) for cell in set(cells)}
    except TypeError:  # lists
        return [_text(cell) for cell in cells]
    return [distinct.get(cell, "") for cell in cells]


def _text(cell: object) -> str:
    """Return a cell as lower-case text. Of a list, as OSMnx writes, take the first value."""
    if isinstance(cell, (list, tuple, np.ndarray)):
        return next(filter(None, map(_text, cell)), "")
    text = f"{cell:g}" if isinstance(cell, float) else str(cell).strip().lower()
    first = _FIRST_IN_LIST.match(text)
    return first[1] if first else "" if text in _NULLS else text
