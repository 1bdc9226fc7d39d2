"""A Processing feature source, as a study's source."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from rotloc_geo.progress import pulse, stage
from rotloc_geo.study.frontend import Crs, Table, as_objects
from rotloc_geo.study.geography import wkb
from rotloc_geo.study.geography.geodesy import flatten, unflatten
from rotloc_geo.study.inputs.screening import check_feature_count

from . import compat
from .engine import QgisEngine, from_wkb, repaired, to_wkb
from .where import Filter

_NOWHERE = complex(np.nan)
_STEPS = 100  # in which reading reports its progress


class QgisSource:
    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        engine: QgisEngine,
        where: Filter | None = None,
    ) -> None:
        self._source, self._where = source, where
        self.name: str = source.sourceName() + (f", where {where.text}" if where else "")
        self.fields: Mapping[str, bool] = {f.name(): f.isNumeric() for f in source.fields()}
        self.crs: Crs | None = engine.adopt(source.sourceCrs())
        self.has_geometry: bool = source.wkbType() != compat.WkbType.NoGeometry
        if not where:
            check_feature_count(source.featureCount())

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        indices = [self._source.fields().indexFromName(name) for name in columns]
        cells: list[list[object]] = [[] for _ in columns]
        fids, counts, dimensions = [], [], set()
        positions: list[complex] = []
        for feature in self._features(indices, geometry=points):
            fids.append(feature.id())
            for index, column in zip(indices, cells):
                column.append(compat.plain_value(feature[index]))
            if points:
                found, dimension = _positions(feature.geometry(), degrees)
                positions += found
                counts.append(len(found))
                dimensions.add(dimension)
        return Table(
            fids=np.array(fids),
            columns={name: as_objects(column) for name, column in zip(columns, cells)},
            points=np.array(positions, complex) if points else None,
            owners=np.arange(len(fids)).repeat(counts) if len(positions) > len(fids) else None,
            dimensions=[dimension for dimension in dimensions if dimension is not None],
            warnings=[text for pair in zip(columns, cells) for text in _rounding(*pair)],
        )

    def shapes(self) -> Sequence[bytes]:
        geometries = (feature.geometry() for feature in self._features([], geometry=True))
        return [b"" if geometry.isEmpty() else to_wkb(geometry) for geometry in geometries]

    def _features(self, indices: list[int], *, geometry: bool) -> Iterator[QgsFeature]:
        request = QgsFeatureRequest(self._where.request) if self._where else QgsFeatureRequest()
        if not geometry:
            request.setFlags(compat.NO_GEOMETRY)
        request.setSubsetOfAttributes(indices)
        total = max(self._source.featureCount(), 1)
        step = min(max(total // _STEPS, 100), 5000)
        features = self._where.features if self._where else None
        if features is None:
            # Invalid polygons still count, whatever Processing's own setting for them is.
            features = self._source.getFeatures(request, compat.ALLOW_INVALID)
        for count, feature in enumerate(features, 1):
            if not count % step:
                check_feature_count(count)
                with stage(0.5 * step / total if count <= total else 0):
                    pulse()
            yield feature


def _rounding(name: str, cells: list[object]) -> Iterator[str]:
    """QGIS takes a shapefile's integers for reals where their field is over 18 digits wide."""
    if any(isinstance(cell, float) and 2**53 <= abs(cell) <= 2**64 for cell in cells):
        yield (
            f"QGIS reads {name!r} as decimal numbers, and some are too long to keep their last "
            "digits. If they are ids, store them as text or as 64-bit integers in a GeoPackage."
        )


def _positions(geometry: QgsGeometry, degrees: bool) -> tuple[list[complex], int | None]:
    """The feature's points or its centroid, and its dimension."""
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
