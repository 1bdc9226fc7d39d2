"""Hold a column of text in Arrow arrays, and convert or test all its cells at once."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....progress import checkpoint
from ....solver.arrays import Floats, Ints, Mask, Points
from ....study.frontend import Column
from ....study.inputs.packed import PackedText

POOL = pa.system_memory_pool()  # Arrow's own would keep the text's memory from the solver
_BATCH = 2048  # cells converted to Python strings at once; often only the first are wanted
_ZEROS = bytes.maketrans(b"123456789", b"000000000")
# Forms that Arrow, Python and GEOS all read alike, and that are too short to overflow.
_WHOLE, _FRACTION, _EXPONENT = "-?[01]{1,40}", "0{1,40}", "(?:[eE][+-]?00?)?"
_NUMERAL = re.compile(rf"{_WHOLE}(?:[.,]{_FRACTION})?{_EXPONENT}")
_COORDINATE = rf"{_WHOLE}(?:\.{_FRACTION})?{_EXPONENT}"
_POINT = re.compile(rf"POINT ?\({_COORDINATE} {_COORDINATE}\)")


class ArrowText(PackedText):
    dtype = np.dtype(object)

    def __init__(self, cells: Any) -> None:
        """`cells` is a chunked array of strings."""
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, (int, np.integer)):
            return self._cells[int(rows)].as_py()
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(len(self)))
        rows = np.asarray(rows)
        if rows.dtype == bool:
            return ArrowText(self._cells.filter(rows))
        rows = rows.astype(np.intp, copy=False)
        if (np.diff(rows, prepend=-1) <= 0).any():  # `take` first copies all chunks into one
            return ArrowText(self._cells.take(np.arange(len(self))[rows]))
        wanted = np.zeros(len(self), bool)
        wanted[rows] = True
        return self[wanted]

    def __iter__(self) -> Iterator[str | None]:
        for chunk in self._cells.chunks:
            for start in range(0, len(chunk), _BATCH):
                yield from chunk.slice(start, _BATCH).to_numpy(zero_copy_only=False)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Column:
        return np.asarray(self._cells.to_numpy(zero_copy_only=False), dtype)

    def tolist(self) -> list[str | None]:
        return list(np.asarray(self))

    def distinct(self) -> tuple[Column, Ints]:
        coded = self._cells.dictionary_encode(null_encoding="encode").combine_chunks()
        return coded.dictionary.to_numpy(zero_copy_only=False), coded.indices.to_numpy()

    def holds(self, character: str) -> bool:
        return any(character.encode() in _bytes(cells)[0] for _, cells in self._chunks())

    def passing(self, test: Callable[[str], bool]) -> Mask:
        passed = np.empty(len(self), bool)
        for rows, cells in self._chunks():
            forms, kinds = _forms(cells)
            passed[rows] = np.array(list(map(test, forms)), bool)[kinds]
        return passed

    def floats(self, mark: str) -> Floats | None:
        if mark == "," and self.holds("."):
            return None
        chunks = [cells for _, cells in self._chunks()]
        try:
            for cells in chunks:  # Arrow is slow to refuse many cells. A total would be the last.
                _floats(cells[-1:], mark)
            values = np.concatenate([np.empty(0), *(_floats(cells, mark) for cells in chunks)])
        except pa.ArrowInvalid:
            return None
        return values if np.isfinite(values).all() else None

    def plain_numbers(self) -> tuple[Floats, Ints]:
        values, to_check = np.full(len(self), np.nan), np.zeros(len(self), bool)
        for rows, cells in self._chunks():
            forms, kinds = _forms(cells)
            plain = np.array([bool(_NUMERAL.fullmatch(form)) for form in forms])[kinds]
            numerals = cells if plain.all() else cells.filter(plain)
            mark = "," if any("," in form for form in forms) else "."
            values[rows][plain] = _floats(numerals, mark)
            is_first = np.diff(np.maximum.accumulate(kinds), prepend=-1) > 0
            to_check[rows] = is_first | ~plain
        return values, np.flatnonzero(to_check)

    def plain_points(self) -> Points | None:
        points = np.empty(len(self), complex)
        for rows, cells in self._chunks():
            if not all(map(_POINT.fullmatch, _forms(cells)[0])):
                return None
            numerals = pc.split_pattern(pc.ascii_trim(cells, "POINT ()"), " ").flatten()
            points[rows] = _floats(numerals).view(complex)
        return points

    def _chunks(self) -> Iterator[tuple[slice, Any]]:
        end = 0
        for cells in filter(len, self._cells.chunks):
            checkpoint()
            start, end = end, end + len(cells)
            yield slice(start, end), cells.fill_null("") if cells.null_count else cells


def is_empty(cells: Any) -> Mask:
    """Mark the strings of an Arrow array that have no characters, or are null."""
    empty: Mask = pc.binary_length(cells).fill_null(0).to_numpy() == 0
    return empty


def ends_in_digit(cells: Any) -> Mask:
    """Mark the strings of an Arrow array whose last character is a digit."""
    data, offsets = _bytes(cells)
    lasts = np.frombuffer(data or b" ", np.uint8).take(offsets[1:] - 1)
    return (lasts >= ord("0")) & (lasts <= ord("9")) & ~is_empty(cells)


def _strings(data: bytearray, offsets: Ints) -> Any:
    """Return the strings between neighbouring offsets in UTF-8 data, which is not copied."""
    return pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data))


def _floats(numerals: Any, mark: str = ".") -> Floats:
    if mark != ".":
        data, offsets = _bytes(numerals)
        numerals = _strings(data.replace(mark.encode(), b"."), offsets)
    values: Floats = pc.cast(numerals, pa.float64(), memory_pool=POOL).to_numpy()
    return values


def _forms(cells: Any) -> tuple[list[str], Ints]:
    """Return the distinct forms in the order of their first rows, and each row's form.

    A cell's form has its digits masked, as `PackedText.passing` describes. A million numerals have
    only a dozen forms, so a rule need be tested on only those.
    """
    data, offsets = _bytes(cells)
    zeroed = data.translate(_ZEROS)
    old, new = np.frombuffer(data, np.uint8), np.frombuffer(zeroed, np.uint8)
    lengths = np.diff(offsets)
    starts, lengths = offsets[:-1][lengths > 0], lengths[lengths > 0]
    leads = starts + ((old[starts] == ord("-")) & (lengths > 1))
    new[leads] += old[leads] != new[leads]
    coded = _strings(zeroed, offsets).dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy()


def _bytes(cells: Any) -> tuple[bytearray, Ints]:
    """Return a copy of the cells' bytes, and each cell's offset in it."""
    _, offsets, data = cells.buffers()
    offsets = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    return bytearray(memoryview(data or b"")[offsets[0] : offsets[-1]]), offsets - offsets[0]
