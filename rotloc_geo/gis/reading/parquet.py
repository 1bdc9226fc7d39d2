"""Read GeoParquet, and Parquet with coordinate columns. pyogrio's wheels have no such driver."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import InputError
from ...study.frontend import SAMPLE_ROWS, Column, Table, as_objects
from ...study.inputs.screening import check_feature_count
from ..features.engine import read_crs
from ..features.file_layer import FileLayer, Request, from_arrow, is_number
from ..features.geometry import as_shapes, check_parsed, with_positions
from ..features.parsing import from_wkb
from ..filtering.where import filtered, filtered_on

_NULL = "__HIVE_DEFAULT_PARTITION__"


class ParquetLayer(FileLayer):
    def __init__(self, path: Path, parts: Sequence[Path], request: Request) -> None:
        """`path` is the one file, or the folder of a table in several parts."""
        with _explained(path):
            footers = [pq.read_metadata(part) for part in parts]
            schemas = [footer.schema.to_arrow_schema() for footer in footers]
            geos = [_geo(footer) for footer in footers]
        self._parts, geo, count = parts, geos[0], sum(footer.num_rows for footer in footers)
        check_feature_count(count)
        spatial = geo.get("columns", {})
        for part, schema, other in zip(parts, schemas, geos):
            if set(schema.names) != set(schemas[0].names) or _crss(other) != _crss(geo):
                raise InputError(
                    f"{parts[0].name} and {part.name} differ in their columns or CRS, so they are "
                    "not parts of one table. Give one of them."
                )
        fields = {
            field.name: is_number(field.type) for field in schemas[0] if field.name not in spatial
        }
        # A partitioned table keeps some columns only in its folders' names.
        self._keys = [_partition(part.relative_to(path)) for part in parts]
        self._sizes = [footer.num_rows for footer in footers]
        self._partitioned = [key for key in self._keys[0] if key not in fields]
        fields.update(dict.fromkeys(self._partitioned, False))
        super().__init__(path, path.stem, fields, request)
        self._geometry, self.stated_count = geo.get("primary_column") or "", count
        self.is_empty = not count
        if self._geometry:
            self.has_geometry = True
            self._is_wkb = str(spatial[self._geometry].get("encoding")).upper() == "WKB"
            self.crs = read_crs(spatial[self._geometry].get("crs", "OGC:CRS84"))

    @property
    def files(self) -> Sequence[Path]:
        return self._parts

    def sample(self) -> Mapping[str, Sequence[object]]:
        stored = [name for name in self.fields if name not in self._partitioned]
        fullest = self._parts[int(np.argmax(self._sizes))]
        with _explained(self.path), pq.ParquetFile(fullest) as file:
            first = next(file.iter_batches(SAMPLE_ROWS, columns=stored), None)
            cells = {} if first is None else first.to_pydict()
        count = 0 if first is None else len(first)
        return {name: cells.get(name, [None] * count) for name in self.fields}

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        check_feature_count(self.stated_count)
        values = {
            name: self._column(name) for name in dict.fromkeys([*columns, *filtered_on(self)])
        }
        table = filtered(self, Table(np.arange(self.stated_count), values))
        if not points:
            return table
        return with_positions(table, self.geometries()[table.fids], degrees=degrees)

    def shapes(self) -> Sequence[bytes]:
        if not self._is_wkb:
            return as_shapes(self.geometries())
        geometries = from_wkb(stored := self._column(self._geometry))
        check_parsed(Table(np.arange(self.stated_count), {}), geometries, stored)
        return as_shapes(geometries)

    def geometries(self) -> Column:
        if self._is_wkb:
            return from_wkb(self._column(self._geometry))
        with _explained(self.path):
            frames = (geopandas.read_parquet(p, columns=[self._geometry]) for p in self._parts)
            return np.concatenate([np.asarray(frame.geometry) for frame in frames])

    def _column(self, name: str) -> Column:
        if name in self._partitioned:
            return as_objects([keys.get(name) for keys in self._keys]).repeat(self._sizes)
        with _explained(self.path):
            tables = []
            for part in self._parts:
                with pq.ParquetFile(part) as file:
                    tables.append(file.read([name]).select([name]))
            return from_arrow(pa.concat_tables(tables, promote_options="permissive").column(0))


def _geo(footer: Any) -> dict[str, Any]:
    """Return GeoParquet's metadata, or the same for columns of Parquet's own geometry types."""
    metadata = footer.metadata or {}
    if b"geo" in metadata:
        return dict(json.loads(metadata[b"geo"]))
    columns = {}
    for column in footer.schema:
        if str(column.logical_type).startswith(("Geometry", "Geography")):
            crs = str(column.logical_type).partition("crs=")[2].removesuffix(")")
            crs = crs.partition(", algorithm=")[0] or "OGC:CRS84"
            if crs.startswith("projjson:"):
                crs = metadata.get(crs.removeprefix("projjson:").encode(), b"").decode()
            columns[column.name] = {"encoding": "WKB", "crs": crs.replace("srid:", "EPSG:")}
    return {"columns": columns, "primary_column": next(iter(columns), None)}


def _crss(geo: Mapping[str, Any]) -> dict[str, object]:
    return {name: column.get("crs") for name, column in geo.get("columns", {}).items()}


def _partition(part: Path) -> dict[str, str | None]:
    """Return the column values that a part's folders state, as in `year=2024`."""
    pairs = (folder.partition("=") for folder in part.parent.parts if "=" in folder)
    return {key: None if value == _NULL else unquote(value) for key, _, value in pairs}


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read: {error} Export it again.") from None
