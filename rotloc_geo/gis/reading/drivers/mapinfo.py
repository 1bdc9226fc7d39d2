"""Handle MapInfo tables that name no character set, or the wrong one."""

from __future__ import annotations

import io
import re
import struct
from pathlib import Path

from ...features.file_layer import Request
from ..encoding import guess_encoding, is_utf8
from ..readable import linked_copy
from .shapefile import companion

_CHARSET = re.compile(rb'(?i)(charset\s+"?)(\w+)')


def check_mapinfo(
    path: Path, request: Request, scratch: Path
) -> tuple[Path, str | None, list[str]]:
    """Return the path to read, the encoding if text must be decoded again, and any warning."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    encoding, warnings, stated = request.encoding, list[str](), _CHARSET.search(head)
    if not encoding and (stated is None or stated[2].lower() == b"neutral"):
        text = head + _cells(path)
        if not is_utf8(io.BytesIO(text)):
            encoding, warnings = guess_encoding(text, request)
    if not encoding:
        return path, None, []
    # GDAL takes no encoding for MapInfo. Told that it is Latin-1, it keeps every byte.
    content = path.read_bytes()
    if stated:
        content = _CHARSET.sub(rb"\1ISO8859_1", content[:4096], 2) + content[4096:]
    else:
        content = content.replace(b"\n", b'\nCharset "ISO8859_1"\n', 1)
    alias = linked_copy(path, scratch)
    alias.unlink()
    alias.write_bytes(content)
    return alias, encoding, warnings


def _cells(path: Path) -> bytes:
    """Return the table's text. A .dat stores numbers in binary, so only text fields are taken."""
    is_native = path.suffix.lower() == ".tab"
    table = companion(path, ".dat" if is_native else ".mid")
    data = table.read_bytes() if table else b""
    if not is_native or len(data) < 32:
        return data
    start, size = struct.unpack_from("<HH", data, 8)
    kinds = re.findall(rb"(?im)^\s*\S+\s+(\w+)\b.*;\s*$", path.read_bytes())
    spans, at = [], 1
    for kind, field in zip(kinds, range(32, start - 31, 32)):
        width = data[field + 16 : field + 17]
        if kind.lower() == b"char" and width:
            spans.append((at, at + width[0]))
        at += width[0] if width else 0
    records = range(start, len(data), max(size, 1))
    return b" ".join(data[row + low : row + high] for row in records for low, high in spans)
