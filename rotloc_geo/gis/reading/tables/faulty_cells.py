"""Find the error values and uncalculated formulas in a sheet, which calamine does not report."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from ....errors import InputError
from ..sheets import UNCALCULATED

MAX_CELLS = 100_000_000
_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]{1,3})(\d+)")[^>]*?'
_FORMULA = re.compile(_CELL + rb"(?<!/)>\s*<(?:\w+:)?f\b(.*?)</(?:\w+:)?c>", re.S)
_ERROR = re.compile(_CELL + rb't="e"[^>]*>(?:<f.*?)?<v>(#[^<]*)<', re.S)
_WIDE = re.compile(rb'<c r="([A-Z]{2,3})(\d+)"[^>]*(?<!/)>')
_ODS_FORMULA = re.compile(rb"<table:table-cell [^>]*table:formula=[^>]*>")
_LAST_ROW = re.compile(rb'<c r="[A-Z]+(\d+)')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


@dataclass
class FaultyCells:
    """The faulty cells of a sheet, by row and column counted from 0."""

    cells: dict[int, dict[int, str]] = field(default_factory=dict)  # which calamine reads as empty
    stale: list[tuple[int, int]] = field(default_factory=list)  # formulas saved as 0


def find_faulty_cells(path: Path, title: str) -> FaultyCells:
    faults, last_row, last_column = FaultyCells(), 0, 0
    with zipfile.ZipFile(path) as archive:
        if "content.xml" in archive.namelist():
            return _in_ods(archive.read("content.xml"), title)
        part, is_uncalculated = _sheet_part(archive, title)
        for block in _blocks(archive, part) if part else ():
            if b"<f" in block or b":f" in block:
                for letters, row, rest in _FORMULA.findall(block):
                    at, value = (int(row) - 1, _column(letters)), _VALUE.search(rest)
                    # Where the result is empty text, a calculated workbook has no value either.
                    if value is None and (is_uncalculated or b"v" not in rest.rpartition(b"f")[2]):
                        faults.cells.setdefault(at[0], {})[at[1]] = UNCALCULATED
                    elif is_uncalculated and value and value[1] == b"0":
                        faults.stale.append(at)
            for letters, row, text in _ERROR.findall(block) if b't="e"' in block else ():
                faults.cells.setdefault(int(row) - 1, {})[_column(letters)] = text.decode()
            if wide := _WIDE.findall(block):
                last_column = max(last_column, *map(_column, {letters for letters, _ in wide}))
            end = max(block.rfind(b"</c>"), 0)
            if last := _LAST_ROW.match(block, max(block.rfind(b"<c ", 0, end), 0)):
                last_row = int(last[1])
            # calamine sets memory aside for the whole rectangle.
            if last_row * last_column > MAX_CELLS:
                raise InputError(
                    f"The sheet {title!r} of {path.name} spans more than {MAX_CELLS:,} cells, "
                    "which is the limit. Delete any stray cell far from the table, or save the "
                    "sheet as CSV."
                )
    return faults


def _in_ods(content: bytes, title: str) -> FaultyCells:
    faults = FaultyCells()
    if all(b"value" in cell for cell in _ODS_FORMULA.findall(content)):
        return faults

    def get(element: ElementTree.Element, name: str) -> str | None:
        return next((value for key, value in element.items() if key.endswith("}" + name)), None)

    for table in ElementTree.fromstring(content).iterfind(".//{*}table"):
        at = 0
        for row in table.iterfind(".//{*}table-row") if get(table, "name") == title else ():
            column = 0
            for cell in row:
                if get(cell, "formula") and not (get(cell, "value-type") or len(cell)):
                    faults.cells.setdefault(at, {})[min(column, 1 << 14)] = UNCALCULATED
                column += int(get(cell, "number-columns-repeated") or 1)
            at += int(get(row, "number-rows-repeated") or 1)
    return faults


def _sheet_part(archive: zipfile.ZipFile, title: str) -> tuple[str | None, bool]:
    """Return a sheet's file in an xlsx, and whether its formulas were saved uncalculated."""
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
    """Yield the sheet's XML in pieces that end with a row, so that no cell is cut in two."""
    rest = b""
    with archive.open(part) as file:
        while more := file.read(1 << 22):
            whole, end, rest = (rest + more).rpartition(b"row>")
            yield whole + end


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1
