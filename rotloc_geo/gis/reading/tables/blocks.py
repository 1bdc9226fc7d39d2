"""Parse delimited text with `pyarrow.csv`, a block at a time, into the csv module's cells.

Arrow accepts a misplaced quotation mark in silence, and keeps the spaces after a delimiter. So the
quoting of each block is checked first, and a file that fails is left to the csv module.
"""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ....progress import checkpoint
from ....solver.arrays import Ints
from .arrow_text import POOL
from .layout import Row

BLOCK_BYTES = 1 << 21
_MAX_CELLS = 1 << 24  # in a block; Arrow gives even an empty line a cell in every column
_MAX_CELL_LINES = 10_000


class IrregularText(Exception):
    """The text has something that only the csv module can read, or report."""


def csv_rows(lines: Iterable[str], delimiter: str, *, strict: bool = True) -> Any:
    csv.field_size_limit(1 << 28)  # a polygon in WKT can be long
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def estimate_rows(path: Path) -> int:
    """Estimate how many rows a file has from the line breaks in its first block."""
    with path.open("rb") as file:
        head = file.read(BLOCK_BYTES)
    return max(head.count(b"\n"), head.count(b"\r")) * path.stat().st_size // max(len(head), 1)


def read_blocks(
    path: Path, encoding: str, errors: str, delimiter: str, width: int
) -> Iterator[Block]:
    """Yield the file's rows in blocks. `width` is the number of cells that most rows have."""
    try:
        with path.open(encoding=encoding, errors=errors, newline="") as file:
            while text := file.read(BLOCK_BYTES) + file.readline():
                checkpoint()
                try:
                    block = Block(text, delimiter, width)
                except IrregularText:  # it may only have ended inside a cell of several lines
                    block = Block(text + "".join(_until_quote_closes(file)), delimiter, width)
                yield block
    except (UnicodeError, pa.ArrowInvalid):
        raise IrregularText from None


class Block:
    """Some whole rows of text, held as Arrow columns.

    Arrow skips the ragged rows, which do not have `width` cells, so the csv module parses those.
    """

    def __init__(self, text: str, delimiter: str, width: int) -> None:
        data = (text := text.lstrip("\ufeff")).encode() or b"\n"
        if any(mark in text for mark in "\0\x1a\ufeff") or _has_too_many_cells(data, width):
            raise IrregularText
        self._needs_trimming = _needs_trimming(data, delimiter)
        ragged: dict[int, str] = {}

        def set_aside(row: Any) -> str:
            ragged[row.number - 1] = row.text
            return "skip"

        names = [str(index) for index in range(width)]
        self._table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            # Only on one thread does Arrow know the number of a ragged row.
            pyarrow.csv.ReadOptions(use_threads=False, block_size=len(data), column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
            memory_pool=POOL,
        )
        self.width, self._ragged = width, dict(zip(ragged, csv_rows(ragged.values(), delimiter)))
        self.is_regular = np.ones(len(self._table) + len(ragged), bool)
        self.is_regular[list(ragged)] = False

    def __len__(self) -> int:
        return len(self.is_regular)

    def column(self, index: int) -> Any:
        """Return a column as an Arrow array of strings, with null where a row is too short."""
        if index < self.width:
            cells = self._trimmed(self._table.column(index).chunk(0))
        else:
            cells = pa.nulls(len(self._table), pa.string())
        if not self._ragged:
            return cells
        others = [row[index] if index < len(row) else None for row in self._ragged.values()]
        order = np.argsort(~self.is_regular, kind="stable").argsort(kind="stable")
        return pa.concat_arrays([cells, pa.array(others, pa.string())]).take(order)

    def rows(self, which: Ints) -> Iterator[Row]:
        """Yield the rows at these positions, as Python strings."""
        table = self._table.filter(np.isin(np.flatnonzero(self.is_regular), which))
        regular = zip(*(self._trimmed(cells).to_pylist() for cells in table.columns))
        for position in which.tolist():
            yield self._ragged[position] if position in self._ragged else next(regular)

    def _trimmed(self, cells: Any) -> Any:
        return pc.ascii_ltrim(cells, " ", memory_pool=POOL) if self._needs_trimming else cells


def _until_quote_closes(lines: Iterator[str]) -> Iterator[str]:
    for line in islice(lines, _MAX_CELL_LINES):
        yield line
        if line.count('"') % 2:
            return


def _has_too_many_cells(data: bytes, width: int) -> bool:
    if width * len(data) <= _MAX_CELLS:
        return False
    return len(data) > 1 << 30 or width * (data.count(b"\n") + data.count(b"\r")) > _MAX_CELLS


def _needs_trimming(data: bytes, delimiter: str) -> bool:
    """Tell whether to drop the spaces that start cells, and refuse text with irregular quoting.

    The csv module drops them only outside quotation marks, and Arrow does not say which cells were
    quoted. So such spaces must be all inside quotation marks, or all outside.
    """
    if b'"' not in data:
        return b" " in data
    ends = rf"\x{ord(delimiter):02x}\r\n"
    bare, inner = f'(?:[^" {ends}][^{ends}]*)?', '(?:[^"]|"")*'
    for trim, cell in (False, f'"{inner}"|{bare}'), (True, f'"(?:(?:[^" ]|""){inner})?"| *{bare}'):
        pattern = f"^(?:(?:{cell})[{ends}])*(?:{cell})$"
        if pc.match_substring_regex(pa.scalar(data), pattern).as_py():
            return trim
    raise IrregularText
