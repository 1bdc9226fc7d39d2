"""Let a filter name OpenStreetMap tags as if they were fields.

GDAL gives a few tags fields of their own, and packs all the others into one text, as in
`"access"=>"private","lanes"=>"2"`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...study.frontend import Column, as_objects

PACKED_TAGS = "other_tags"
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"', re.S)


def unpacked(packed: Column, keys: Iterable[str]) -> dict[str, Column]:
    """Return a column for each key that some feature has, with None where a feature lacks it."""
    cells, columns = packed.tolist(), {}
    for key in keys:
        start = f'"{key}"=>'
        values = [_value(c, key) if isinstance(c, str) and start in c else None for c in cells]
        if any(value is not None for value in values):
            columns[key] = as_objects(values)
    return columns


def _value(text: str, key: str) -> str | None:
    value = dict(_PAIR.findall(text)).get(key)
    return None if value is None else re.sub(r"\\(.)", r"\1", value)
