"""Read and write 2D well-known binary (WKB), in which geometry passes to and from a front end."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from ...errors import InputError
from ...solver.arrays import Ints, Points
from .outlines.nesting import Polygon as Polygon
from .outlines.nesting import ring_area
from .outlines.polygons import polygons_from

_POINT, _LINE, _POLYGON, _MULTIPOLYGON, _TRIANGLE = 1, 2, 3, 6, 17
_COLLECTIONS = (4, 5, 6, 7, 15, 16)  # the last two are polyhedral surfaces and TINs
_HEADER = struct.Struct("<BII")


@dataclass
class Parts:
    """The lines and the polygons in some geometries. Points are ignored."""

    lines: list[Points] = field(default_factory=list)
    polygons: list[Polygon] = field(default_factory=list)
    n_geometries: int = 0
    n_with_polygons: int = 0
    n_with_either: int = 0
    notes: list[str] = field(default_factory=list)  # what the user should be told about the shapes


def decode(geometries: Iterable[bytes], *, outlines: bool = False) -> Parts:
    """Extract the lines and polygons of some geometries. Empty bytes stand for no geometry.

    With `outlines`, lines that enclose land become polygons too, as they do in CAD.
    """
    parts, owners, with_polygons = Parts(), list[int](), set[int]()
    for index, data in enumerate(geometries):
        lines, polygons = len(parts.lines), len(parts.polygons)
        if data:
            _read(data, 0, parts)
        owners += [index] * (len(parts.lines) - lines)
        if len(parts.polygons) > polygons:
            with_polygons.add(index)
        parts.n_geometries += 1
    if outlines and parts.lines:
        parts.polygons, is_used, parts.notes = polygons_from(parts.lines, parts.polygons)
        with_polygons.update(compress(owners, is_used))
    parts.n_with_polygons = len(with_polygons)
    parts.n_with_either = len(with_polygons.union(owners))
    return parts


def _read(data: bytes, at: int, parts: Parts) -> int:
    order = "<" if data[at] else ">"
    kind, count = struct.unpack_from(order + "II", data, at + 1)
    if kind == _POINT:
        return at + 21
    if kind in _COLLECTIONS:
        at += 9
        for _ in range(count):
            at = _read(data, at, parts)
        return at
    if kind not in (_LINE, _POLYGON, _TRIANGLE):
        raise InputError(
            f"A shape is of a kind that cannot be used (WKB type {kind}). Convert the layer to "
            "plain lines or polygons."
        )
    at, paths = at + (5 if kind == _LINE else 9), []
    for _ in range(1 if kind == _LINE else count):
        (size,) = struct.unpack_from(order + "I", data, at)
        paths.append(np.frombuffer(data, order + "c16", size, at + 4))
        at += 4 + 16 * size
    if paths and len(paths[0]):
        if kind == _LINE:
            parts.lines += paths
        else:
            parts.polygons.append(paths)
    return at


def multipoint(data: bytes) -> Points:
    """Return the x and y of a MultiPoint's members, which may have further coordinates."""
    order = "<" if data[0] else ">"
    (count,) = struct.unpack_from(order + "I", data, 5)
    if not count:
        return np.empty(0, complex)
    size = (len(data) - 9) // count
    return np.ndarray(count, order + "c16", data, offset=9 + 5, strides=size).astype(complex)


def points(positions: Points) -> list[bytes]:
    head, data = struct.pack("<BI", 1, _POINT), positions.astype("<c16").tobytes()
    return [head + data[at : at + 16] for at in range(0, len(data), 16)]


def lines(vertices: Points, counts: Ints) -> list[bytes]:
    data, ends = vertices.astype("<c16").tobytes(), (16 * counts.cumsum()).tolist()
    return [
        _HEADER.pack(1, _LINE, count) + data[end - 16 * count : end]
        for count, end in zip(counts.tolist(), ends)
    ]


def multipolygon(polygons: Sequence[Polygon]) -> bytes:
    chunks = [_HEADER.pack(1, _MULTIPOLYGON, len(polygons))]
    for polygon in polygons:
        chunks.append(_HEADER.pack(1, _POLYGON, len(polygon)))
        chunks += [struct.pack("<I", len(ring)) + ring.astype("<c16").tobytes() for ring in polygon]
    return b"".join(chunks)


def rings(polygons: Sequence[Polygon]) -> list[Points]:
    return [ring for polygon in polygons for ring in polygon]


def area(polygon: Polygon) -> float:
    sizes = [ring_area(ring) for ring in polygon]
    return float(sizes[0] - sum(sizes[1:]))


def perimeter(polygon: Polygon) -> float:
    return float(sum(abs(np.diff(ring)).sum() for ring in polygon))


def map_rings(
    polygons: Sequence[Polygon], change: Callable[[Points, Ints], tuple[Points, Ints]]
) -> list[Polygon]:
    """Change all rings in one call, which takes and returns vertices and each ring's count."""
    every = rings(polygons)
    if not every:
        return []
    vertices, counts = change(np.concatenate(every), np.array([len(ring) for ring in every]))
    changed = iter(np.split(vertices, counts.cumsum()[:-1]))
    return [[next(changed) for _ in polygon] for polygon in polygons]
