"""A Processing feature source, as a study's source."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
)

from rotloc_geo.progress import pulse, stage
from rotloc_geo.study.frontend import SAMPLE_ROWS, Crs, Table, as_objects
from rotloc_geo.study.inputs.screening import check_feature_count

from . import compat
from .engine import Positions, QgisEngine, to_wkb
from .where import Filter

_STEPS = 100  # in which reading reports its progress


class QgisSource:
    geometry_is_text = False
    shape_warnings: Sequence[str] = ()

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

    def sample(self) -> Mapping[str, Sequence[object]]:
        request = QgsFeatureRequest().setFlags(compat.NO_GEOMETRY).setLimit(SAMPLE_ROWS)
        rows = [one.attributes() for one in self._source.getFeatures(request, compat.ALLOW_INVALID)]
        return {
            name: [compat.plain_value(row[index]) for row in rows]
            for index, name in enumerate(self.fields)
        }

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        indices = [self._source.fields().indexFromName(name) for name in columns]
        cells: list[list[object]] = [[] for _ in columns]
        fids, positions = [], Positions(degrees)
        for feature in self._features(indices, geometry=points):
            fids.append(feature.id())
            for index, column in zip(indices, cells):
                column.append(compat.plain_value(feature[index]))
            if points:
                positions.add(feature.geometry())
        table = Table(
            fids=np.array(fids),
            columns={name: as_objects(column) for name, column in zip(columns, cells)},
            warnings=[text for pair in zip(columns, cells) for text in _rounding(*pair)],
        )
        return positions.put_in(table) if points else table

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
