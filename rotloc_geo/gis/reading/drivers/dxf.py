"""A DXF drawing, in which a block reference is one place and its attributes are fields."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from ....solver.grid import Mask
from ....study.frontend import SAMPLE_ROWS, Column, Table, as_objects
from ....study.inputs.fields import listed, match_field
from ....study.inputs.furniture import cad_annotation, cad_fields, cad_places
from ...features.file_layer import Request
from ...features.geometry import as_shapes, with_positions
from ...filtering.where import filtered
from ..encoding import either, guess_encoding, is_utf8
from ..ogr import OgrLayer

_BLOCK_FIELDS = ("BlockName", "BlockAttributes")


class DxfLayer(OgrLayer):
    def __init__(self, path: Path, readable: Path, layer: str, request: Request) -> None:
        # With its blocks drawn out, the drawing gives their shapes, but not what they are.
        options = {"ENCODING": "UTF-8"} if _is_utf8(readable) else {}
        self._drawn = OgrLayer(path, readable, layer, request, options=options)
        super().__init__(path, readable, layer, request, options={**options, "INLINE_BLOCKS": "NO"})
        own = [*self._drawn.fields, *(name for name in _BLOCK_FIELDS if name in self.fields)]
        table, self._geometries = self.everything(own)
        columns = {name: table.columns[name] for name in own if name != "BlockAttributes"}
        self._tags = _attributes(table.columns.get("BlockAttributes", ()), taken=list(columns))
        self._table = replace(table, columns={**columns, **self._tags})
        self.fields = dict.fromkeys(self._table.columns, False)

    def sample(self) -> Mapping[str, Sequence[object]]:
        return {name: cells[:SAMPLE_ROWS].tolist() for name, cells in self._table.columns.items()}

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        table = filtered(self, self._table)
        table = self._tagged(table.take(cad_places(table.columns)), columns)
        if not points:
            return table
        rows = self._table.fids.searchsorted(table.fids)
        return with_positions(table, self._placed(rows), degrees=degrees)

    def shapes(self) -> Sequence[bytes]:
        geometries, _, kept = self._drawing()
        return as_shapes(geometries[kept])

    def geometries(self) -> Column:
        return self._geometries

    def _cells(self, batch: Any, name: str, doubts: list[str]) -> Column:
        """GDAL decodes an attribute's value, but neither its tag nor its block's name."""
        if name != "BlockAttributes":
            return super()._cells(batch, name, [])
        lists = [some or [] for some in batch[name].cast(pa.list_(pa.binary())).to_pylist()]
        every = b" ".join({one.partition(b" ")[0] for some in lists for one in some})
        encoding = self.request.encoding or guess_encoding(every, self.request)[0]
        column = np.empty(len(lists), object)
        for row, some in enumerate(lists):
            column[row] = [
                [either(part, encoding) for part in one.partition(b" ")[::2]] for one in some
            ]
        return column

    def _drawing(self) -> tuple[Column, Column, Mask]:
        table, geometries = self._drawn.everything(cad_fields(self._drawn.fields))
        paper, notes = cad_annotation(table.columns)
        return geometries, table.columns["EntityHandle"], ~paper & ~notes

    def _tagged(self, table: Table, columns: Sequence[str]) -> Table:
        """Where attributes are asked for, what can have none of them is no place."""
        tags = [name for name in columns if name in self._tags]
        if not tags:
            return table
        blocks = table.columns["BlockName"].tolist()
        kinds = {
            b for tag in tags for b, cell in zip(blocks, table.columns[tag]) if cell is not None
        }
        kept = np.array([block in kinds for block in blocks], bool)
        if kept.all() or not kinds:
            return table
        remark = f"Left out {(~kept).sum():,} entities that are not blocks with {listed(tags)}."
        return replace(table.take(kept), warnings=[*table.warnings, remark])

    def _placed(self, rows: Column) -> Column:
        """A block is at its insertion point, unless that lies well away from what it draws."""
        places, columns = self._geometries[rows], self._table.columns
        names = columns["BlockName"][rows] if "BlockName" in columns else ()
        blocks = [index for index, name in enumerate(names) if name]
        if not blocks:
            return places
        geometries, handles, kept = self._drawing()
        drawn: dict[object, list[object]] = {}
        for handle, geometry in zip(handles[kept], geometries[kept]):
            drawn.setdefault(handle, []).append(geometry)
        for index in blocks:
            handle = columns["EntityHandle"][rows[index]]
            if handle and (parts := [part for part in drawn.get(handle, []) if part]):
                west, south, east, north = shapely.total_bounds(parts)
                gap = shapely.distance(places[index], shapely.box(west, south, east, north))
                if gap > max(east - west, north - south):
                    places[index] = shapely.GeometryCollection(parts).centroid
        return places


def _is_utf8(path: Path) -> bool:
    """From AutoCAD 2007 on it is, whatever code page the header names for GDAL to follow."""
    with path.open("rb") as file:
        version = re.search(rb"\$ACADVER\W+(?:1\s+)?AC(\d+)", file.read(4096))
        file.seek(0)
        return version is not None and int(version[1]) >= 1021 and is_utf8(file)


def _attributes(lists: Sequence[Any] | Column, taken: list[str]) -> dict[str, Column]:
    """Each entity's pairs of tag and value, as a column for each tag."""
    columns: dict[str, Column] = {}
    for row, attributes in enumerate(lists):
        for tag, value in attributes:
            name = f"{tag} (attribute)" if match_field(tag, taken) else tag
            if name not in columns:
                columns[name] = as_objects([None] * len(lists))
            columns[name][row] = value
    return columns
