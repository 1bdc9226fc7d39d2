"""Read several layers as one, with the rows of each after those of the last."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyproj

from ...errors import InputError
from ...study.frontend import Column, Table, as_objects
from ...study.inputs.fields import listed, match_field
from ...study.inputs.screening import check_feature_count, feature_limit
from ..features.file_layer import FileLayer


class JoinedLayer(FileLayer):
    def __init__(self, parts: Sequence[FileLayer], warnings: Sequence[str] = ()) -> None:
        first, fields = parts[0], dict[str, bool]()
        for part in parts:
            for name, numeric in part.fields.items():
                known = name if part is first else match_field(name, fields) or name
                fields[known] = numeric and fields.get(known, True)
        super().__init__(first.path, first.layer, fields, first.request)
        self._parts, self.crs, self.hidden_fields = parts, first.crs, first.hidden_fields
        self.has_geometry, self.geometry_is_text = first.has_geometry, first.geometry_is_text
        self.id_column, self._warnings = first.id_column, warnings
        for part in parts:
            if part.has_geometry != first.has_geometry or not _same_crs(part, first):
                raise InputError(
                    f"The layers {listed([first.layer, part.layer])} differ in their CRS or in "
                    "having geometry, so they cannot be read as one. Choose one, or merge them in "
                    "your GIS."
                )

    def sample(self) -> Mapping[str, Sequence[object]]:
        joined: dict[str, list[object]] = {name: [] for name in self.fields}
        for part in self._parts[:10]:
            sample = part.sample()
            count = max(map(len, sample.values()), default=0)
            for name, cells in joined.items():
                own = match_field(name, sample)
                cells += sample[own] if own else [None] * count
        return joined

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        if len(self._parts) == 1:
            table = self._parts[0].read(columns, points=points, degrees=degrees)
            return replace(table, warnings=[*self._warnings, *table.warnings])
        tables, count = self._read_parts(columns, points=points, degrees=degrees), 0
        cells: dict[str, list[Column]] = {name: [] for name in columns}
        owners, fids, rows = [], list[str](), list[str]()
        for part, table in zip(self._parts, tables):
            size = len(table.fids)
            for name, some in cells.items():
                field = match_field(name, part.fields)
                some.append(table.columns[field] if field else as_objects([None] * size))
            owners.append(count + (np.arange(size) if table.owners is None else table.owners))
            fids += [f"{part.layer}:{fid}" for fid in table.fids.tolist()]
            if table.sheet_rows is not None:
                rows += [f"{row} of {part.layer}" for row in table.sheet_rows.tolist()]
            count += size
        has_multipoints = any(table.owners is not None for table in tables)
        return Table(
            fids=as_objects(fids),
            columns={name: _concatenated(some) for name, some in cells.items()},
            points=np.concatenate([np.asarray(t.points) for t in tables]) if points else None,
            owners=np.concatenate(owners) if has_multipoints else None,
            dimensions={dimension for table in tables for dimension in table.dimensions},
            sheet_rows=as_objects(rows) if len(rows) == count else None,
            other_text=[text for table in tables for text in table.other_text],
            point_is_decimal=all(table.point_is_decimal for table in tables),
            warnings=[*self._warnings, *(text for table in tables for text in table.warnings)],
        )

    def _read_parts(self, columns: Sequence[str], *, points: bool, degrees: bool) -> list[Table]:
        """Read the parts within one limit on features. Only rows that meet a filter count."""
        tables, count, is_filtered = [], 0, bool(self.request.where)
        if not is_filtered:
            check_feature_count(sum(max(part.stated_count, 0) for part in self._parts))
        for part in self._parts:
            own = list(filter(None, (match_field(name, part.fields) for name in columns)))
            with feature_limit(used=0 if is_filtered else count):
                tables.append(part.read(own, points=points, degrees=degrees))
            check_feature_count(count := count + len(tables[-1].fids))
        return tables

    def shapes(self) -> Sequence[bytes]:
        shapes = [shape for part in self._parts for shape in part.shapes()]
        told = [text for part in self._parts for text in part.shape_warnings]
        self.shape_warnings = [*self._warnings, *told]
        return shapes

    def geometries(self) -> Column:
        return np.concatenate([part.geometries() for part in self._parts])


def _same_crs(one: FileLayer, other: FileLayer) -> bool:
    if one.request.crs_is_given or one.crs is None or other.crs is None:
        return one.request.crs_is_given or one.crs is other.crs
    first, second = one.crs.wkt, other.crs.wkt
    return first == second or pyproj.CRS(first).equals(second, ignore_axis_order=True)


def _concatenated(columns: list[Column]) -> Column:
    """Concatenate columns without turning integers into floats, which would round long ones."""
    is_mixed = len({column.dtype for column in columns}) > 1
    return np.concatenate([column.astype(object) if is_mixed else column for column in columns])
