"""Read a DXF drawing, in which a block reference is one place and its attributes are fields."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from ....solver.arrays import Mask
from ....study.frontend import SAMPLE_ROWS, Column, Table, as_objects
from ....study.inputs.fields import listed, match_field
from ....study.inputs.non_data_rows import cad_annotation, cad_fields, cad_places
from ...features.file_layer import Request
from ...features.geometry import as_shapes, with_positions
from ...filtering.where import filtered, filtered_on
from ..encoding import decode_preferring_utf8, guess_encoding, is_utf8
from ..ogr import OgrLayer
from .cad_layers import places_warning, shape_layers

_BLOCK_FIELDS = ("BlockName", "BlockAttributes")
_APART = {"MERGE_BLOCK_GEOMETRIES": "NO"}  # so that each entity in a block keeps its CAD layer


class _Entities(NamedTuple):
    """Every entity, with blocks exploded. The entities of a block have its reference's handle."""

    fids: Column
    geometries: Column
    handles: Column
    cad_layers: Column
    is_shape: Mask  # False for annotation and for paper space


class DxfLayer(OgrLayer):
    role = ""  # the further layer that it is read for, if it is not the input
    chosen: Sequence[str] = ()  # the CAD layers that the user named, if any

    def __init__(self, path: Path, readable: Path, layer: str, request: Request) -> None:
        # With its blocks exploded, the drawing gives their shapes, but not their names.
        options = {"ENCODING": "UTF-8"} if _is_utf8(readable) else {}
        self._exploded = OgrLayer(path, readable, layer, request, options={**options, **_APART})
        super().__init__(path, readable, layer, request, options={**options, "INLINE_BLOCKS": "NO"})
        own = [*self._exploded.fields, *(name for name in _BLOCK_FIELDS if name in self.fields)]
        table, self._geometries = self.read_all(own)
        columns = {name: table.columns[name] for name in own if name != "BlockAttributes"}
        self._tags = _attributes(table.columns.get("BlockAttributes", ()), taken=list(columns))
        self._table = replace(table, columns={**columns, **self._tags})
        self.fields = dict.fromkeys(self._table.columns, False)

    @property
    def cad_layers(self) -> list[str]:
        """The CAD layers that have something on them, in a block or not."""
        return sorted({*self._table.columns["Layer"], *self._entities.cad_layers} - {None})

    def sample(self) -> Mapping[str, Sequence[object]]:
        return {name: cells[:SAMPLE_ROWS].tolist() for name, cells in self._table.columns.items()}

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        table = filtered(self, self._table)
        if self.chosen:
            drawing = self._entities
            in_blocks = drawing.handles[_among(drawing.cad_layers, self.chosen)]
            is_drawn_there = _among(table.columns["EntityHandle"], filter(None, in_blocks))
            table = table.take(_among(table.columns["Layer"], self.chosen) | is_drawn_there)
        table = self._with_attributes(table.take(cad_places(table.columns)), columns)
        if not points:
            return table
        if not (self.request.layer or self.request.where or set(columns) & set(self._tags)):
            told = places_warning(self.role, table.columns["Layer"].tolist())
            table = replace(table, warnings=[*table.warnings, *told])
        rows = self._table.fids.searchsorted(table.fids)
        return with_positions(table, self._positions(rows), degrees=degrees)

    def shapes(self) -> Sequence[bytes]:
        """Return the shapes on the chosen CAD layers that meet any filter."""
        drawing = self._entities
        shapes, kept = as_objects(as_shapes(drawing.geometries)), drawing.is_shape
        if self.request.where:
            kept = kept & self._shapes_that_match()
        if self.chosen:
            columns = self._table.columns
            inserted = columns["EntityHandle"][_among(columns["Layer"], self.chosen)]
            is_in_block = _among(drawing.handles, filter(None, inserted))
            kept = kept & (_among(drawing.cad_layers, self.chosen) | is_in_block)
        elif not (self.request.layer or self.request.where):
            names, self.shape_warnings = shape_layers(
                self.role, shapes[kept].tolist(), drawing.cad_layers[kept].tolist()
            )
            kept = kept & _among(drawing.cad_layers, names)
        return list(shapes[kept])

    def geometries(self) -> Column:
        return self._geometries

    def _cells(self, batch: Any, name: str, warnings: list[str]) -> Column:
        """Decode block attributes. GDAL decodes their values, but not tags or block names."""
        if name != "BlockAttributes":
            return super()._cells(batch, name, [])
        lists = [some or [] for some in batch[name].cast(pa.list_(pa.binary())).to_pylist()]
        every = b" ".join({one.partition(b" ")[0] for some in lists for one in some})
        encoding = self.request.encoding or guess_encoding(every, self.request)[0]
        column = np.empty(len(lists), object)
        for row, some in enumerate(lists):
            column[row] = [
                [decode_preferring_utf8(part, encoding) for part in one.partition(b" ")[::2]]
                for one in some
            ]
        return column

    @cached_property
    def _entities(self) -> _Entities:
        table, geometries = self._exploded.read_all(cad_fields(self._exploded.fields))
        own, columns = self._table.columns, table.columns
        blocks = own["EntityHandle"][own["BlockName"].astype(bool)] if "BlockName" in own else ()
        paper, notes = cad_annotation(columns, blocks=set(blocks))
        return _Entities(
            table.fids, geometries, columns["EntityHandle"], columns["Layer"], ~paper & ~notes
        )

    def _shapes_that_match(self) -> Mask:
        """Mark the entities that meet the filter. A test on a block applies to all its parts."""
        fields = filtered_on(self)
        if set(fields) <= set(self._exploded.fields):
            drawn = copy(self._exploded)
            drawn.request = self.request
            table = drawn.read([], points=False, degrees=False)
            matches = _among(self._entities.fids, table.fids.tolist())
        else:
            table = filtered(self, self._table)
            matches = _among(self._entities.handles, filter(None, table.columns["EntityHandle"]))
        self.shape_warnings = table.warnings
        return matches

    def _with_attributes(self, table: Table, columns: Sequence[str]) -> Table:
        """If attributes are asked for, keep only the kinds of block that have one of them."""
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

    def _positions(self, rows: Column) -> Column:
        """Put each block at its insertion point, or at its centroid if that point is far off."""
        places, columns = self._geometries[rows], self._table.columns
        names = columns["BlockName"][rows] if "BlockName" in columns else ()
        blocks = [index for index, name in enumerate(names) if name]
        if not blocks:
            return places
        _, geometries, handles, _, kept = self._entities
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


def _among(cells: Column, wanted: Iterable[object]) -> Mask:
    known = set(wanted)
    return np.array([cell in known for cell in cells.tolist()], bool)


def _is_utf8(path: Path) -> bool:
    """Tell whether a drawing is in UTF-8.

    From AutoCAD 2007 on it is, whatever code page the header names for GDAL to follow.
    """
    with path.open("rb") as file:
        version = re.search(rb"\$ACADVER\W+(?:1\s+)?AC(\d+)", file.read(4096))
        file.seek(0)
        return version is not None and int(version[1]) >= 1021 and is_utf8(file)


def _attributes(lists: Sequence[Any] | Column, taken: list[str]) -> dict[str, Column]:
    """Turn each entity's pairs of tag and value into a column for each tag."""
    columns: dict[str, Column] = {}
    for row, attributes in enumerate(lists):
        for tag, value in attributes:
            name = f"{tag} (attribute)" if match_field(tag, taken) else tag
            if name not in columns:
                columns[name] = as_objects([None] * len(lists))
            columns[name][row] = value
    return columns
