"""Parse WKB and WKT into shapely geometries, including curves and surfaces that shapely lacks."""

from __future__ import annotations

import csv
import re
import struct
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyogrio
import shapely

from ...errors import InputError
from ...solver.arrays import Points
from ...storage.leftovers import scratch_folder
from ...study.frontend import Column, as_objects
from ...study.geography import wkb
from ...study.inputs.positions.notation import WKT

_COLLECTION = 7


def from_wkb(data: Column) -> Column:
    """Parse a column of WKB. An open ring is closed, and what cannot be read becomes None."""
    return _parsed(data, shapely.from_wkb, bytes.hex)


def from_wkt(cells: Column) -> Column:
    matches = (WKT.match(str(cell)) for cell in cells)
    return _parsed(as_objects([m and m[2] for m in matches]), shapely.from_wkt, _single_shape)


def _parsed(data: Column, parse: Callable[..., Any], as_text: Callable[[Any], str]) -> Column:
    geometries = _attempt(data, parse)
    rest = [row for row in np.flatnonzero(shapely.is_missing(geometries)) if data[row]]
    if rest:
        flat = _linearised([as_text(data[row]) for row in rest])
        # pyogrio leaves the curves in a collection, so its members go through again.
        members = [_members(one) if one else [] for one in flat]
        inner = [member.hex() for some in members for member in some]
        straight = iter(_linearised(inner) if inner else [])
        for row, one, some in zip(rest, flat, members):
            parts = [_rebuilt(next(straight)) for _ in some]
            if not parts:
                geometries[row] = _rebuilt(one)
            elif None not in parts:
                geometries[row] = shapely.GeometryCollection(parts)
    return geometries


def _attempt(data: Column, parse: Callable[..., Any]) -> Column:
    try:
        with np.errstate(invalid="ignore"):
            geometries = np.asarray(parse(data, on_invalid="fix"))
    except NotImplementedError:  # one curve spoils the batch
        if len(data) == 1:
            return as_objects([None])
        return np.concatenate([_attempt(data[row : row + 1], parse) for row in range(len(data))])
    # Shapely does not notice the curves in a collection.
    for row in np.flatnonzero(shapely.get_type_id(geometries) == _COLLECTION):
        flat = shapely.to_wkb(geometries[row], output_dimension=2, byte_order=1)
        if any(member[1] > _COLLECTION for member in _members(flat)):
            geometries[row] = None
    return geometries


def _single_shape(text: str) -> str:
    """Return the WKT if it is exactly one shape, or else "". GDAL would ignore what follows."""
    depths = np.cumsum([1 if mark == "(" else -1 for mark in re.findall("[()]", text)])
    is_one = (depths[:-1] > 0).all() and text.rstrip().upper().endswith((")", "EMPTY"))
    return " ".join(text.split()) if is_one and text.isascii() else ""


def _linearised(texts: Sequence[str]) -> Sequence[bytes | None]:
    """Convert WKT or hexadecimal WKB to 2D WKB with no curves. pyogrio needs a file for this."""
    with scratch_folder() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about what cannot be read, which comes back as None
        path = folder / "shapes.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("row", "shape"), *enumerate(texts)])
        options = {"GEOM_POSSIBLE_NAMES": "shape", "KEEP_GEOM_COLUMNS": "NO", "MAX_LINE_SIZE": "-1"}
        return list(pyogrio.raw.read(path, force_2d=True, **options)[2])


def _members(data: bytes) -> list[bytes]:
    """Return a collection's members at any depth, or none for another kind of shape.

    The WKB must be 2D and little-endian.
    """
    members, at = [], 0
    while at < len(data) and data[1] == _COLLECTION:
        end = at + 9 if data[at + 1] == _COLLECTION else _end(data, at)
        if data[at + 1] != _COLLECTION:
            members.append(data[at:end])
        at = end
    return members


def _end(data: bytes, at: int) -> int:
    """Return the offset at which the WKB geometry that starts at `at` ends."""
    kind, count = struct.unpack_from("<II", data, at + 1)
    if kind in (1, 2, 8):  # a point, a line or a string of arcs
        return at + (21 if kind == 1 else 9 + 16 * int(count))
    at += 9
    for _ in range(count):
        has_rings = kind in (3, 17)
        at = at + 4 + 16 * struct.unpack_from("<I", data, at)[0] if has_rings else _end(data, at)
    return at


def _rebuilt(data: bytes | None) -> Any:
    if data is None:
        return None
    if (geometry := _attempt(as_objects([data]), shapely.from_wkb)[0]) is not None:
        return geometry
    try:
        parts = wkb.decode([data])
    except InputError:
        return None
    # Faces may overlap once they are flat, which a collection allows and a MultiPolygon does not.
    rings = ([_padded(ring, 4) for ring in rings if len(ring)] for rings in parts.polygons)
    try:
        faces = [shapely.Polygon(shell, holes) for shell, *holes in rings]
        lines = [shapely.LineString(_padded(line, 2)) for line in parts.lines]
    except shapely.errors.GEOSException:
        return None
    return shapely.GeometryCollection([*faces, *lines])


def _padded(path: Points, least: int) -> Column:
    """Repeat the last vertex of a part that has too few, so that its feature stays readable."""
    path = np.append(path, path[-1:].repeat(max(least - len(path), 0)))
    return np.column_stack([path.real, path.imag])
