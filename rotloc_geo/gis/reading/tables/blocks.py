"""Delimited text cut into rows and cells a block at a time, exactly as the csv module cuts it.

Arrow's own parser tells neither where a row lies nor that a quotation mark was out of place. So
NumPy finds the cells' ends, and Arrow takes the cells from between them.
"""

from __future__ import annotations

import codecs
import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....progress import pulse
from ....solver.arrays import Ints, Mask
from .arrow_text import POOL, as_strings
from .layout import Row

BLOCK_BYTES = 1 << 21
_LONGEST_ROW = 1 << 24
_LF, _CR, _QUOTE, _SPACE = b'\n\r" '


class Irregular(Exception):
    """The text has something that only the csv module can read, or report."""


def csv_rows(lines: Iterator[str], delimiter: str, *, strict: bool = True) -> Any:
    csv.field_size_limit(1 << 28)  # a polygon in WKT can be long
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def likely_rows(path: Path) -> int:
    """As many as the file would have, if it went on as it starts."""
    with path.open("rb") as file:
        head = file.read(BLOCK_BYTES)
    return max(head.count(_LF), head.count(_CR)) * path.stat().st_size // max(len(head), 1)


def read_blocks(path: Path, encoding: str, errors: str, delimiter: str) -> Iterator[Block]:
    # Once glibc has freed this much in one piece, it stops giving each block's scratch arrays back
    # to the system. Their page faults would double the time.
    np.empty(7 * BLOCK_BYTES, np.uint8)
    rest = b""
    for text in _as_utf8(path, encoding, errors):
        pulse()
        data = rest + text
        block = Block(data, delimiter)
        rest = data[block.size :]
        if len(rest) > _LONGEST_ROW:
            raise Irregular
        if len(block):
            yield block
    if rest:
        block = Block(rest + b"\n", delimiter)
        if not len(block):  # a quotation is still open
            raise Irregular
        yield block


