"""Delimited text and Excel workbooks, as spreadsheets save them."""

from __future__ import annotations

import csv
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...progress import pulse
from ...study.frontend import Column, Table, as_objects
from ...study.inputs.fields import coordinate_pairs, match_field, wkt_field
from ...study.inputs.numerals import is_blank, name_rows, readings
from ...study.inputs.screening import check_feature_count
from ..engine import read_crs
from ..features.file_layer import FileLayer, Request
from ..features.geometry import as_shapes, check_parsed, with_positions
from ..features.parsing import WKT, from_wkt
from ..filtering.where import filtered, filtered_on
from .archives import check_unpacked_size
from .encoding import FALLBACK, detect_encoding

Row = Sequence[Any]
WORKBOOKS = (".xlsx", ".xlsm")
MAX_TEXT_BYTES = 2 << 30
_HEAD = 200  # rows searched for the header, and sampled for the kinds of values


def text_layers(path: Path, request: Request) -> list[FileLayer]:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} is over the limit of {MAX_TEXT_BYTES >> 30} GiB for text. "
            "Convert it to a GeoPackage."
        )
    encoding = request.encoding or detect_encoding(path)

    def rows(delimiter: str, *, strict: bool = True) -> Iterator[Row]:
        csv.field_size_limit(1 << 28)  # a polygon in WKT can be long
        with path.open(
            encoding=encoding or FALLBACK.name,
            errors="strict" if encoding else "replace",
            newline="",
        ) as file:
            lines = (line.lstrip("\ufeff").rstrip("\x1a") for line in file)
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
            try:
                yield from reader
            except UnicodeError:
                raise InputError(
                    f"{path.name} is not {encoding} text. Give another --encoding."
                ) from None
            except csv.Error as error:
                raise InputError(
                    f"{path.name} is not well-formed near line {reader.line_num} ({error}). "
                    "Look for a stray quotation mark, or save it again as CSV."
                ) from None

    def fit(delimiter: str) -> tuple[object, ...]:
        return _find_header(list(islice(rows(delimiter, strict=False), _HEAD)), request)[1]

    delimiter = max(",;\t|", key=fit)
    sheet = Sheet(path, path.stem, partial(rows, delimiter), request)
    sheet.point_is_decimal = delimiter == ","
    sheet.doubts = [] if encoding else [FALLBACK.warning]
    return [sheet]


def workbook_layers(path: Path, request: Request) -> list[FileLayer]:
    import openpyxl

    def cells(title: str | None) -> Iterator[Row]:
        """The rows of a sheet, or with None the titles of all sheets."""
        try:
            with warnings.catch_warnings(), path.open("rb") as file:
                warnings.simplefilter("ignore")  # about styles and other things that go unread
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                if title is None:
                    yield [sheet.title for sheet in book.worksheets]
                else:
                    book[title].reset_dimensions()  # some writers understate them
                    yield from book[title].iter_rows(values_only=True)
        except (KeyError, ValueError, SyntaxError, TypeError, zipfile.BadZipFile) as error:
            raise InputError(f"{path.name} is damaged ({error}). Save it again.") from None

    check_unpacked_size(path)
    (titles,) = cells(None)
    return [Sheet(path, title, partial(cells, title), request) for title in titles]


