"""Open the sheets of Excel and LibreOffice workbooks, with calamine."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ....errors import InputError
from ...features.file_layer import FileLayer, Request
from ..archives import check_unpacked_size
from ..sheets import UNCALCULATED, Sheet
from .faulty_cells import FaultyCells, find_faulty_cells
from .layout import Row


def is_workbook(path: Path) -> bool:
    """Tell a workbook by its first bytes, since many downloads that are named .xls are text."""
    with path.open("rb") as file:
        return file.read(4) in (b"PK\3\4", b"\xd0\xcf\x11\xe0")


def _opened(path: Path, is_zip: bool) -> CalamineWorkbook:
    try:
        with path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)
    except CalamineError:
        if not is_zip:
            raise
    # GDAL puts line breaks between an .ods file's cells, which python-calamine 0.8 cannot pass.
    # That is its last release for Python 3.10.
    mended = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(mended, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb">\s+(?=</?table:)", b">", old.read(name)))
    mended.seek(0)
    return CalamineWorkbook.from_filelike(mended)


def workbook_layers(path: Path, request: Request) -> list[FileLayer]:
    is_zip = zipfile.is_zipfile(path)
    if is_zip:
        check_unpacked_size(path)
    with _explained(path):
        book = _opened(path, is_zip)
        titles = [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]

    @cache
    def load(title: str) -> tuple[Any, FaultyCells]:
        with _explained(path):
            faults = find_faulty_cells(path, title) if is_zip else FaultyCells()
            return book.get_sheet_by_name(title), faults

    def rows(title: str) -> Iterator[Row]:
        sheet, faults = load(title)
        # The rows above the first value are given, but not the columns before it.
        margin = [None] * (sheet.start[1] if sheet.start else 0)
        with _explained(path):
            given = sheet.iter_rows() if sheet.start else ()
            marked = range(max(faults.cells, default=-1) + 1)
            for number, (cells, _) in enumerate(zip_longest(given, marked, fillvalue=())):
                row = [*margin, *map(_plain, cells)]
                for column, text in faults.cells.get(number, {}).items():
                    row += [None] * (column + 1 - len(row))
                    row[column] = text
                yield row

    sheets = [Sheet(path, title, partial(rows, title), request) for title in titles]
    for sheet in sheets:
        faults = load(sheet.layer)[1]
        sheet.stale = faults.stale
        sheet.has_uncalculated = any(UNCALCULATED in row.values() for row in faults.cells.values())
    return [*sheets]


def _plain(cell: Any) -> Any:
    if type(cell) is float:
        return int(cell) if cell.is_integer() and abs(cell) < 1e18 else cell
    return None if cell == "" else cell


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        damage = (CalamineError, OSError, ValueError, SyntaxError, zipfile.BadZipFile, zlib.error)
        # A panic in Rust has no class that can be imported.
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{path.name} cannot be read ({error}). Save it again, with no password."
        ) from None
