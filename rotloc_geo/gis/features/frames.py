"""Read GeoDataFrames as sources, and convert result layers to GeoDataFrames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from ...errors import InputError
from ...study.frontend import SAMPLE_ROWS, Column, Crs, Table, as_objects
from ...study.inputs.screening import check_feature_count
from ...study.outputs.schema import Layer
from .engine import read_crs
from .geometry import as_shapes, with_positions
from .parsing import from_wkb


class FrameSource:
    geometry_is_text = False
    shape_warnings: Sequence[str] = ()

    def __init__(self, frame: Any, role: str) -> None:
        if isinstance(frame, geopandas.GeoSeries):
            frame = geopandas.GeoDataFrame(geometry=frame)
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{role} must be a GeoDataFrame, not a {type(frame).__name__}.")
        check_feature_count(len(frame))
        self._frame, self.name = frame.rename(columns=str), f"a {type(frame).__name__}"
        if not self._frame.columns.is_unique:
            raise InputError(f"Some columns of {role} have the same name. Rename them.")
        geometry = getattr(frame, "active_geometry_name", None)
        self.has_geometry = geometry in frame
        self.crs: Crs | None = read_crs(frame.crs) if self.has_geometry else None
        self.fields: Mapping[str, bool] = {
            name: pd.api.types.is_numeric_dtype(dtype)
            for name, dtype in self._frame.dtypes.items()
            if name != geometry
        }

    def sample(self) -> Mapping[str, Sequence[object]]:
        return {
            name: _column(self._frame[name].iloc[:SAMPLE_ROWS]).tolist() for name in self.fields
        }

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        frame = self._frame
        table = Table(frame.index.to_numpy(), {name: _column(frame[name]) for name in columns})
        return (
            with_positions(table, np.asarray(frame.geometry), degrees=degrees) if points else table
        )

    def shapes(self) -> Sequence[bytes]:
        return as_shapes(np.asarray(self._frame.geometry))


def _column(series: Any) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf":
        return np.asarray(series)
    return as_objects([None if null else cell for cell, null in zip(series, series.isna())])


def as_frame(layer: Layer, crs: Crs | None) -> Any:
    if layer.kind is None:
        return pd.DataFrame(layer.columns)
    geometry = from_wkb(np.array(layer.geometry, object))
    return geopandas.GeoDataFrame(layer.columns, geometry=geometry, crs=crs and crs.wkt)
