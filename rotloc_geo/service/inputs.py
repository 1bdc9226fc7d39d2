"""The inputs of a process: its task's options, and those that say how to open the input's file."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

from ..errors import OptionError, flag
from ..options.catalogue import CATALOGUE, Options
from ..options.option import Group, Kind, Option
from ..options.tasks.solve import SOLVE
from ..options.tasks.spec import TaskSpec

MAX_TEXT = 100_000
_OPENING = {
    "layer": Option(
        Kind.TEXT, Group.READING, "Layer", "The layer or sheet, if several could be meant.", "layer"
    ),
    "encoding": Option(
        Kind.TEXT,
        Group.READING,
        "Encoding",
        "The encoding of a CSV or shapefile.",
        name="encoding",
        example="such as cp1252",
    ),
}
INPUTS = {"input": SOLVE.input, **_OPENING, **CATALOGUE}  # every name that any process takes

MEDIA_TYPES = {
    ".geojson": "application/geo+json",
    ".gpkg": "application/geopackage+sqlite3",
    ".zip": "application/zip",
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".xls": "application/vnd.ms-excel",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
    ".dxf": "image/vnd.dxf",
    ".parquet": "application/vnd.apache.parquet",
}
FORMATS = "GeoJSON, GeoPackage, a zipped shapefile, CSV, xlsx, xls, ods, DXF or Parquet"

_WORDS = {
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "array": "a list of numbers",
}
_TYPES = {
    Kind.SWITCH: ["boolean"],
    Kind.WHOLE: ["integer"],
    Kind.NUMBER: ["number"],
    Kind.LENGTH: ["string", "number"],
    Kind.CRS: ["string", "integer"],
}
_ANNOTATIONS = {
    one.name: str(one.type) for step in Options().steps().values() for one in fields(step)
}


def inputs_of(task: TaskSpec) -> dict[str, Option]:
    return {"input": task.input, **_OPENING, **task.options}


def json_types(one: Option) -> list[str]:
    """Return the JSON types that an input takes: those that its keyword in `locate` takes."""
    annotation = _ANNOTATIONS.get(one.name, "")
    others = annotation.split(" | ")
    listed = any(other.startswith(("tuple[", "Sequence[")) for other in others)
    return _TYPES.get(one.kind) or [
        "string",
        *(["number"] if "float" in others else []),
        *(["array"] if listed else []),
    ]


def value_of(one: Option, given: Any) -> Any:
    """Convert the JSON value of an input that is not a layer, or raise an `OptionError`."""
    value = given["value"] if isinstance(given, dict) and "value" in given else given
    types = json_types(one)
    if isinstance(value, str) and "string" in types:
        if len(value) > MAX_TEXT or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
            raise OptionError(
                f"{flag(one.name)} must be valid text of at most {MAX_TEXT:,} characters."
            )
        return value
    if isinstance(value, bool) and "boolean" in types:
        return value
    if _is_number(value) and "number" in types:
        return float(value)
    if _is_number(value) and "integer" in types and value == int(value):
        if one.kind is Kind.CRS and abs(value) >= 10**9:
            raise OptionError(f"{flag(one.name)} is too large for an EPSG code, such as 27700.")
        return str(int(value)) if one.kind is Kind.CRS else int(value)
    if isinstance(value, list) and "array" in types and value and all(map(_is_number, value)):
        return tuple(value)
    raise OptionError(f"{flag(one.name)} must be {' or '.join(_WORDS[name] for name in types)}.")


def _is_number(value: Any) -> bool:
    try:
        return type(value) in (int, float) and math.isfinite(value)
    except OverflowError:
        return False
