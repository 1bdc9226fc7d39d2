"""Coordinate transforms and polygon overlay, done by QGIS's own PROJ and GEOS."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
)

from rotloc_geo.errors import InputError
from rotloc_geo.progress import checkpoint
from rotloc_geo.solver.arrays import Points
from rotloc_geo.study.frontend import UNSHIFTED, Column, Table
from rotloc_geo.study.geography import wkb
from rotloc_geo.study.geography.crs import pipeline_to_lonlat
from rotloc_geo.study.inputs.positions.notation import WKT

from . import compat
from .geometry import Positions, from_wkb, repaired, to_wkb

_BATCH = 1 << 16


class QgisCrs:
    def __init__(
        self, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
    ) -> None:
        self.native = crs
        self.wkt: str = crs.toWkt(compat.WKT2)
        self.name: str = crs.authid() or self.wkt
        self.title: str = crs.description() or crs.toProj()
        self._context = context
        unshifted = QgsCoordinateReferenceSystem(UNSHIFTED)
        if pipeline := pipeline_to_lonlat(crs.toProj()):
            context = QgsCoordinateTransformContext()
            context.addCoordinateOperation(crs, unshifted, pipeline, False)
        self._forward = QgsCoordinateTransform(crs, unshifted, context)
        self._back = QgsCoordinateTransform(unshifted, crs, context)

    def to_lonlat(self, points: Points) -> Points:
        return _transform(points, self._forward)

    def from_lonlat(self, points: Points) -> Points:
        return _transform(points, self._back)

    def to_crs(self, points: Points, definition: str) -> Points:
        target = QgsCoordinateReferenceSystem(definition)
        return _transform(points, QgsCoordinateTransform(self.native, target, self._context))


class QgisEngine:
    def __init__(self, context: QgsCoordinateTransformContext) -> None:
        self._context = context

    def crs(self, definition: str) -> QgisCrs | None:
        crs = QgsCoordinateReferenceSystem()
        if definition.startswith("+proj"):
            crs.createFromProj(definition)
        else:
            crs.createFromUserInput(definition)
        return self.adopt(crs)

    def adopt(self, crs: QgsCoordinateReferenceSystem) -> QgisCrs | None:
        return QgisCrs(crs, self._context) if crs.isValid() else None

    def overlay(self, layers: Sequence[Sequence[bytes]], avoid: Sequence[bytes]) -> bytes:
        if not all(layers):
            return wkb.multipolygon([])
        kept = reduce(QgsGeometry.intersection, map(_union, layers))
        if avoid and not kept.isEmpty():
            kept = kept.difference(_union(avoid))
        if kept.lastError():
            raise InputError(
                f"The polygons cannot be overlaid: {kept.lastError()}. Run Fix Geometries on them."
            )
        return wkb.multipolygon([]) if kept.isEmpty() else to_wkb(kept)

    def placed(self, table: Table, wkt: Column, *, degrees: bool) -> Table:
        positions = Positions(degrees)
        for match in (WKT.match(str(cell)) for cell in wkt):
            positions.add(QgsGeometry.fromWkt(match[2]) if match else QgsGeometry())
        return positions.added_to(table)


def _union(polygons: Sequence[bytes]) -> QgsGeometry:
    parts = wkb.decode(to_wkb(repaired(from_wkb(data))) for data in polygons).polygons
    return QgsGeometry.unaryUnion([from_wkb(wkb.multipolygon([part])) for part in parts])


def _transform(points: Points, transform: QgsCoordinateTransform) -> Points:
    """Transform each batch of points as one line string, which is far quicker than one by one."""
    if transform.isShortCircuited() or not len(points):
        return points
    checkpoint()
    if len(points) <= _BATCH:
        line = from_wkb(wkb.lines(points, np.array([len(points)]))[0])
        try:
            line.transform(transform)
            return wkb.decode([bytes(line.asWkb())]).lines[0].astype(complex)
        except QgsCsException:
            if len(points) == 1:
                return np.full(1, complex(np.inf, np.inf))
    # There are too many for one batch, or one bad point made the whole batch fail.
    return np.concatenate([_transform(half, transform) for half in np.array_split(points, 2)])
