"""Check that the journal or write-ahead log beside a GeoPackage belongs to it.

SQLite replays whichever it finds under the right name. That repairs a file after a crash, and
destroys one that was copied there since.
"""

from __future__ import annotations

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from ..errors import OutputError
from .leftovers import scratch_folder
from .side_files import logs


def check_logs(path: Path) -> None:
    """Refuse a log that would do harm. Neither the file nor the log is changed."""
    journal, wal, _ = logs(path)
    if not has_bytes(path):
        # A program that still has the deleted file open goes on writing to this log.
        if wal.exists():
            raise OutputError(
                f"{wal} is left from a deleted GeoPackage. Close the program that has it open "
                "and delete it, or write to another file."
            )
        return
    for log in filter(has_bytes, (journal, wal)):
        # A reader sees the write-ahead log, and does not write it back.
        fits = _journal_fits(path) if log == journal else _is_sound(path, "mode=ro")
        if not fits and _is_sound(path, "immutable=1"):
            raise OutputError(
                f"{log} is left from another file of the same name, and would damage {path.name}. "
                "Move it away, or write to another file."
            )


def has_bytes(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _journal_fits(path: Path) -> bool:
    try:
        with _opened(path, "mode=ro") as database:
            database.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        if "readonly" in str(error):  # it is due to be replayed, so that is tried on a copy
            with scratch_folder() as folder:
                copy = folder / "trial.gpkg"
                shutil.copyfile(path, copy)
                shutil.copyfile(logs(path)[0], logs(copy)[0])
                return _is_sound(copy, "mode=rw")
    return True


def _is_sound(path: Path, how: str) -> bool:
    try:
        with _opened(path, how) as database:
            return bool(database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",))
    except sqlite3.OperationalError:  # a lock or a permission, which the writing will report
        return True
    except sqlite3.DatabaseError:
        return False


def _opened(path: Path, how: str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(sqlite_uri(path, how), uri=True, timeout=0))


def sqlite_uri(path: Path, query: str) -> str:
    """Return the URI by which SQLite opens a file in a chosen way, such as with `mode=ro`."""
    # The host of a network share belongs in the path: SQLite takes none in a URI.
    address = path.absolute().as_uri().removeprefix("file://")
    address = address if address.startswith("/") else f"//{address}"
    return f"file://{address}?{query}"
