"""Detect an upload's format from its bytes, and store it under that format's suffix."""

from __future__ import annotations

import io
import re
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from ...errors import InputError
from ..inputs import FORMATS
from .references import check_file

MAX_UNPACKED, MAX_MEMBERS = 2 * 10**9, 10_000
_HEAD = 1 << 16
_SIGNATURES = {
    b"SQLite format 3\0": ".gpkg",
    b"PAR1": ".parquet",
    b"PK\3\4": ".zip",
    b"\xd0\xcf\x11\xe0": ".xls",
    b"\0\0\x27\x0a": ".shp",
    b"AutoCAD Binary DXF": ".dxf",
}
_DXF = re.compile(r"(?:999[ \t]*\r?\n.*\n\s*)*0\s+SECTION\s", re.I)
_VRT = re.compile(r"<\s*(?:OGRVRT|VRTDataset)", re.I)
# In an archive: what a member with each suffix must turn out to be.
_MEMBERS = {
    **dict.fromkeys((".csv", ".tsv", ".psv", ".txt"), ".csv"),
    **dict.fromkeys((".geojson", ".json"), ".geojson"),
    **dict.fromkeys((".parquet", ".geoparquet"), ".parquet"),
    **{suffix: suffix for suffix in (".gpkg", ".shp", ".dxf", ".xls")},
    ".shx": ".shp",
    **dict.fromkeys((".xlsx", ".ods"), ".zip"),
}
_WORKBOOKS = {"xl/workbook.xml": ".xlsx", "content.xml": ".ods"}  # by a member that each has
_SIDE_FILES = (".dbf", ".prj", ".cpg")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError)


def store_upload(content: bytes, name: str, folder: Path) -> Path:
    """Store a file, or an archive's members, and return the path. Only `name`'s stem is used."""
    if not content:
        raise InputError("The file is empty. Save or export it again.")
    folder.mkdir(parents=True)
    stem, suffix = _safe(_as_path(name).stem), _sniffed(content[:_HEAD])
    if suffix == ".shp":
        raise InputError("A shapefile is several files. Zip its .shp, .shx, .dbf and .prj as one.")
    if suffix is None:
        raise InputError(f"The file is not in a format that this service opens. Send {FORMATS}.")
    if suffix == ".zip":
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                _check_size(archive)
                marks = _WORKBOOKS.keys() & archive.namelist()
                if not marks:
                    return _unpacked(archive, folder / stem)
        except _ZIP_ERRORS:
            raise InputError(
                "The archive cannot be unpacked. Send a whole copy with no password."
            ) from None
        suffix = _WORKBOOKS[min(marks)]
    path = folder / (stem + suffix)
    path.write_bytes(content)
    check_file(path)
    return path


def _sniffed(head: bytes) -> str | None:
    for signature, suffix in _SIGNATURES.items():
        if head.startswith(signature):
            return suffix
    text = _text(head)
    if text.startswith("<") or _VRT.search(text) or re.search(r"[\1-\10\16-\31]", text[:2000]):
        return None
    return ".geojson" if text.startswith("{") else ".dxf" if _DXF.match(text) else ".csv"


def _text(head: bytes) -> str:
    """Decode the start of a file well enough to tell formats apart, in any encoding."""
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff")) or head.count(0) > len(head) // 8
    if wide and not head.startswith(b"\xff\xfe\0\0"):
        little = head.startswith(b"\xff\xfe") or head[1::2].count(0) > head[::2].count(0)
        text = head.decode("utf-16-le" if little else "utf-16-be", "replace")
    else:
        text = head.decode("utf-8", "replace")
    return text.replace("\0", "").lstrip("\ufeff \t\r\n")


def _check_size(archive: zipfile.ZipFile) -> None:
    """Refuse a huge archive. The stated sizes can be trusted, as zipfile reads no further."""
    members = archive.infolist()
    if len(members) > MAX_MEMBERS or sum(one.file_size for one in members) > MAX_UNPACKED:
        raise InputError(
            f"The archive unpacks to more than {MAX_UNPACKED / 1e9:g} GB or {MAX_MEMBERS:,} "
            "files, which is the limit. Send only the layer that you need."
        )


def _unpacked(archive: zipfile.ZipFile, folder: Path) -> Path:
    """Unpack only the members in formats that we accept, so that no reader can meet another."""
    found = False
    for member in archive.infolist():
        path = _as_path(member.filename)
        suffix = path.suffix.lower()
        if member.is_dir() or path.name.startswith("._"):
            continue
        with archive.open(member) as source:
            head = source.read(_HEAD)
            known = suffix in _MEMBERS and _sniffed(head) == _MEMBERS[suffix]
            is_mislabelled = suffix in _MEMBERS and not known and suffix not in (".txt", ".json")
            if is_mislabelled or suffix == ".vrt" or _VRT.search(_text(head)):
                raise InputError(
                    f"{path.name!r} in the archive is not in a format that this service opens. "
                    f"Take it out, or send {FORMATS}."
                )
            if not known and suffix not in _SIDE_FILES:
                continue
            target = folder.joinpath(*map(_safe, path.parts[:-1][-4:]), _safe(path.stem) + suffix)
            if target.exists():
                raise InputError(f"The archive has two files named like {path.name!r}. Rename one.")
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("wb") as copy:
                copy.write(head)
                shutil.copyfileobj(source, copy)
        check_file(target)
        found = found or known
    if not found:
        raise InputError(f"The archive holds nothing that this service opens. Send {FORMATS}.")
    return folder


def _as_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))


def _safe(name: str) -> str:
    """Make a name into one short part of a path, with no dot, that is not a device on Windows."""
    plain = re.sub(r"[^\w ()-]", "_", name).encode()[:100].decode(errors="ignore").strip()
    return f"{plain}_" if re.fullmatch(r"|con|prn|aux|nul|(com|lpt)\d", plain, re.I) else plain
