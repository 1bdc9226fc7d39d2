"""JSON that GDAL would refuse, and what it loses of the rest in silence."""

from __future__ import annotations

import json
import mmap
import re
import tempfile
from contextlib import suppress
from itertools import compress
from pathlib import Path
from typing import Any

from ....errors import InputError
from ....progress import pulse
from ....solver.arrays import Mask
from ....study.frontend import Column, as_objects
from ....study.inputs import screening
from ....study.inputs.numerals import readings
from ...features.file_layer import Request
from ..encoding import detect_encoding, either, guess_encoding, guessed

SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson")
BLOCK_BYTES = 1 << 20
_IN_A_FEATURE = (b'"Feature"', b'"geometry"', b'"properties"')
_CUT_SHORT = re.compile(rb'"exceededTransferLimit"\s*:\s*true')
_QUOTED = re.compile(rb'"coordinates"\s*:\s*\[[^"{}:]*"\s*[-+.\d]')
# In these, the second byte of a character may be that of a backslash, which breaks JSON.
_DOUBLE_BYTE = ("cp932", "gbk", "cp950")


def check_written_count(path: Path) -> None:
    """GDAL parses a whole file before it tells how many features there are."""
    if path.stat().st_size <= screening.MAX_FEATURES * sum(map(len, _IN_A_FEATURE)):
        return
    counts = dict.fromkeys(_IN_A_FEATURE, 0)
    with path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            pulse()
            counts = {word: count + block.count(word) for word, count in counts.items()}
            screening.check_feature_count(min(counts.values()))


def plain_json(path: Path, request: Request, scratch: Path) -> tuple[Path, list[str]]:
    """The file, or a copy in UTF-8 with numbers for its coordinates, and any doubts."""
    if not path.stat().st_size:
        return path, []
    encoding, doubts = detect_encoding(path), list[str]()
    copy = Path(tempfile.mkdtemp(dir=scratch), path.name)
    if encoding not in ("utf-8", "utf-8-sig"):
        text, doubts = _decoded(path, encoding or request.encoding, request)
        copy.write_text(text.lstrip("\ufeff") or " ", encoding="utf-8")
        path = copy
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        is_quoted = bool(_QUOTED.search(data))
    if is_quoted:
        with suppress(ValueError, RecursionError):  # GDAL has its own word on what is no JSON
            content = json.loads(path.read_bytes(), object_hook=_with_numbers)
            copy.write_text(json.dumps(content), encoding="utf-8")
            path = copy
    return path, doubts


def cut_short(path: Path) -> list[str]:
    """A warning if ArcGIS says that it sent only the first features. The file is in UTF-8."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if not _CUT_SHORT.search(data):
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
    guess, doubts = guess_encoding(data, request)
    for other in (guess, *_DOUBLE_BYTE):
        with suppress(ValueError, RecursionError):
            json.loads(text := either(data, guess) if other == guess else data.decode(other))
            return text, doubts if other == guess else [guessed(other)]
    return data.decode(guess, "replace"), doubts


def _with_numbers(members: dict[str, Any]) -> dict[str, Any]:
    def numbers(value: Any) -> Any:
        if isinstance(value, list):
            return [numbers(one) for one in value]
        found = readings(value) if isinstance(value, str) else {}
        return min(found.values(), key=abs, default=value)

    if "type" in members and isinstance(members.get("coordinates"), list):
        members["coordinates"] = numbers(members["coordinates"])
    return members


def written_features(path: Path) -> int:
    """GDAL passes over a feature whose "type" is misspelt, so count them here."""
    geometries = properties = 0
    with path.open("rb") as file:
        while block := file.read(1 << 24):
            geometries += block.count(b'"geometry"')
            properties += block.count(b'"properties"')
    return min(geometries, properties)


def unrounded(path: Path, name: str, column: Column, kept: Mask | None) -> Column:
    """GDAL makes reals of a field that has an integer of 20 characters, such as a negative hash."""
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
