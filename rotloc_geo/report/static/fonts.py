"""Choose a font for each label. Before version 3.6, matplotlib has no fallback fonts."""

from __future__ import annotations

from functools import cache
from typing import Any

from matplotlib import font_manager, ft2font

from ...text import one_line

NO_FONT = "No installed font has all the letters of"


class FontChooser:
    """Finds a font that has all of a text's letters, and records the texts that have none."""

    def __init__(self) -> None:
        self.missing: list[str] = []

    def font(self, text: str, size: float, *, bold: bool = False) -> Any:
        usual = font_manager.FontProperties(size=size, weight="bold" if bold else "normal")
        letters = frozenset(ord(letter) for letter in one_line(text) if not letter.isspace())
        if letters <= _letters(font_manager.findfont(usual)):
            return usual
        if path := next((path for path in installed() if letters <= _letters(path)), None):
            return font_manager.FontProperties(fname=path, size=size)
        self.missing.append(text)
        return usual

    def warn_if_missing(self, warnings: list[str]) -> None:
        """Add a warning about the texts that had no font, unless the list already has one."""
        if self.missing and not any(text.startswith(NO_FONT) for text in warnings):
            warnings.append(
                f"{NO_FONT} some names, such as {self.missing[0]!r}, so the static map shows "
                "boxes for them. Install a font for that script, such as Noto Sans CJK for "
                "Chinese, Japanese and Korean, and run it again."
            )


def plain_label(text: str) -> str:
    """Put a user's text on one line, and keep matplotlib from reading it as a formula."""
    return one_line(text).replace("$", r"\$")


@cache
def installed() -> list[str]:
    """List the system's fonts, plain faces first. matplotlib's cached list misses newer ones."""

    def plain_first(path: str) -> tuple[int, str]:
        words = ("bold", "italic", "oblique", "light", "thin", "black", "serif", "mono")
        return sum(word in path.lower() for word in words), path

    # A last-resort font has a box for every letter.
    paths = font_manager.findSystemFonts()
    return sorted((path for path in paths if "lastresort" not in path.lower()), key=plain_first)


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        font = ft2font.FT2Font(str(path))
        return frozenset(font.get_charmap() if font.scalable else ())
    except (OSError, RuntimeError):  # such as a colour emoji font
        return frozenset()
