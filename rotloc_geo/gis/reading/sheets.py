"""Read a table as people keep it in a spreadsheet, whether saved as a workbook or as text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...progress import checkpoint
from ...solver.arrays import Ints
from ...study.frontend import SAMPLE_ROWS, Column, Table, as_objects
from ...study.inputs.numerals import is_blank, is_numeral, name_rows
from ...study.inputs.positions.notation import check_srid, first_srid, wkt_columns
from ...study.inputs.screening import check_feature_count
from ..features.engine import read_crs
from ..features.file_layer import EVERY_LAYER, FileLayer, Request
from ..features.geometry import as_shapes, check_parsed, with_positions
from ..features.parsing import from_wkt
from ..filtering.where import filtered, filtered_on
from .tables.blocks import Block, IrregularText
from .tables.layout import Row, find_layout, has_content, is_note
from .tables.sampling import RowSampler

UNCALCULATED = "=…"  # in place of a formula with no saved value
_RECALCULATE = "Recalculate the workbook in a spreadsheet program and save it again."
_DIGITS = frozenset("0123456789")
_Numbered = Iterator[tuple[int, Row]]
_Cells = tuple[Ints, list[Column], list[str]]  # the rows' numbers, the columns, and any warnings


class Sheet(FileLayer):
    """One worksheet or text file. Its table may have titles above it and notes below."""

    geometry_is_text = True
    point_is_decimal = False
    delimiter = ""  # none in a workbook
    blocks: Callable[[], Iterator[Block]] | None = None  # the same rows, to be read in bulk
    seems_too_long = False
    warnings: Sequence[str] = ()
    has_uncalculated = False
    stale: Sequence[tuple[int, int]] = ()  # row and column of formulas that were saved as 0

    def __init__(
        self, path: Path, title: str, rows: Callable[[], Iterator[Row]], request: Request
    ) -> None:
        head = list(islice(rows(), SAMPLE_ROWS))
        self._rows, self._layout = rows, find_layout(head, request.columns)
        self._names, self.request = self._layout.names, request
        first = [row for _, row in self._data(self._numbered(iter(head)), [])]
        self._sample = {
            name: [row[i] if i < len(row) else None for row in first]
            for i, name in enumerate(self._names)
        }
        cells = {name: [c for c in some if has_content([c])] for name, some in self._sample.items()}
        fields = {name: bool(some) and all(map(is_numeral, some)) for name, some in cells.items()}
        super().__init__(path, title, fields, request)
        self._texts = [cell for some in cells.values() for cell in some if isinstance(cell, str)]
        self.is_empty = not any(cells.values())
        self._wkt = next(iter(wkt_columns(self._sample)), "")
        if self._wkt:
            self._srid = first_srid(self._sample[self._wkt])
            self.has_geometry, self.crs = True, read_crs(self._srid and f"EPSG:{self._srid}")

    def sample(self) -> Mapping[str, Sequence[object]]:
        return self._sample

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        wanted = [*columns, *([self._wkt] if points and self._wkt else [])]
        table = filtered(self, self._read(wanted))
        return with_positions(table, self._parsed(table), degrees=degrees) if points else table

    def shapes(self) -> Sequence[bytes]:
        table = self._read([self._wkt])
        self.shape_warnings = [text for text in table.warnings if text not in self.warnings]
        geometries, cells = self._parsed(table), table.columns[self._wkt]
        check_parsed(table, geometries, np.array([not is_blank(cell) for cell in cells]))
        return as_shapes(geometries)

    def geometries(self) -> Column:
        return self._parsed(self._read([self._wkt]))

    def _parsed(self, table: Table) -> Column:
        check_srid(table, table.columns[self._wkt], self._srid)
        return from_wkt(table.columns[self._wkt])

    def _numbered(self, rows: Iterator[Row]) -> _Numbered:
        return islice(enumerate(rows, 1), self._layout.start, None)

    def _data(self, rows: _Numbered, warnings: list[str]) -> _Numbered:
        """Yield the rows of the first table, without any notes under it.

        `RowSampler` relies on these rules to tell which rows need no check, so change both
        together.
        """
        layout, probe, has_begun, gap = self._layout, self._layout.probe, False, False
        notes: list[tuple[int, Row]] = []  # held back until it is known what follows them
        for number, row in rows:
            cell = row[probe] if probe < len(row) else None
            is_plain = cell[-1:] in _DIGITS if type(cell) is str else cell is not None
            if gap or notes or not is_plain:
                if not has_content(row):
                    gap = has_begun
                    continue
                if has_begun and len(self._names) > 1 and is_note(row):
                    notes.append((number if gap else -number, row))
                    continue
                if has_begun and layout.is_header(row, after_gap=gap):
                    goes_on = self.request.layer == EVERY_LAYER or not (gap or notes)
                    if not (goes_on and layout.repeats(row)):
                        warnings.append(self._second_table(number, row))
                        return
                    warnings.append(
                        f"Row {number} is a second header. The rows under it count too."
                    )
                    notes, gap = [], False
                    continue
                yield from ((abs(at), note) for at, note in notes)
                notes, gap = [], False
            has_begun = True
            yield number, row
        # With no empty row above it, a lone name may be a place that lacks its values.
        yield from ((-at, note) for at, note in notes if at < 0)
        if under := [str(at) for at, _ in notes if at > 0]:
            warnings.append(f"Left out the notes under the table, from row {under[0]}.")

    def _second_table(self, number: int, header: Row) -> str:
        both = f" For both, give --layer '{EVERY_LAYER}'." if self._layout.repeats(header) else ""
        return (
            f"A second table starts in row {number}, and only the first was read. To use the "
            f"second, put it on a sheet of its own.{both}"
        )

    def _read(self, columns: Sequence[str]) -> Table:
        names = dict.fromkeys([*columns, *filtered_on(self)])
        indices = [self._names.index(name) for name in names]
        if self.seems_too_long:
            self._in_bulk([])  # counting takes less time, and far less memory
        numbers, cells, warnings = self._in_bulk(indices) or self._row_by_row(indices)
        check_feature_count(len(numbers))
        table = Table(
            fids=np.arange(len(numbers)) + 1,
            columns=dict(zip(names, cells)),
            sheet_rows=numbers,
            other_text=self._texts,
            point_is_decimal=self.point_is_decimal,
            warnings=warnings,
        )
        for name, index in zip(names, indices if self.stale else ()):
            stale = [row + 1 for row, column in self.stale if column == index]
            if len(rows := np.flatnonzero(np.isin(numbers, stale))):
                warnings.append(
                    f"{name!r} has formulas that were saved as 0 and never calculated "
                    f"({name_rows(table, rows)}). {_RECALCULATE}"
                )
        return table

    def _in_bulk(self, indices: list[int]) -> _Cells | None:
        """Read these columns with Arrow, or return None if the file must be read row by row."""
        if self.blocks is None:
            return None
        sampler, kept, warnings = (
            RowSampler(self._layout, indices),
            list[int](),
            list(self.warnings),
        )
        with suppress(IrregularText):
            for number, row in self._data(sampler.rows_to_check(self.blocks(), kept), warnings):
                self._check_width(number, row)
                kept.append(number)
            return (*sampler.data(kept), warnings)
        self.blocks = None
        return None

    def _row_by_row(self, indices: list[int]) -> _Cells:
        kept: list[tuple[int, list[object]]] = [(index, []) for index in indices]
        width, warnings = len(self._names), list(self.warnings)
        numbers, unknown = list[int](), list[int]()
        for number, row in self._data(self._numbered(self._rows()), warnings):
            if not len(numbers) % 10_000:
                checkpoint()
                check_feature_count(len(numbers))
            if self.has_uncalculated and set(row) <= {None, UNCALCULATED}:
                unknown.append(number)  # as where formulas were filled down past the data
                continue
            if len(row) != width:
                self._check_width(number, row)
                row = [*row, *[None] * width]
            numbers.append(number)
            for index, cells in kept:
                cells.append(row[index])
        if unknown:
            warnings.append(
                f"Left out {len(unknown):,} rows, from row {unknown[0]}, that hold only formulas "
                f"with no saved value. {_RECALCULATE}"
            )
            if not numbers:
                raise InputError(warnings[-1])
        return np.array(numbers, np.intp), [as_objects(cells) for _, cells in kept], warnings

    def _check_width(self, number: int, row: Row) -> None:
        if self.delimiter.startswith(" "):
            raise InputError(
                f"Row {number} of {self.path.name} has {len(row)} values for {len(self._names)} "
                "names, and spaces cannot show which is which. Put quotation marks round values "
                "that are empty or hold a space, or save it as CSV."
            )
        if self.delimiter and has_content(row[len(self._names) :]):
            raise InputError(
                f"Row {number} of {self.path.name} has more values than the header has "
                "names. Put quotation marks round values that hold the delimiter, such "
                "as numbers with a comma."
            )
