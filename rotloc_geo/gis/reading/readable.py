"""Give GDAL a path at which it can read a dataset without writing beside the user's files."""

from __future__ import annotations

import re
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from ...errors import InputError

# pyogrio takes a path for a URL, so it cuts it short at "!" or ";" and drops tabs and line breaks.
# Nor can it pass on a byte that is not valid text.
_URL_MARKS = re.compile("[!;\t\r\n\ud800-\udfff]")


def readable_path(path: Path, scratch: Path) -> Path:
    """Return the path itself, or that of a copy or link in the scratch folder."""
    try:
        head = b""
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(1 << 14)
        if head.startswith(b"SQLite format 3\0"):
            if head[18:19] == b"\2" or Path(f"{path.resolve()}-wal").exists():
                return _snapshot(path, scratch, "-wal")
            if _has_journal(path):
                return _rolled_back(path, scratch)
        # GDAL saves what it learns of these two as a .gfs and a .db.
        elif _is_gml(path, head) or path.suffix.lower() == ".vfk":
            return linked_copy(path, scratch)
        return linked_copy(path, scratch) if _URL_MARKS.search(str(path)) else path
    except OSError as error:
        raise InputError(
            f"{path.name} cannot be read: {error.strerror}. Check its permissions, and the free "
            "space in the temporary folder."
        ) from None


def _is_gml(path: Path, head: bytes) -> bool:
    is_xml = head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
    return path.suffix.lower() == ".gml" or (is_xml and b"opengis.net/gml" in head)


def _has_journal(path: Path) -> bool:
    """Tell whether a journal shows that a change to the database was left unfinished."""
    journal = Path(f"{path.resolve()}-journal")
    if not journal.is_file():
        return False
    with journal.open("rb") as file:
        return file.read(8) == bytes.fromhex("d9d505f920a163d7")


def _rolled_back(path: Path, scratch: Path) -> Path:
    """Undo an unfinished change. SQLite must write to do that, so it works on a copy."""
    copy = _snapshot(path, scratch, "-journal")
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(copy)) as database:
        if database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",):
            return copy
    raise InputError(
        f"{path.name} cannot be restored from {path.name}-journal, which may be left from another "
        "file of the same name. Move the journal away, or get a whole copy."
    )


def _snapshot(path: Path, scratch: Path, log: str) -> Path:
    """Copy a database with its log.

    Even to read a database in WAL mode, SQLite makes files beside it, and it follows links.
    """
    copy = Path(tempfile.mkdtemp(dir=scratch), _URL_MARKS.sub("_", path.name))
    parts = {Path(f"{path.resolve()}{end}"): Path(f"{copy}{end}") for end in ("", log)}

    def state() -> dict[Path, tuple[int, int]]:
        return {p: (p.stat().st_size, p.stat().st_mtime_ns) for p in parts if p.exists()}

    before = state()
    for part in before:
        shutil.copyfile(part, parts[part])
    if state() != before:
        raise InputError(
            f"{path.name} changed while it was read. Save and close it in the program that is "
            "editing it."
        )
    return copy


def linked_copy(path: Path, scratch: Path) -> Path:
    """Link a dataset and its side files into a scratch folder, under names that are safe."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for member in path.parent.iterdir():
        if member.name.startswith(path.stem) or member.suffix.lower() == ".xsd":
            alias = folder / _URL_MARKS.sub("_", member.name)
            if member.suffix.lower() in (".gfs", ".db") and member != path:
                shutil.copy2(member, alias)  # GDAL may renew it, which a link would pass on
                continue
            try:
                alias.symlink_to(member)
            except OSError:  # Windows lets few users make links
                (shutil.copytree if member.is_dir() else shutil.copy2)(member, alias)
    return folder / _URL_MARKS.sub("_", path.name)