class Block:
    """The whole rows at the start of some UTF-8 text. They take up its first `size` bytes."""

    def __init__(self, data: bytes, delimiter: str) -> None:
        self._data, self._bytes, self._delimiter = data, np.frombuffer(data, np.uint8), delimiter
        self._has_quotes, self._has_returns = _QUOTE in data, _CR in data
        cuts = self._find_cuts()
        self._lasts = np.flatnonzero(self._bytes.take(cuts) != ord(delimiter))
        self.widths = np.diff(self._lasts, prepend=-1)
        self._firsts = self._lasts - self.widths + 1  # like `_lasts`, one cell of each row
        self._is_even = bool((self.widths == self.widths[:1]).all())
        # Cell i starts at offset i, and ends before the delimiter or line break at the next.
        self._offsets = np.zeros(int(self.widths.sum()) + 1, np.int32)
        self._offsets[1:] = cuts[: len(self._offsets) - 1]
        self._offsets[1:] += 1
        self.size = int(self._offsets[-1])

    def __len__(self) -> int:
        return len(self._lasts)

    def rows(self, which: Ints) -> Iterator[Row]:
        starts, ends = self._spans(self._firsts[which], self._lasts[which])
        lines = (self._data[a:b].decode() for a, b in zip(starts.tolist(), ends.tolist()))
        yield from csv_rows(lines, self._delimiter)

    def column(self, index: int, which: Ints) -> Any:
        """The cells of these ascending rows as Arrow's strings, null where a row is too short."""
        if not len(which):
            return pa.array([], pa.string())
        rows = slice(None) if len(which) == len(self) else which
        starts, ends = self._cell_spans(index, rows)
        bounds = np.empty(2 * len(which), np.int32)
        bounds[::2], bounds[1::2] = starts, ends
        initials = self._bytes.take(starts)
        if has_quotes := (quoted := initials == _QUOTE).any():
            bounds[::2] += quoted
            bounds[1::2] -= quoted
        # Every other string is the text from one cell to the next.
        short = self.widths[rows] <= index
        wanted = pa.array(np.arange(0, len(bounds), 2), mask=short if short.any() else None)
        texts = pc.take(as_strings(self._data, bounds), wanted, memory_pool=POOL)
        if has_quotes and _QUOTE in texts.buffers()[2].to_pybytes():
            texts = pc.replace_substring(texts, '""', '"')
        if (indented := initials == _SPACE).any():
            texts = pc.if_else(indented, pc.ascii_ltrim(texts, " "), texts)
        return texts

    def ends_in_digit(self, index: int) -> Mask:
        """For each row, whether it has such a cell in this column."""
        # Before an empty cell's end stands a delimiter, a line break or a quotation mark.
        lasts = self._cell_spans(index, slice(None))[1] - 1
        if self._has_quotes:
            lasts -= self._bytes.take(lasts, mode="clip") == _QUOTE
        finals = self._bytes.take(lasts, mode="clip")
        found: Mask = (finals >= ord("0")) & (finals <= ord("9")) & (self.widths > index)
        return found

    def empty_from(self, index: int, among: Mask) -> Mask:
        """Which of these rows have nothing but delimiters from this column on."""
        empty: Mask = among & (self.widths <= index)
        wide = np.flatnonzero(among & ~empty)
        starts, ends = self._spans(self._firsts[wide] + index, self._lasts[wide])
        empty[wide] = ends - starts == self.widths[wide] - index - 1
        return empty

    def _cell_spans(self, index: int, rows: Ints | slice) -> tuple[Ints, Ints]:
        """A row that is too short gives its last cell."""
        cells: Ints | slice
        if self._is_even and isinstance(rows, slice):
            cells = slice(min(index, self.widths[0] - 1), None, self.widths[0])
        else:
            cells = np.minimum(self._firsts[rows] + index, self._lasts[rows])
        return self._spans(cells, cells)

    def _spans(self, firsts: Ints | slice, lasts: Ints | slice) -> tuple[Ints, Ints]:
        starts, ends = self._offsets[:-1][firsts], self._offsets[1:][lasts] - 1
        if self._has_returns:
            ends -= (self._bytes.take(ends - 1, mode="clip") == _CR) & (ends > starts)
        return starts, ends

    def _find_cuts(self) -> Ints:
        """Where the delimiters and the last bytes of line breaks are, outside quotations."""
        text = self._bytes
        feeds = text == _LF
        marked = feeds | (text == ord(self._delimiter))
        if self._has_returns:  # one at the very end may be half of a line break
            marked[:-1] |= (text[:-1] == _CR) & ~feeds[1:]
        if self._has_quotes:
            marked &= ~self._quoted(marked | (text == _CR))
        return np.flatnonzero(marked)

    def _quoted(self, breaks: Mask) -> Mask:
        """The bytes from each opening quotation mark up to its closing one."""
        quotes = self._bytes == _QUOTE
        inside = _odd_so_far(quotes)
        # They open and close in turn if each is at an end of its cell, or beside its double.
        words = ~(breaks | quotes)
        opening, closing = quotes & inside, quotes & ~inside
        if not ((opening[1:] & words[:-1]).any() or (closing[:-1] & words[1:]).any()):
            return inside
        if quotes[0] or (quotes[1:] & (breaks | (self._bytes == _SPACE))[:-1]).any():
            raise Irregular
        self._has_quotes = False  # none starts a cell: they stand for inches or seconds of arc
        return np.zeros_like(inside)


def _odd_so_far(flags: Mask) -> Mask:
    """`np.logical_xor.accumulate`, eight flags at a time, which is several times as fast."""
    words = np.append(flags, np.zeros(-len(flags) % 8, bool)).view("<u8")
    ones = np.uint64(0x0101010101010101)  # times this, each byte is the sum of those up to it
    totals = words * ones >> 56
    words[1:] += totals.cumsum()[:-1] & 1
    odd: Mask = (words * ones & ones).view(bool)[: len(flags)]
    return odd


def _as_utf8(path: Path, encoding: str, errors: str) -> Iterator[bytes]:
    is_utf8 = codecs.lookup(encoding).name in ("utf-8", "utf-8-sig")
    decoder = codecs.getincrementaldecoder("utf-8" if is_utf8 else encoding)(errors)
    with path.open("rb") as file:
        at_start = is_more = True
        while is_more:
            is_more = bool(data := file.read(BLOCK_BYTES))
            if not (is_utf8 and data.isascii()) or decoder.getstate()[0]:
                try:
                    text = decoder.decode(data, final=not is_more)
                    data = (text.lstrip("\ufeff") if at_start else text).encode()
                except UnicodeError:
                    raise Irregular from None
                if codecs.BOM_UTF8 in data:
                    raise Irregular
            if b"\x1a" in data or b"\0" in data:
                raise Irregular
            if data:
                at_start = False
                yield data
