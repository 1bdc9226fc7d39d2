"""Detect or guess the character encoding of a text."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ...errors import OptionError
from ..features.file_layer import Request

# The choice changes names only: digits are the same in every legacy code page.
_FALLBACK = "cp1252"
_CODE_PAGES = (
    _FALLBACK, "gbk", "cp932", "cp949", "cp950", "cp1251", "cp1250", "cp1253", "cp1254", "cp1255",
    "cp1256", "cp1257", "cp874", "cp850", "cp866",
)  # fmt: skip
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_encoding(name: str) -> None:
    try:
        "x".encode(name).decode(name, "replace")  # idna, which is not for files, fails this
    except (LookupError, UnicodeError):
        raise OptionError(
            f"--encoding {name!r} is not known. Give one such as utf-8, cp1252 or shift_jis."
        ) from None


def detect_encoding(path: Path) -> str | None:
    """Return the Unicode encoding that a file's bytes show, or None for a legacy code page."""
    with path.open("rb") as file:
        head = file.read(4096)
        for mark, name in _MARKS:
            if head.startswith(mark):
                return name
        for name, zeros in (
            ("utf-32-le", head[2::4] + head[3::4]),
            ("utf-32-be", head[::4] + head[1::4]),
        ):
            if zeros and not any(zeros):
                return name
        if head.count(0) > len(head) // 8:
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        return "utf-8" if is_utf8(file, head) else None


def guess_encoding(data: bytes, request: Request) -> tuple[str, list[str]]:
    """Guess the code page of text that is not UTF-8, and return it with a warning.

    The guess is the first code page in which the text holds the words that the user typed as field
    names or in the filter.
    """
    typed = " ".join([*request.columns, request.where or ""])
    words = [word for word in re.findall(r"\w+", typed) if not word.isascii()]
    for name in _CODE_PAGES if words else ():
        with suppress(UnicodeError):
            # One letter could be there by chance.
            if all(len(code := word.encode(name)) > 1 and code in data for word in words):
                return name, [guess_warning(name)]
    return _FALLBACK, [guess_warning(_FALLBACK)]


def decode_preferring_utf8(data: bytes, encoding: str) -> str:
    """Decode as UTF-8 if nearly all the bytes are valid in it, and else in this encoding.

    A few may be invalid because the width of a field cut a letter in two.
    """
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return text if 4 * broken <= foreign else data.decode(encoding, "replace")


def guess_warning(name: str) -> str:
    title = "Windows-1252" if name == _FALLBACK else name
    return f"The text is not UTF-8 and was read as {title}. If names look wrong, give --encoding."


def code_page(label: str) -> str | None:
    """Return Python's name for the encoding in a .cpg file, or None if it is vague ("System")."""
    text = re.sub(r"(?i)^(ansi|oem|windows|cp)[ _-]*(?=\d)", "", label.strip("\ufeff \t\r\n\0"))
    if iso := re.fullmatch(r"(?i)(?:iso)?[ _-]*8859[ _-]*(\d+)", text):
        text = f"iso8859-{iso[1]}"
    elif text.isdecimal():
        text = "utf-8" if text == "65001" else f"cp{text}"
    try:
        "x".encode(text)
    except (LookupError, ValueError):
        return None
    name = codecs.lookup(text).name
    return None if name in ("mbcs", "oem") else name


def is_utf8(file: BinaryIO, before: bytes = b"") -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        decoder.decode(before)
        while block := file.read(1 << 18):
            if decoder.getstate()[0] or not block.isascii():
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
