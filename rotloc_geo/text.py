"""Keep users' text, such as a name or a title, from acting as anything but text."""

from __future__ import annotations

import re
import unicodedata

# NUL ends a string in GDAL. A lone surrogate, which is how Python holds a byte of a file name or an
# argument that is not valid text, has no form in UTF-8.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
# Control characters, line separators, the marks that reverse the text after them, and whatever else
# XML forbids. Joiners and special spaces are not among them, as some languages need those.
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA_SIGNS = ("=", "+", "-", "@")


def one_line(text: str) -> str:
    """Replace each control character with a space, for a title, a label or a header."""
    return _CONTROL.sub(" ", text)


def escaped(text: str) -> str:
    r"""Escape control characters, as in `\x1b`, so that a name in a message stays recognisable."""
    return _CONTROL.sub(_escape, text)


def storable(text: str) -> str:
    """Escape the few characters that no data file can hold, and leave the rest unchanged."""
    return _UNSTORABLE.sub(_escape, text)


def spreadsheet_text(text: str) -> str:
    """Prefix a CSV cell with an apostrophe if a spreadsheet might run it as a formula.

    Some spreadsheets first drop leading spaces and invisible characters, or read full-width signs
    as plain ones.
    """
    first = next((one for one in text if one.isprintable() and not one.isspace()), "")
    is_formula = unicodedata.normalize("NFKC", first) in _FORMULA_SIGNS
    return "'" * (is_formula or text.startswith(("\t", "\r"))) + storable(text)


def _escape(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()
