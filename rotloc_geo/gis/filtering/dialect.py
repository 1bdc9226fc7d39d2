"""Extend SQLite for filters with case folding in any alphabet, dates, and GDAL's syntax."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Collection
from functools import lru_cache

from .clause import Tokens, closing, is_number, is_text, unquoted, word

_TIME = r"(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d*?)0*)?)? ?(?:Z|[+-]\d\d(?::?\d\d)?)?"
_MOMENT = re.compile(rf"(\d{{4}})[-/](\d\d?)[-/](\d\d?)(?:[T ]{_TIME})?|{_TIME}", re.I)
_CASTS = ("character", "date", "timestamp", "datetime")


@lru_cache(1 << 16)
def standard_time(text: str) -> str | None:
    """Return a date or time in a standard form that sorts correctly, or None for other text.

    The form has no time zone, and no time at midnight.
    """
    if not (found := _MOMENT.fullmatch(text.strip())):
        return None
    year, month, day, *rest = found.groups("")
    hour, minute, second, part = rest[:4] if year else rest[4:]
    time = f"{hour:0>2}:{minute:0>2}:{second:0>2}.{part}".rstrip(".")
    return f"{year}-{month:0>2}-{day:0>2} {time}".removesuffix(" 00:00:00") if year else time


@lru_cache(1 << 16)
def loose(text: str) -> str:
    """Return text in the form that is compared when case and the style of a date are ignored."""
    return standard_time(text) or text.strip().casefold()


def extend(database: sqlite3.Connection) -> None:
    """Register the collations and functions that filters use."""
    database.create_collation("loose", lambda a, b: _order(loose(a), loose(b)))
    database.create_collation("digits", lambda a, b: _order(_amount(a), _amount(b)))
    database.create_function("like", 2, _like)
    database.create_function("like", 3, _like)
    database.create_function("lower", 1, lambda v: v if v is None else str(v).lower())
    database.create_function("upper", 1, lambda v: v if v is None else str(v).upper())
    database.create_function("concat", -1, lambda *v: "".join(_character(x) or "" for x in v))
    database.create_function("as_character", -1, _character)
    database.create_function("as_date", 1, lambda v: (standard_time(str(v)) or "")[:10] or None)
    for name in ("as_timestamp", "as_datetime"):
        database.create_function(name, 1, lambda v: standard_time(str(v)))


def translated(clause: Tokens, texts: Collection[str]) -> list[str]:
    """Translate GDAL's SQL to SQLite's, token for token. `texts` are the fields of text."""
    result = list(clause)
    for at, token in enumerate(map(str.lower, clause)):
        if token == "ilike":
            result[at] = "LIKE"
        elif token == "+" and 0 < at < len(clause) - 1:
            sides = clause[at - 1], clause[at + 1]
            words = [s in texts or (is_text(s) and not is_number(unquoted(s))) for s in sides]
            if any(words) and not any(map(is_number, sides)):
                result[at] = "||"
        elif token == "cast":
            end = closing(clause, at + 2)
            sized = word(clause, end - 3) == "(" and word(clause, end - 1) == ")"
            kind = end - (4 if sized else 1)
            if word(clause, kind) in _CASTS and word(clause, kind - 1) == "as":
                result[at] = f"as_{word(clause, kind)}"
                result[kind - 1 : kind + 1] = "," if sized else "", ""
    return result


def _order(a: str | float, b: str | float) -> int:
    return (a > b) - (a < b)  # type: ignore[operator]


def _amount(text: str) -> float:
    try:
        return int(text) if text.lstrip("-").isdecimal() else float(text)
    except ValueError:
        return float("inf")


def _character(value: object, width: int = 0) -> str | None:
    if value is None:
        return None
    return (f"{value:.15g}" if isinstance(value, float) else str(value))[: width or None]


def _like(pattern: object, value: object, escape: str = "") -> bool | None:
    if pattern is None or value is None:
        return None
    spellings = [str(value)]
    if date := standard_time(spellings[0]):
        spellings += [date, date.replace(" ", "T"), date.replace("-", "/")]
    return any(map(_pattern(str(pattern), escape).fullmatch, spellings))


@lru_cache(256)
def _pattern(pattern: str, escape: str) -> re.Pattern[str]:
    runs = [""]
    for piece in re.findall(f"{re.escape(escape)}.|." if escape else ".", pattern, re.S):
        if piece == "%":
            runs.append("")
        else:
            runs[-1] += "." if piece == "_" else re.escape(piece[-1])
    # Each middle run is fixed at its first fit, so that many % cannot make the search explode.
    middle = "".join(f"(?=(?P<r{n}>.*?{run}))(?P=r{n})" for n, run in enumerate(runs[1:-1]))
    return re.compile(runs[0] + middle + (f".*{runs[-1]}" if runs[1:] else ""), re.I | re.S)
