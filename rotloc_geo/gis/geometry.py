"""Where each feature is: its point, its points, or its centroid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from ..solver.grid import Points
from ..solver.median import as_pairs
from ..study.frontend import Column, Table
from ..study.geodesy import flatten, unflatten

_MULTIPOINT = 4


def plain_points(wkb: Any) -> Points | None:
    """An Arrow array of WKB points, read straight from its buffer; None if it holds all else."""
    if wkb.null_count or not len(wkb) or wkb.type != pa.binary():
        return None
    offsets = np.frombuffer(wkb.buffers()[1], np.int32)[wkb.offset :][: len(wkb) + 1]
    size = int(offsets[1] - offsets[0])
    if size not in (21, 29, 37) or (np.diff(offsets) != size).any():
        return None
    layout = {"names": ["order", "kind", "xy"], "formats": ["u1", "<u4", "<c16"], "itemsize": size}
    records: Any = np.frombuffer(wkb.buffers()[2], np.dtype(layout), len(wkb), int(offsets[0]))  # type: ignore[call-overload]
    is_point = (records["order"] == 1) & ((records["kind"] & 0x3FFFFFFF) % 1000 == 1)
    return records["xy"].copy() if is_point.all() else None


def from_wkb(wkb: Any) -> Column:
    """Shapely geometries. An open ring is closed, and what cannot be read is None."""
    with np.errstate(invalid="ignore"):
        return np.asarray(shapely.from_wkb(wkb, on_invalid="fix"))


def with_positions(table: Table, geometries: Column, *, degrees: bool) -> Table:
    kinds, empty = shapely.get_type_id(geometries), shapely.is_empty(geometries)
    owners = None
    if (several := (kinds == _MULTIPOINT) & ~empty).any():
        counts = np.where(several, shapely.get_num_geometries(geometries), 1)
        owners, parts = np.arange(len(kinds)).repeat(counts), geometries.repeat(counts)
        parts[several[owners]] = shapely.get_parts(geometries[several])
        geometries = parts
    present = ~(shapely.is_missing(geometries) | shapely.is_empty(geometries))
    dimensions = shapely.get_dimensions(geometries)
    single = present & (shapely.get_type_id(geometries) == 0)
    points = np.full(len(geometries), complex(np.nan))
    points[single] = _vertices(geometries[single])
    if (spread := present & ~single).any():
        with np.errstate(invalid="ignore"):
            points[spread] = _centroids(geometries[spread], degrees)
    return replace(
        table, points=points, owners=owners, dimensions=np.unique(dimensions[present]).tolist()
    )


def as_shapes(geometries: Column) -> Sequence[bytes]:
    present = geometries[~(shapely.is_missing(geometries) | shapely.is_empty(geometries))]
    return list(shapely.to_wkb(present, output_dimension=2))


def _vertices(geometries: Column) -> Points:
    vertices: Points = shapely.get_coordinates(geometries).view(complex)[:, 0]
    return vertices


def _centroids(geometries: Column, degrees: bool) -> Points:
    vertices, counts = _vertices(geometries), shapely.get_num_coordinates(geometries)
    starts = counts.cumsum() - counts
    finite = np.logical_and.reduceat(np.isfinite(vertices), starts)
    anchors = vertices[starts]
    if degrees:
        flat = np.nan_to_num(flatten(vertices, anchors.repeat(counts)))
        geometries = shapely.set_coordinates(geometries.copy(), as_pairs(flat))
    geometries = geometries[finite]
    invalid = ~shapely.is_valid(geometries)
    geometries[invalid] = shapely.make_valid(geometries[invalid])
    centroids = np.full(len(counts), complex(np.nan))
    centroids[finite] = _vertices(shapely.centroid(geometries))
    return unflatten(centroids, anchors) if degrees else centroids
