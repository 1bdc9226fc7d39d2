"""Convert QGIS geometries to and from WKB, and to the positions of places."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsWkbTypes

from rotloc_geo.solver.arrays import Points
from rotloc_geo.study.frontend import Table
from rotloc_geo.study.geography import wkb
from rotloc_geo.study.geography.geodesy import flatten, unflatten

from . import compat

_NOWHERE = complex(np.nan)


class Positions:
    """Collects the position of each feature, in the order in which they are added."""

    def __init__(self, degrees: bool, *, of_points: bool = False) -> None:
        """`of_points` says that the layer's type is Point, so that no feature has several."""
        self._degrees, self._of_points = degrees, of_points
        self._points: list[complex] = []
        self._counts: list[int] = []
        self._dimensions: set[int | None] = set()

    def add(self, geometry: QgsGeometry) -> None:
        found, dimension = _positions(geometry, self._degrees)
        self._points += found
        self._counts.append(len(found))
        self._dimensions.add(dimension)

    def add_features(self, features: Sequence[QgsFeature]) -> None:
        geometries = list(map(QgsFeature.geometry, features))
        is_plain = self._of_points and all(map(QgsFeature.hasGeometry, features))
        points = _plain_points(geometries) if is_plain else None
        if points is None:
            for geometry in geometries:
                self.add(geometry)
        else:
            self._points += points.tolist()
            self._counts += [1] * len(points)
            self._dimensions.add(0)

    def added_to(self, table: Table) -> Table:
        rows = np.arange(len(self._counts))
        return replace(
            table,
            points=np.array(self._points, complex),
            owners=rows.repeat(self._counts) if len(self._points) > len(rows) else None,
            dimensions=[dimension for dimension in self._dimensions if dimension is not None],
        )


def from_wkb(data: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(data)
    return geometry


def to_wkb(geometry: QgsGeometry) -> bytes:
    """Return two-dimensional WKB, with curves made into straight segments."""
    plain = geometry.constGet().segmentize()
    plain.dropZValue()
    plain.dropMValue()
    return bytes(plain.asWkb())


def repaired(geometry: QgsGeometry) -> QgsGeometry:
    return geometry if geometry.isGeosValid() else geometry.makeValid()


def _plain_points(geometries: list[QgsGeometry]) -> Points | None:
    """Read single points in one call, which is several times faster. Return None if any is not."""
    if QgsWkbTypes.flatType(geometries[0].wkbType()) != compat.WkbType.Point:
        return None
    # What is not a point is left out of the collection, and so shows in the count.
    points = wkb.multipoint(bytes(QgsGeometry.collectGeometry(geometries).asWkb()))
    return points if len(points) == len(geometries) and np.isfinite(points).all() else None


def _positions(geometry: QgsGeometry, degrees: bool) -> tuple[list[complex], int | None]:
    """Return the feature's points, or else its centroid, and its dimension."""
    if geometry.isEmpty():
        return [_NOWHERE], None
    kind = QgsWkbTypes.flatType(geometry.wkbType())
    if kind == compat.WkbType.Point:
        point = geometry.constGet()
        return [complex(point.x(), point.y())], 0
    if kind == compat.WkbType.MultiPoint:
        return [complex(point.x(), point.y()) for point in geometry.vertices()], 0
    return [_centroid(geometry, degrees)], geometry.constGet().dimension()


def _centroid(geometry: QgsGeometry, degrees: bool) -> complex:
    parts, first = wkb.decode([to_wkb(geometry)]), geometry.vertexAt(0)
    anchor = np.array([complex(first.x(), first.y())])
    flattened = degrees and bool(parts.polygons or parts.lines)
    if flattened and parts.polygons:
        polygons = wkb.map_rings(parts.polygons, lambda v, counts: (flatten(v, anchor), counts))
        geometry = from_wkb(wkb.multipolygon(polygons))
    elif flattened:
        counts = np.array([len(line) for line in parts.lines])
        lines = wkb.lines(flatten(np.concatenate(parts.lines), anchor), counts)
        geometry = QgsGeometry.collectGeometry([from_wkb(line) for line in lines])
    centre = repaired(geometry).centroid()
    if centre.isEmpty():
        return _NOWHERE
    found = complex(centre.constGet().x(), centre.constGet().y())
    return complex(unflatten(np.array([found]), anchor)[0]) if flattened else found
