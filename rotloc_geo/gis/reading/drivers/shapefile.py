"""Check a shapefile's parts and find its encoding before GDAL opens it."""

from __future__ import annotations

import codecs
import struct
from pathlib import Path

from ....errors import InputError
from ...features.file_layer import Request
from ..encoding import code_page, guess_encoding, is_utf8


def companion(path: Path, suffix: str) -> Path | None:
    spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((spelling for spelling in spellings if spelling.exists()), None)


def check_shapefile(path: Path, request: Request) -> tuple[str | None, list[str]]:
    """Refuse missing or truncated parts. Return the encoding to use, and any warning."""
    table = companion(path, ".dbf")
    for suffix, role, needed in (
        (".shx", "index", True),
        (".dbf", "fields", request.columns or request.where),
    ):
        if needed and path.suffix.lower() == ".shp" and not companion(path, suffix):
            raise InputError(
                f"{path.stem}{suffix}, which holds the shapefile's {role}, is missing. "
                f"Put it beside {path.name}."
            )
    if table is None:
        return None, ["The shapefile's .dbf is missing, so it has no fields."]
    with table.open("rb") as file:
        header = file.read(32).ljust(32, b"\0")
        records, size, record_size = struct.unpack_from("<IHH", header, 4)
        # GDAL would stop at the cut with no error.
        if table.stat().st_size < size + records * record_size:
            raise InputError(f"{table.name} is cut short. Get a whole copy, or export it again.")
        if request.encoding:
            return codecs.lookup(request.encoding).name.removesuffix("-sig"), []
        label = companion(path, ".cpg")
        if label and (stated := code_page(label.read_text("utf-8", "replace"))):
            return stated, []
        names = b" ".join(file.read(32)[:10] for _ in range(size // 32 - 1))
        # A language byte other than these two names a code page, which GDAL follows.
        if header[29] not in (0, 87) and not label:
            return None, []
        file.seek(size)
        if is_utf8(file, names):
            return "utf-8", []
        file.seek(size)
        return guess_encoding(names + file.read(1 << 20), request)


def has_long_integers(path: Path) -> bool:
    """Tell whether a .dbf has integers of 19 digits, which GDAL reads as reals by default."""
    if (table := companion(path, ".dbf")) is None:
        return False
    with table.open("rb") as file:
        size = int.from_bytes(file.read(32)[8:10], "little")
        fields = [file.read(32).ljust(32) for _ in range(size // 32 - 1)]
    return any(field[11:12] == b"N" and field[16] > 18 and not field[17] for field in fields)
