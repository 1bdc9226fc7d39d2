"""Adapt a Processing feature source to the `Source` that a study reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource, QgsWkbTypes

from rotloc_geo.progress import checkpoint, stage
from rotloc_geo.study.frontend import SAMPLE_ROWS, Column, Crs, Table, as_objects
from rotloc_geo.study.inputs.screening import check_feature_count

from . import compat
from .engine import QgisEngine
from .geometry import Positions, to_wkb
from .where import ExpressionFilter

_BATCH = 250  # features


class QgisSource:
    geometry_is_text = False
    shape_warnings: Sequence[str] = ()

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        name: str,
        engine: QgisEngine,
        where: ExpressionFilter | None,
    ) -> None:
        self._source, self._where = source, where
        self.name = name
        self.fields: Mapping[str, bool] = {f.name(): f.isNumeric() for f in source.fields()}
        self.crs: Crs | None = engine.adopt(source.sourceCrs())
        self.has_geometry: bool = source.wkbType() != compat.WkbType.NoGeometry
        self._order: list[int] = []  # the ids of the features, as `read` last gave them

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
        fids: list[int] = []
        kind = QgsWkbTypes.flatType(self._source.wkbType())
        positions = Positions(degrees, of_points=kind == compat.WkbType.Point)
        for batch in self._batches(indices, geometry=points):
            fids += map(QgsFeature.id, batch)
            for index, column in zip(indices, cells):
                column += [feature[index] for feature in batch]
            if points:
                positions.add_features(batch)
        self._order = fids
        stored = {name: _column(column) for name, column in zip(columns, cells)}
        table = Table(
            fids=np.array(fids),
            columns=stored,
            warnings=[text for pair in stored.items() for text in _rounding_warnings(*pair)],
        )
        return positions.added_to(table) if points else table

    def shapes(self) -> Sequence[bytes]:
        fids: list[int] = []
        shapes: list[bytes] = []
        for batch in self._batches([], geometry=True):
            fids += map(QgsFeature.id, batch)
            geometries = map(QgsFeature.geometry, batch)
            shapes += [b"" if one.isEmpty() else to_wkb(one) for one in geometries]
        # A database need not give its rows in the same order twice.
        if fids != self._order and sorted(set(fids)) == sorted(self._order):
            by_id = dict(zip(fids, shapes))
            return [by_id[fid] for fid in self._order]
        return shapes

    def _batches(self, indices: list[int], *, geometry: bool) -> Iterator[list[QgsFeature]]:
        """Yield the features in batches. For speed, each batch reuses the objects of the last."""
        if not self._where:
            check_feature_count(self._source.featureCount())
        if self._where and self._where.features is not None:
            kept = self._where.features
            batches = iter([kept[start : start + _BATCH] for start in range(0, len(kept), _BATCH)])
        else:
            request = QgsFeatureRequest(self._where.request) if self._where else QgsFeatureRequest()
            if not geometry:
                request.setFlags(compat.NO_GEOMETRY)
            request.setSubsetOfAttributes(indices)
            # Invalid polygons still count, whatever Processing's own setting for them is.
            features = self._source.getFeatures(request, compat.ALLOW_INVALID)
            blanks = [QgsFeature() for _ in range(_BATCH)]
            batches = iter(lambda: list(takewhile(features.nextFeature, blanks)), [])
        total, count = max(self._source.featureCount(), 1), 0
        for batch in batches:
            check_feature_count(count := count + len(batch))
            with stage(0.5 * len(batch) / total if count <= total else 0):
                checkpoint()
            yield batch


def _column(cells: list[object]) -> Column:
    if set(map(type, cells)) in ({float}, {int}):
        return np.array(cells)
    return as_objects([compat.plain_value(cell) for cell in cells])


def _rounding_warnings(name: str, column: Column) -> Iterator[str]:
    """Warn of lost digits: QGIS reads a shapefile's integers of over 18 digits as reals."""
    reals = np.abs(
        column if column.dtype == float else [c for c in column.tolist() if type(c) is float]
    )
    if ((reals >= 2.0**53) & (reals <= 2.0**64)).any():
        yield (
            f"QGIS reads {name!r} as decimal numbers, and some are too long to keep their last "
            "digits. If they are ids, store them as text or as 64-bit integers in a GeoPackage."
        )
