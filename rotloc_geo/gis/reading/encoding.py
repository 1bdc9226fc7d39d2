"""Which encoding a text is in."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ...errors import OptionError


class _Fallback(NamedTuple):
    name: str
    warning: str


# The choice changes names only: digits are the same in every legacy code page.
FALLBACK = _Fallback(
    "cp1252",
    "The text is not UTF-8 and was read as Windows-1252. If names look wrong, give --encoding.",
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_encoding(name: str) -> None:
    try:
        "x".encode(name)
    except (LookupError, UnicodeError):
        raise OptionError(
            f"--encoding {name!r} is not known. Give one such as utf-8, cp1252 or shift_jis."
        ) from None


def detect_encoding(path: Path) -> str | None:
    """What a text file's bytes show; None for a legacy code page."""
    with path.open("rb") as file:
        head = file.read(4096)
        for mark, name in _MARKS:
            if head.startswith(mark):
                return name
        if head.count(0) > len(head) // 8:
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        return "utf-8" if is_utf8(file, head) else None


def is_utf8(file: BinaryIO, before: bytes = b"") -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        decoder.decode(before)
        while block := file.read(1 << 20):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
