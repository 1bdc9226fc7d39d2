"""Find where a sheet's table starts and ends, and what its columns are called."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ....study.inputs.fields import match_field
from ....study.inputs.non_data_rows import are_units
from ....study.inputs.numerals import is_blank, is_numeral
from ....study.inputs.positions.names import coordinate_pairs, is_wkt_name, says_negative
from ....study.inputs.positions.notation import WKT

Row = Sequence[Any]
_TITLES = 30  # rows searched for the header
_FIGURES = re.compile(r"\d[.,°]\d+\W*[,;°'\s]\s*-?\d|\d[.,]\d{3}|\d°\s?\d")


@dataclass(frozen=True)
class TableLayout:
    header: Row  # the row of names, as written
    names: list[str]
    start: int  # the index of the first row that may hold data
    numeric: list[int]  # the columns that hold numbers in the first rows

    @property
    def probe(self) -> int:
        """The index of a column in which a number is a quick sign that a row is data."""
        return self.numeric[-1] if self.numeric else 0

    def repeats(self, row: Row) -> bool:
        return _trimmed(row) == _trimmed(self.header)

    def is_header(self, row: Row, *, after_gap: bool) -> bool:
        """Tell whether a row under the data is another header."""
        if any(map(is_value, row)):
            return False
        cells = [text for text in _texts(row) if not is_blank(text)]
        if len(set(cells)) < 2:
            return False
        if self.repeats(row) or coordinate_pairs(cells):
            return True
        known = {text.casefold() for text in _texts(self.header)}
        over_numbers = {row[i] for i in self.numeric if i < len(row) and not is_blank(row[i])}
        shared = sum(text.casefold() in known for text in cells)
        return shared > 1 or (after_gap and shared + len(over_numbers) > 1)


def has_content(cells: Iterable[object]) -> bool:
    return any(cell is not None and str(cell).strip() for cell in cells)


def is_note(row: Row) -> bool:
    """Tell whether a row is a title or a remark, with one cell of text and nothing else."""
    cells = [cell for cell in row if has_content([cell])]
    return len(cells) == 1 and not is_value(cells[0])


def find_header(rows: Sequence[Row], asked: Mapping[str, str]) -> tuple[int, tuple[Any, ...]]:
    """Return the index of the row that looks most like the header, and that row's score.

    A score is a tuple: how many names that were looked for the row has, whether most rows below fit
    under it, whether it is all text, and its width. It is empty if all rows are blank.
    """
    scores = {}
    widths = [len(_trimmed(row)) for row in rows]
    for index, row in enumerate(rows[:_TITLES]):
        cells = [text for text in _texts(row) if not is_blank(text)]
        if not cells:
            continue
        known = bool(coordinate_pairs(cells) or any(map(is_wkt_name, cells)))
        named = [name for name in asked if any(match_field(name, [cell]) for cell in cells)]
        # "From" or "To" alone labels the edge of a from-to matrix, and is no header.
        count = 0 if [asked[name] for name in named] == ["--flows"] else len(named)
        below = [width <= len(row) for width in widths[index + 1 :] if width]
        is_text = not any(map(is_value, row))
        # A matrix's numbered columns have an empty corner, and its rows have none.
        size = len(cells) if is_text else widths[index]
        scores[index] = (known + count, 2 * sum(below) > len(below), is_text, size)
    best = max(scores, key=scores.__getitem__, default=0)
    for index, score in scores.items():
        # Of two tables, the first is meant, though the second be wider.
        has_data = any(any(map(is_value, row)) for row in rows[index + 1 : best - 1])
        if index < best and score[0] >= max(scores[best][0], 1) and score[2] and has_data:
            return index, score
    return best, scores.get(best, ())


def find_layout(rows: Sequence[Row], asked: Mapping[str, str]) -> TableLayout:
    """Work out the layout from the first rows. `asked` maps wanted fields to their flags."""
    at = find_header(rows, asked)[0]
    header = rows[at] if rows else []
    data = [row for row in rows[at + 1 :] if any(map(is_value, row))][:20]
    width = max([len(header), *(len(row) for row in rows[max(at - 1, 0) : at + 2])])
    numeric = [
        i
        for i in range(width)
        if 2 * sum(any(map(is_value, r[i : i + 1])) for r in data) > len(data)
    ]

    def line(index: int) -> list[str]:
        cells = _texts(rows[index]) if 0 <= index < len(rows) else []
        return [*cells, *[""] * len(header)][: len(header)]

    def is_words(index: int) -> bool:
        return index < len(rows) and bool(data) and not any(map(is_value, rows[index]))

    names, start = line(at), at + 1
    above, below = line(at - 1), line(start)
    if is_words(start) and _completes(names, below, numeric):
        names, start = _joined(names, below, asked, upper_first=True), start + 1
    elif sum(map(bool, above)) > 1 and is_words(at - 1):
        names = _joined(above, names, asked, upper_first=False)
    elif _has_subheadings(names, below, asked):
        names, start = _joined(names, below, asked, upper_first=True), start + 1
    units = line(start)
    if is_words(start) and _describes(units, numeric):
        start += 1
        names = [_with_hemisphere(name, unit) for name, unit in zip(names, units)]
    # Blank and repeated names get their column's number, so that neither is taken by chance.
    unique = [
        name if name and names.count(name) == 1 else f"{name} (column {number})".strip()
        for number, name in enumerate(names, 1)
    ]
    return TableLayout(header, unique, start, numeric)


def _describes(cells: list[str], numeric: list[int]) -> bool:
    """Tell whether a row of words under the header describes the columns, as units do."""
    over_numbers = [cells[i] for i in numeric if i < len(cells) and not is_blank(cells[i])]
    has_name = any(re.search(r"\w", cell) for i, cell in enumerate(cells) if i not in numeric)
    if not numeric or any(cell.startswith("=") and cell.strip("=") for cell in cells):
        return False
    return not has_name or are_units(over_numbers) or bool(coordinate_pairs(over_numbers))


def _completes(upper: list[str], lower: list[str], numeric: list[int]) -> bool:
    """Tell whether the lower row names a numeric column that the upper leaves unnamed."""
    return any(
        not is_blank(lower[i]) and (not upper[i] or upper.count(upper[i]) > 1)
        for i in numeric
        if 0 < i < len(upper) and any(upper[:i])
    )


def _has_subheadings(upper: list[str], lower: list[str], asked: Mapping[str, str]) -> bool:
    """Tell whether the lower row has only subheadings, such as years, of one merged cell."""
    under = [i for i, name in enumerate(lower) if name]
    if (
        len(under) < 2
        or under != list(range(under[0], under[-1] + 1))
        or "--flows" in asked.values()
    ):
        return False
    return under[0] > 0 and [bool(upper[i]) for i in under] == [True] + [False] * (len(under) - 1)


def _joined(
    upper: list[str], lower: list[str], asked: Mapping[str, str], *, upper_first: bool
) -> list[str]:
    """Merge two header rows into one. A merged cell has its text in its first column only."""
    names, group = [], ""
    for top, name in zip(upper, lower):
        group = top or group
        both = f"{group} {name}".strip()
        if not name:
            names.append(top)
            continue
        spellings = [both, *([name] if lower.count(name) == 1 else []), *filter(None, [top])]
        wanted = [one for one in spellings if any(match_field(field, [one]) for field in asked)]
        if not upper_first and lower.count(name) == 1 and wanted[:1] != [both]:
            names.append(name)
        else:
            names.append(wanted[0] if wanted else both)
    return names


def _with_hemisphere(name: str, unit: str) -> str:
    """Append a unit such as "°W" to a name, as it changes the sign of the coordinate."""
    is_turned = any(says_negative(unit, latitude=latitude) for latitude in (False, True))
    return f"{name} {unit}" if is_turned and re.search("[°º]|deg|grad", unit.lower()) else name


def is_value(cell: object) -> bool:
    """Tell whether a cell holds data, such as a number, coordinates or WKT, and not words."""
    if not isinstance(cell, str):
        return cell is not None
    return is_numeral(cell) or bool(_FIGURES.search(cell[:500]) or WKT.match(cell))


def _texts(row: Row) -> list[str]:
    return ["" if cell is None else " ".join(str(cell).split()) for cell in row]


def _trimmed(row: Row) -> list[str]:
    texts = ["" if cell is None else str(cell).strip() for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts
