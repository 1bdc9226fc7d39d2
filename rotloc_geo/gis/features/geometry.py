"""Reduce each feature's geometry to a position: its point, its points, or its centroid."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from ...errors import InputError
from ...solver.arrays import Points, as_pairs
from ...study.frontend import Column, Table, as_objects
from ...study.geography.geodesy import flatten, unflatten
from ...study.inputs.numerals import name_rows

_MULTIPOINT = 4
# What a filter can ask of the geometry in any format, by GDAL's names.
MEASURES: Mapping[str, Callable[[Column], Column]] = {
    "OGR_GEOM_AREA": shapely.area,
    "OGR_GEOMETRY": lambda shapes: as_objects(
        [None if shape is None else shape.geom_type.upper() for shape in shapes]
    ),
}


def plain_points(wkb: Any) -> Points | None:
    """Read an Arrow array of WKB points from its buffer, or return None for other shapes."""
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


def with_positions(table: Table, geometries: Column, *, degrees: bool) -> Table:
    """Add the features' positions to a table. A multipoint gives one for each of its points."""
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


def as_shapes(geometries: Column) -> list[bytes]:
    """Return each feature's geometry as 2D WKB, or as empty bytes if it has none."""
    shapes = shapely.to_wkb(geometries, output_dimension=2)
    shapes[shapely.is_missing(geometries) | shapely.is_empty(geometries)] = b""
    return list(shapes)


def check_parsed(table: Table, geometries: Column, stored: Column) -> None:
    """Refuse features whose stored geometry could not be parsed."""
    lost = [row for row in np.flatnonzero(shapely.is_missing(geometries)) if stored[row]]
    if lost:
        raise InputError(
            f"The geometry cannot be read in {len(lost):,} of {len(geometries):,} features "
            f"({name_rows(table, np.array(lost))}). Correct or remove them, or export the layer "
            "again as a GeoPackage."
        )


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
