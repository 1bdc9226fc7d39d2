"""Excel and LibreOffice workbooks."""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ....errors import InputError
from ...features.file_layer import FileLayer, Request
from ..archives import check_unpacked_size
from ..sheets import Sheet
from .layout import Row

MAX_CELLS = 100_000_000
_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]{1,3})(\d+)")[^>]*?'
_FORMULA = re.compile(_CELL + rb"(?<!/)>\s*<(?:\w+:)?f\b(.*?)</(?:\w+:)?c>", re.S)
_ERROR = re.compile(_CELL + rb't="e"[^>]*>(?:<f.*?)?<v>(#[^<]*)<', re.S)
_WIDE = re.compile(rb'<c r="([A-Z]{2,3})(\d+)"[^>]*(?<!/)>')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


@dataclass
class _Marks:
    """What calamine does not tell of an xlsx sheet, by row and column from 0."""

    cells: dict[int, dict[int, str]] = field(default_factory=dict)  # which it reads as empty
    stale: list[tuple[int, int]] = field(default_factory=list)  # formulas saved as 0


def is_workbook(path: Path) -> bool:
    """Many a download that is called .xls is text."""
    with path.open("rb") as file:
        return file.read(4) in (b"PK\3\4", b"\xd0\xcf\x11\xe0")


def workbook_layers(path: Path, request: Request) -> list[FileLayer]:
    is_zip = zipfile.is_zipfile(path)
    if is_zip:
        check_unpacked_size(path)
    with _explained(path), path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        titles = [one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]

    @cache
    def load(title: str) -> tuple[Any, _Marks]:
        with _explained(path):
            marks = _marks(path, title) if is_zip else _Marks()
            return book.get_sheet_by_name(title), marks

    def rows(title: str) -> Iterator[Row]:
        sheet, marks = load(title)
        if sheet.start is None:
            return
        margin = [None] * sheet.start[1]  # the rows above are given, but not the columns before
        with _explained(path):
            for number, cells in enumerate(sheet.iter_rows()):
                row = [*margin, *map(_plain, cells)]
                for column, text in marks.cells.get(number, {}).items():
                    row += [None] * (column + 1 - len(row))
                    row[column] = text
                yield row

    sheets = [Sheet(path, title, partial(rows, title), request) for title in titles]
    for sheet in sheets:
        sheet.stale = load(sheet.layer)[1].stale
    return [*sheets]


def _plain(cell: Any) -> Any:
    if type(cell) is float:
        return int(cell) if cell.is_integer() and abs(cell) < 1e18 else cell
    return None if cell == "" else cell


def _marks(path: Path, title: str) -> _Marks:
    marks, last_row, last_column = _Marks(), 0, 0
    with zipfile.ZipFile(path) as archive:
        part, is_uncalculated = _sheet_part(archive, title)
        for block in _blocks(archive, part) if part else ():
            if b"<f" in block or b":f" in block:
                for letters, row, rest in _FORMULA.findall(block):
                    at, value = (int(row) - 1, _column(letters)), _VALUE.search(rest)
                    # Where the result is empty text, a calculated workbook has no value either.
                    if value is None and (is_uncalculated or b"v" not in rest.rpartition(b"f")[2]):
                        marks.cells.setdefault(at[0], {})[at[1]] = "=…"
                    elif is_uncalculated and value and value[1] == b"0":
                        marks.stale.append(at)
            for letters, row, text in _ERROR.findall(block) if b't="e"' in block else ():
                marks.cells.setdefault(int(row) - 1, {})[_column(letters)] = text.decode()
            if wide := _WIDE.findall(block):
                last_column = max(last_column, *map(_column, {letters for letters, _ in wide}))
            if at_end := re.match(
                rb'<c r="[A-Z]+(\d+)', block[block.rfind(b"<c ", 0, block.rfind(b"</c>")) :]
            ):
                last_row = int(at_end[1]) if b"</c>" in block else last_row
    # calamine sets memory aside for the whole rectangle.
    if last_row * last_column > MAX_CELLS:
        raise InputError(
            f"The sheet {title!r} of {path.name} spans more than {MAX_CELLS:,} cells, which is the "
            "limit. Delete any stray cell far from the table, or save the sheet as CSV."
        )
    return marks


def _sheet_part(archive: zipfile.ZipFile, title: str) -> tuple[str | None, bool]:
    """A sheet's file in an xlsx, and whether its writer left the formulas to be calculated."""
    parts = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= parts:
        return None, False
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    is_uncalculated = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book)
    for sheet in book.iterfind(".//{*}sheet"):
        for key, value in sheet.items():
            if key.endswith("}id") and sheet.get("name") == title:
                part = posixpath.join("xl", targets.get(value, "")).lstrip("/")
                return part if part in parts else None, is_uncalculated
    return None, False


def _blocks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Pieces that end with a row, so that no cell is cut in two."""
    rest = b""
    with archive.open(part) as file:
        while more := file.read(1 << 22):
            whole, end, rest = (rest + more).rpartition(b"row>")
            yield whole + end


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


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
