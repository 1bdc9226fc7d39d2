"""Give a study its coordinate transforms, from pyproj, and polygon overlay, from shapely."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely

from ...errors import InputError
from ...progress import checkpoint
from ...solver.arrays import Points
from ...study.frontend import UNSHIFTED, Column, Table
from ...study.geography.crs import pipeline_to_lonlat
from .geometry import with_positions
from .parsing import from_wkt

_BLOCK = 1 << 18  # points transformed between two reports of progress


class ProjCrs:
    def __init__(self, crs: pyproj.CRS) -> None:
        self._crs = crs
        self.wkt = crs.to_wkt("WKT2_2019")
        self.title = crs.name if crs.name != "unknown" else crs.srs[:120]

    @cached_property
    def name(self) -> str:
        if self._crs.srs.startswith("+proj"):
            return self._crs.srs.removesuffix(" +type=crs")
        code = self._crs.to_authority(min_confidence=100)
        return ":".join(code) if code else self.wkt

    @cached_property
    def _unshifting(self) -> pyproj.Transformer:
        pipeline = pipeline_to_lonlat(self._crs.srs)
        return pyproj.Transformer.from_pipeline(pipeline) if pipeline else self._to(UNSHIFTED)

    def to_lonlat(self, points: Points) -> Points:
        return _transform(points, self._unshifting, "FORWARD")

    def from_lonlat(self, points: Points) -> Points:
        return _transform(points, self._unshifting, "INVERSE")

    def to_crs(self, points: Points, definition: str) -> Points:
        return _transform(points, self._to(definition), "FORWARD")

    def _to(self, target: str) -> pyproj.Transformer:
        try:
            return _transformer(self._crs.srs, target)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{self.title} cannot be placed on the Earth. Name another CRS with --src-crs, "
                "or set it to planar."
            ) from None


class GisEngine:
    def crs(self, definition: str) -> ProjCrs | None:
        return read_crs(definition)

    def overlay(self, layers: Sequence[Sequence[bytes]], avoid: Sequence[bytes]) -> bytes:
        kept = shapely.intersection_all([_union(layer) for layer in layers])
        return bytes(shapely.to_wkb(shapely.difference(kept, _union(avoid)) if avoid else kept))

    def placed(self, table: Table, wkt: Column, *, degrees: bool) -> Table:
        return with_positions(table, from_wkt(wkt), degrees=degrees)


def read_crs(definition: Any) -> ProjCrs | None:
    """Return the CRS that a definition describes, or None if pyproj cannot read it."""
    try:
        return None if definition is None else ProjCrs(pyproj.CRS.from_user_input(definition))
    except (pyproj.exceptions.CRSError, UnicodeEncodeError):
        return None


@lru_cache(maxsize=256)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    """Cache transformers, as PROJ takes far longer to find one than to use it on a small layer."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def _transform(points: Points, transformer: pyproj.Transformer, direction: str) -> Points:
    if transformer.name == "noop":
        return points
    moved = np.empty(len(points), complex)
    for start in range(0, len(points), _BLOCK):
        checkpoint()
        block = slice(start, start + _BLOCK)
        moved.real[block], moved.imag[block] = transformer.transform(
            points.real[block], points.imag[block], direction=direction
        )
    return moved


def _union(polygons: Sequence[bytes]) -> Any:
    repaired = shapely.make_valid(shapely.from_wkb(np.array(polygons, object), on_invalid="fix"))
    parts = shapely.get_parts(repaired)
    return shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
