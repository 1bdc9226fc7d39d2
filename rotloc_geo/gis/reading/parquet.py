"""GeoParquet, and plain Parquet with coordinate columns. pyogrio's wheels have no driver for it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import InputError
from ...study.frontend import Column, Table
from ...study.inputs.screening import check_feature_count
from ..engine import read_crs
from ..features.file_layer import FileLayer, Request, from_arrow, is_number
from ..features.geometry import as_shapes, check_parsed, with_positions
from ..features.parsing import from_wkb
from ..filtering.where import filtered, filtered_on


class ParquetLayer(FileLayer):
    def __init__(self, path: Path, request: Request) -> None:
        with _explained(path):
            schema, count = pq.read_schema(path), pq.read_metadata(path).num_rows
            geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
        check_feature_count(count)
        spatial = geo.get("columns", {})
        fields = {
            field.name: is_number(field.type) for field in schema if field.name not in spatial
        }
        super().__init__(path, path.stem, fields, request)
        self._geometry, self._count = geo.get("primary_column"), count
        if self._geometry:
            self.has_geometry = True
            self._is_wkb = str(spatial[self._geometry].get("encoding")).upper() == "WKB"
            self.crs = read_crs(spatial[self._geometry].get("crs", "OGC:CRS84"))

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        names = list(dict.fromkeys([*columns, *filtered_on(self)]))
        with _explained(self.path):
            stored = pq.read_table(self.path, columns=names)
        values = {name: from_arrow(stored[name]) for name in names}
        table = filtered(self, Table(np.arange(self._count), values))
        if not points:
            return table
        return with_positions(table, self.geometries()[table.fids], degrees=degrees)

    def shapes(self) -> Sequence[bytes]:
        if not self._is_wkb:
            return as_shapes(self.geometries())
        geometries = from_wkb(stored := self._wkb())
        check_parsed(Table(np.arange(self._count), {}), geometries, stored)
        return as_shapes(geometries)

    def geometries(self) -> Column:
        if self._is_wkb:
            return from_wkb(self._wkb())
        with _explained(self.path):
            return np.asarray(geopandas.read_parquet(self.path, columns=[self._geometry]).geometry)

    def _wkb(self) -> Column:
        with _explained(self.path):
            return from_arrow(pq.read_table(self.path, columns=[self._geometry]).column(0))


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read: {error} Export it again.") from None