class Sheet(FileLayer):
    point_is_decimal = False
    doubts: Sequence[str] = ()

    def __init__(
        self, path: Path, title: str, rows: Callable[[], Iterator[Row]], request: Request
    ) -> None:
        head = list(islice(rows(), _HEAD))
        self._rows, self._header = rows, _find_header(head, request)[0]
        self._names = _column_names(head[self._header] if head else [])
        sample = {
            name: [
                row[i]
                for row in head[self._header + 1 :]
                if i < len(row) and _filled(row[i : i + 1])
            ]
            for i, name in enumerate(self._names)
        }
        fields = {
            name: bool(cells) and all(map(_is_numeral, cells)) for name, cells in sample.items()
        }
        super().__init__(path, title, fields, request)
        self._sample = [c for cells in sample.values() for c in cells if isinstance(c, str)]
        self.is_empty = not any(sample.values())
        firsts = {
            name: next(filter(None, (WKT.match(str(cell)) for cell in cells)), None)
            for name, cells in sample.items()
        }
        self._wkt = wkt_field(name for name, first in firsts.items() if first) or ""
        if first := firsts.get(self._wkt):
            self._srid = first[1]
            self.has_geometry, self.crs = True, read_crs(first[1] and f"EPSG:{first[1]}")

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        wanted = [*columns, *([self._wkt] if points and self._wkt else [])]
        table = filtered(self, self._read(wanted))
        return with_positions(table, self._parsed(table), degrees=degrees) if points else table

    def shapes(self) -> Sequence[bytes]:
        table = self._read([self._wkt])
        geometries, cells = self._parsed(table), table.columns[self._wkt]
        check_parsed(table, geometries, np.array([not is_blank(cell) for cell in cells]))
        return as_shapes(geometries)

    def geometries(self) -> Column:
        return self._parsed(self._read([self._wkt]))

    def _parsed(self, table: Table) -> Column:
        cells = table.columns[self._wkt]
        matches = enumerate(WKT.match(str(cell)) for cell in cells)
        if odd := [row for row, m in matches if m and m[1] not in (None, self._srid)]:
            raise InputError(
                f"The SRID in {name_rows(table, np.array(odd))} is not that of the first shape. "
                "Put all the shapes in one CRS."
            )
        return from_wkt(cells)

    def _read(self, columns: Sequence[str]) -> Table:
        names = dict.fromkeys([*columns, *filtered_on(self)])
        kept: list[tuple[int, list[object]]] = [(self._names.index(name), []) for name in names]
        width = len(self._names)
        numbers: list[int] = []
        for number, row in islice(enumerate(self._rows(), 1), self._header + 1, None):
            if not number % 50_000:
                pulse()
                check_feature_count(len(numbers))
            if not _filled(row):
                continue
            if len(row) != width:
                if _filled(row[width:]) and self.path.suffix.lower() not in WORKBOOKS:
                    raise InputError(
                        f"Row {number} of {self.path.name} has more values than the header has "
                        "names. Put quotation marks round values that hold the delimiter, such "
                        "as numbers with a comma."
                    )
                row = [*row, *[None] * width]
            numbers.append(number)
            for index, cells in kept:
                cells.append(row[index])
        return Table(
            fids=np.arange(len(numbers)) + 1,
            columns={name: as_objects(cells) for name, (_, cells) in zip(names, kept)},
            sheet_rows=np.array(numbers),
            other_text=self._sample,
            point_is_decimal=self.point_is_decimal,
            warnings=self.doubts,
        )


def _filled(cells: Iterable[object]) -> bool:
    return any(cell is not None and str(cell).strip() for cell in cells)


def _is_numeral(cell: object) -> bool:
    return isinstance(cell, (int, float)) or (isinstance(cell, str) and bool(readings(cell)))


def _column_names(header: Row) -> list[str]:
    """Blank and repeated names get their column's number, so that neither is taken by chance."""
    names = ["" if cell is None else " ".join(str(cell).split()) for cell in header]
    return [
        name if name and names.count(name) == 1 else f"{name} (column {number})".strip()
        for number, name in enumerate(names, 1)
    ]


def _find_header(rows: Sequence[Row], request: Request) -> tuple[int, tuple[object, ...]]:
    """The row that most looks like the header, below any title, and how much it does."""
    best: tuple[int, tuple[Any, ...]] = 0, ()
    for index, row in enumerate(rows[:30]):
        cells = [str(cell).strip() for cell in row if _filled([cell])]
        below = [other for other in rows[index + 1 :] if _filled(other)]
        if not cells:
            continue
        known = bool(coordinate_pairs(cells) or wkt_field(cells))
        asked = sum(bool(match_field(name, [cell])) for name in request.columns for cell in cells)
        fitting = sum(not _filled(other[len(row) :]) for other in below) / max(len(below), 1)
        merit = (known + asked, fitting > 0.5, not any(map(_is_numeral, cells)), len(cells))
        best = max(best, (index, merit), key=lambda found: found[1])
    return best
