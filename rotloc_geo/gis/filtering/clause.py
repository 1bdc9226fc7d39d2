"""Split a filter into tokens, comparisons, and the terms that AND, OR and NOT join."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ...errors import InputError

_MAX_NESTING = 500  # well within Python's limit on recursion
_TOKEN = re.compile(
    r"""--[^\n]*|/\*.*?\*/|(
        [xX]?'(?:[^']|'')*' | "(?:[^"]|"")*" | `[^`]*` | \[[^\]]*\]
        | (?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?!\w) | [\w$\x80-\U0010ffff]+
        | <> | [<>!=]= | \|\| | << | >> | ->>? | \S
    )|\s+""",
    re.S | re.X,
)
EQUALITIES = ("=", "==", "<>", "!=", "is")
ORDERS = ("<", "<=", ">", ">=")
# Words that are never taken for a field unless they are in quotes.
KEYWORDS = (
    "and", "or", "not", "in", "is", "null", "like", "ilike", "glob", "escape", "between", "case",
    "when", "then", "else", "select", "distinct", "from", "where", "having", "on", "as", "collate",
)  # fmt: skip
_BOUNDS = {*KEYWORDS, *EQUALITIES, *ORDERS, ",", "(", ")", "end", ""}
Tokens = Sequence[str]


class Comparison(NamedTuple):
    operand: slice
    operator: str  # "in" and "between" have several values
    value: int  # where the constant is


def tokens(text: str) -> list[str]:
    found = [token for token in _TOKEN.findall(text) if token]
    if "'" in found and "\\'" in text:  # GDAL's other way to write an apostrophe
        return tokens(text.replace("\\'", "''"))
    return found


def word(clause: Tokens, at: int) -> str:
    """Return the token at an index in lower case, or "" beyond either end."""
    return clause[at].lower() if 0 <= at < len(clause) else ""


def is_text(token: str) -> bool:
    return len(token) > 1 and token[0] == "'"


def is_number(token: str) -> bool:
    return bool(re.fullmatch(r"[\d.]*\d\.?(e[+-]?\d+)?|true|false", token, re.I))


def unquoted(token: str) -> str:
    if len(token) > 1 and token[0] in "'\"`[":
        return token[1:-1].replace(token[-1] * 2, token[-1])
    return token


def quoted(text: str, mark: str = '"') -> str:
    return mark + text.replace(mark, mark * 2) + mark


def operand_end(clause: Tokens, at: int, step: int, bounds: Collection[str] = _BOUNDS) -> int:
    """Return the first index from `at` that ends an operand, skipping what is in brackets."""
    depth, opener = 0, "(" if step > 0 else ")"
    while 0 <= at < len(clause):
        token = word(clause, at)
        if token in ("(", ")"):
            depth += 1 if token == opener else -1
        elif not depth and token in bounds:
            break
        if depth < 0:
            break
        at += step
    return at


def comparisons(clause: Tokens) -> Iterator[Comparison]:
    """Yield each comparison of something with a constant."""

    def constant(start: int, stop: int) -> bool:
        signed = word(clause, start) in ("-", "+")
        return stop - start == 1 + signed and (
            is_text(clause[stop - 1]) or is_number(clause[stop - 1])
        )

    for at, operator in enumerate(token.lower() for token in clause):
        if operator not in (*EQUALITIES, *ORDERS, "in", "between"):
            continue
        end = at - (word(clause, at - 1) == "not")
        left = slice(operand_end(clause, end - 1, -1) + 1, end)
        start = at + 1 + (operator == "in" or word(clause, at + 1) == "not")
        separator = {"in": ",", "between": "and"}.get(operator)
        for _ in range(2 if operator == "between" else len(clause)):
            stop = operand_end(clause, start, 1)
            if constant(start, stop):
                yield Comparison(left, operator, stop - 1)
            elif not separator and constant(left.start, left.stop):
                yield Comparison(slice(start, stop), operator, left.stop - 1)
            if word(clause, stop) != separator:
                break
            start = stop + 1


def terms(clause: Tokens, start: int, stop: int, level: int = 0) -> Iterator[slice]:
    """Yield the smallest conditions between two indices of the clause."""
    depth, ranges, cuts = 0, 0, []
    for at in range(start, stop):
        token = word(clause, at)
        depth = max(depth + (token in ("(", "case")) - (token in (")", "end")), 0)
        if not depth and token == "between":
            ranges += 1
        elif not depth and token == "and" and ranges:
            ranges -= 1
        elif not depth and token in ("and", "or"):
            cuts.append(at)
    if level > _MAX_NESTING:
        raise InputError("--where is nested too deeply. Use fewer brackets and NOTs.")
    bracketed = word(clause, start) == "(" and closing(clause, start + 1) == stop - 1
    if cuts:
        for before, after in zip([start - 1, *cuts], [*cuts, stop]):
            yield from terms(clause, before + 1, after, level + 1)
    elif word(clause, start) == "not":
        yield from terms(clause, start + 1, stop, level + 1)
    elif bracketed and word(clause, start + 1) not in ("select", "with"):
        yield from terms(clause, start + 1, stop - 1, level + 1)
    else:
        yield slice(start, stop)


def closing(clause: Tokens, at: int) -> int:
    """Return the index at which the bracket that is open at `at` closes."""
    return operand_end(clause, at, 1, ())
