"""Open CSV and other delimited text, and detect its encoding and delimiter."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import mode

from ....errors import InputError
from ....study.frontend import SAMPLE_ROWS
from ....study.inputs import screening
from ...features.file_layer import FileLayer, Request
from ..encoding import detect_encoding, guess_encoding
from ..sheets import Sheet
from .blocks import csv_rows, estimate_rows, read_blocks
from .delimiters import stated_delimiter, unusual_delimiters
from .layout import Row, find_header, has_content

MAX_TEXT_BYTES = 2 << 30
_SPACES, _ALIGNED = " ", "  "  # aligned columns may hold single spaces
_USUAL = (",", ";", "\t", "|")
_LINES = 50  # that are searched for an unusual delimiter
_STAND_IN = "\x1f"  # for a delimiter of several characters, as the csv module takes only one


def check_text_size(name: str, size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_TEXT_BYTES >> 30} GiB for text. "
            "Convert it to a GeoPackage."
        )


def text_layers(path: Path, request: Request) -> list[FileLayer]:
    check_text_size(path.name, path.stat().st_size)
    encoding, warnings = request.encoding or detect_encoding(path), list[str]()
    if encoding is None:
        with path.open("rb") as file:
            encoding, warnings = guess_encoding(file.read(1 << 20), request)
    errors = "replace" if warnings else "strict"
    rows = partial(_rows, path, encoding, errors)

    def head(delimiter: str) -> list[Row]:
        return list(islice(rows(delimiter, strict=False), SAMPLE_ROWS))

    fits = {mark: find_header(head(mark), request.columns) for mark in _USUAL}
    delimiter = max(fits, key=lambda mark: (fits[mark][1], -fits[mark][0]))
    score = fits[delimiter][1]
    has_names = bool(score) and score[-1] > 1 and score[2]
    spaced = {mark: _even_fit(head(mark), request) for mark in (_SPACES, _ALIGNED)}
    evenness, known = max(spaced.values())
    if (evenness > 0.5 and known > score[0]) if has_names else evenness and known:
        delimiter = max(spaced, key=spaced.__getitem__)
    with path.open(encoding=encoding, errors="replace", newline="") as text:
        lines = [line.lstrip("\ufeff") for line in islice(text, _LINES)]
    # An unusual delimiter must show more of the names that are looked for than any usual one.
    best = (max(score[0] if has_names else 0, known if evenness > 0.5 else 0), has_names)
    for mark in unusual_delimiters(lines):
        evenness, known = (0.0, 0) if mark in _USUAL else _even_fit(head(mark), request)
        is_wider = known == best[0] and delimiter in mark and len(set(mark)) > 1  # "~|~" for "|"
        if evenness > 0.5 and ((known, True) > best or is_wider) and (known or not any(score[:1])):
            delimiter, best = mark, (known, True)
    delimiter = stated_delimiter("".join(lines[:1])) or delimiter
    sheet = Sheet(path, path.stem, partial(rows, delimiter), request)
    sheet.point_is_decimal = delimiter in (",", _SPACES, _ALIGNED)
    sheet.warnings, sheet.delimiter = warnings, delimiter
    if len(delimiter) == 1 and delimiter.isascii() and delimiter != _SPACES:
        width = mode([len(row) for row in head(delimiter) if row] or [1])
        sheet.blocks = partial(read_blocks, path, encoding, errors, delimiter, width)
        sheet.seems_too_long = estimate_rows(path) > screening.MAX_FEATURES
    return [sheet]


def _even_fit(rows: list[Row], request: Request) -> tuple[float, int]:
    """Return the share of rows with a cell for each name, and the count of wanted names found."""
    at, score = find_header(rows, request.columns)
    if not score or score[-1] < 2 or not score[2]:
        return 0.0, 0
    even = [len(row) == len(rows[at]) for row in rows[at + 1 :] if has_content(row)]
    return sum(even) / max(len(even), 1), score[0]


def _rows(
    path: Path, encoding: str, errors: str, delimiter: str, *, strict: bool = True
) -> Iterator[Row]:
    with path.open(encoding=encoding, errors=errors, newline="") as file:
        lines: Iterator[str] = (line.lstrip("\ufeff").rstrip("\x1a") for line in file)
        if delimiter.startswith(" "):
            lines = map(partial(_tabbed, re.compile(rf'("[^"]*")|\s*\t\s*|{delimiter}\s*')), lines)
            delimiter = "\t"
        elif len(delimiter) > 1:
            marks = re.compile(rf'("[^"]*")|{re.escape(delimiter)}')
            lines = (marks.sub(lambda found: found[1] or _STAND_IN, line) for line in lines)
            delimiter = _STAND_IN
        reader = csv_rows(lines, delimiter, strict=strict)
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


def _tabbed(gap: re.Pattern[str], line: str) -> str:
    """Put tabs between a line's columns. Drop a header's comment sign and its underlining."""
    text = line.strip().removeprefix("# ").strip()
    return gap.sub(lambda found: found[1] or "\t", text) if text.strip("-= ") else ""
