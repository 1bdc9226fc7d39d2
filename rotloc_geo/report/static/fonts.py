"""A font for each of the user's names. matplotlib before 3.6 falls back on no other by itself."""

from __future__ import annotations

from functools import cache
from typing import Any

from matplotlib import font_manager, ft2font

from ...text import one_line


class Lettering:
    """Remembers the texts that no installed font can write."""

    def __init__(self) -> None:
        self.unwritten: list[str] = []

    def font(self, text: str, size: float, *, bold: bool = False) -> Any:
        usual = font_manager.FontProperties(size=size, weight="bold" if bold else "normal")
        letters = frozenset(ord(letter) for letter in one_line(text) if not letter.isspace())
        if letters <= _letters(font_manager.findfont(usual)):
            return usual
        if path := next((path for path in installed() if letters <= _letters(path)), None):
            return font_manager.FontProperties(fname=path, size=size)
        self.unwritten.append(text)
        return usual


def literal(text: str) -> str:
    """A user's text as matplotlib may be given it: on one line, and never read as a formula."""
    return one_line(text).replace("$", r"\$")


@cache
def installed() -> list[str]:
    """Plain faces first. matplotlib's own list lacks whatever was installed after it."""

    def oddness(path: str) -> tuple[int, str]:
        words = ("bold", "italic", "oblique", "light", "thin", "black", "serif", "mono")
        return sum(word in path.lower() for word in words), path

    # A last-resort font has a box for every letter.
    paths = font_manager.findSystemFonts()
    return sorted((path for path in paths if "lastresort" not in path.lower()), key=oddness)


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        font = ft2font.FT2Font(str(path))
        return frozenset(font.get_charmap() if font.scalable else ())
    except (OSError, RuntimeError):  # such as one of coloured pictures
        return frozenset()
