"""Write CSV in which users' text cannot act as a formula or a separator."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import TextIO

from ...text import escaped, one_line, spreadsheet_text

_SEPARATOR = re.compile('[,;"]')  # a spreadsheet in many countries splits at semicolons


def write_csv(columns: Mapping[str, Iterable[object]], file: TextIO) -> None:
    """Write a table. On a terminal, control characters are shown as escapes."""
    # The `csv` module cannot be told which cells to quote, and leaves some that split bare.
    is_terminal = file.isatty()
    for row in chain([columns], zip(*columns.values())):
        line = ",".join(map(_cell, row))
        file.write((escaped(line) if is_terminal else line) + "\n")


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = spreadsheet_text(value)
    if _SEPARATOR.search(text) or one_line(text) != text:
        return '"' + text.replace('"', '""') + '"'
    return text
