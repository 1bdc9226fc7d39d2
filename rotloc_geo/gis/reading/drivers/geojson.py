"""Repair JSON that GDAL would refuse, and detect what GDAL loses without a warning."""

from __future__ import annotations

import json
import mmap
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress
from pathlib import Path
from typing import Any

from ....errors import InputError
from ....progress import checkpoint
from ....solver.arrays import Mask
from ....study.frontend import Column, as_objects
from ....study.inputs import screening
from ....study.inputs.numerals import parse_number
from ...features.file_layer import Request
from ..encoding import decode_preferring_utf8, detect_encoding, guess_encoding, guess_warning

SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson")
BLOCK_BYTES = 1 << 20
_IN_A_FEATURE = (b'"Feature"', b'"geometry"', b'"properties"')
_CUT_SHORT = re.compile(rb'"exceededTransferLimit"\s*:\s*true')
_QUOTED = re.compile(rb'"coordinates"\s*:\s*\[[^"{}:]*"\s*[-+.\d]')
# In these, the second byte of a character may be that of a backslash, which breaks JSON.
_DOUBLE_BYTE = ("cp932", "gbk", "cp950")


def check_written_count(path: Path) -> None:
    """Refuse too many features early, as GDAL parses a whole file before it counts them."""
    if path.stat().st_size <= screening.MAX_FEATURES * sum(map(len, _IN_A_FEATURE)):
        return
    for count in _running_counts(path, _IN_A_FEATURE):
        screening.check_feature_count(count)


def _running_counts(path: Path, words: Sequence[bytes]) -> Iterator[int]:
    """Yield, after each block of a file, how often the rarest of these words has occurred."""
    counts = dict.fromkeys(words, 0)
    with path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            checkpoint()
            counts = {word: count + block.count(word) for word, count in counts.items()}
            yield min(counts.values())


def _contains(path: Path, pattern: re.Pattern[bytes]) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return bool(pattern.search(data))


def repaired_json(path: Path, request: Request, scratch: Path) -> tuple[Path, list[str]]:
    """Return the file, or a copy in UTF-8 with numbers for coordinates, and any warnings."""
    if not path.stat().st_size:
        return path, []
    encoding, warnings = detect_encoding(path), list[str]()
    copy = Path(tempfile.mkdtemp(dir=scratch), path.name)
    if encoding not in ("utf-8", "utf-8-sig"):
        text, warnings = _decoded(path, encoding or request.encoding, request)
        copy.write_text(text.lstrip("\ufeff") or " ", encoding="utf-8")
        path = copy
    if _contains(path, _QUOTED):
        with suppress(ValueError, RecursionError):  # GDAL will report invalid JSON itself
            content = json.loads(path.read_bytes(), object_hook=_with_numbers)
            copy.write_text(json.dumps(content), encoding="utf-8")
            path = copy
    return path, warnings


def truncation_warning(path: Path) -> list[str]:
    """Warn if ArcGIS says that it sent only the first features. The file must be in UTF-8."""
    if not _contains(path, _CUT_SHORT):
        return []
    return [
        f"{path.name} holds only part of its layer: the server stopped at its limit "
        "(exceededTransferLimit). Get the rest with resultOffset, or export the whole layer."
    ]


def _decoded(path: Path, encoding: str | None, request: Request) -> tuple[str, list[str]]:
    data = path.read_bytes()
    if encoding:
        try:
            return data.decode(encoding), []
        except UnicodeError:
            raise InputError(
                f"{path.name} is not {encoding} text. Give another --encoding."
            ) from None
    guess, warnings = guess_encoding(data, request)
    for other in (guess, *_DOUBLE_BYTE):
        with suppress(ValueError, RecursionError):
            json.loads(
                text := decode_preferring_utf8(data, guess)
                if other == guess
                else data.decode(other)
            )
            return text, warnings if other == guess else [guess_warning(other)]
    return data.decode(guess, "replace"), warnings


def _with_numbers(members: dict[str, Any]) -> dict[str, Any]:
    def numbers(value: Any) -> Any:
        if isinstance(value, list):
            return [numbers(one) for one in value]
        found = parse_number(value) if isinstance(value, str) else {}
        return min(found.values(), key=abs, default=value)

    if "type" in members and isinstance(members.get("coordinates"), list):
        members["coordinates"] = numbers(members["coordinates"])
    return members


def count_features(path: Path) -> int:
    """Count the features in the text, as GDAL skips any whose "type" is misspelt."""
    return max(_running_counts(path, _IN_A_FEATURE[1:]), default=0)


def unrounded(path: Path, name: str, column: Column, kept: Mask | None) -> Column:
    """Restore integers of 20 characters, such as negative hashes, that GDAL read as reals."""
    if column.dtype.kind != "f" or not (abs(column) >= 2**53).any():
        return column

    def slim(members: dict[str, Any]) -> dict[str, Any]:
        return {key: members[key] for key in (name, "properties", "features") if key in members}

    try:
        features = json.loads(path.read_bytes(), object_hook=slim)["features"]
        cells = [(feature.get("properties") or {}).get(name) for feature in features]
    except (ValueError, KeyError, AttributeError):  # GDAL forgives more than JSON allows
        return column
    if kept is not None and len(kept) == len(cells):
        cells = list(compress(cells, kept))
    is_whole = all(cell is None or isinstance(cell, int) for cell in cells)
    return as_objects(cells) if is_whole and len(cells) == len(column) else column
