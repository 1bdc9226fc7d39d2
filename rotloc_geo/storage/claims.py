"""Tell the temporary files of a run that is still going from those of one that was killed.

A run claims its temporary files in a folder by holding a lock on `.rotloc-TOKEN.lock`, and names
them all after that random token. The system releases the lock however the process ends, so a lock
that can be taken means that the run is over. The lock file also records which files the run was
replacing, and whether it finished.
"""

from __future__ import annotations

import errno
import json
import os
import re
import secrets
import socket
import stat
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

LOCK_NAME = re.compile(r"\.rotloc-([0-9a-f]{16})\.lock")
_HEADING = b"rotloc-geo lock file, version 1\n"
_FINISHED = b"finished\n"
_OTHER_HOST_WAIT = 24 * 3600  # seconds; a shared folder may not pass locks between machines


class Change(NamedTuple):
    """The writing or removal of one file in the folder."""

    name: str
    is_removal: bool


class Claim(NamedTuple):
    """The names of one run's temporary files in one folder."""

    folder: Path
    token: str
    changes: Sequence[Change] = ()
    is_finished: bool = False

    @property
    def lock_file(self) -> Path:
        return self.folder / f".rotloc-{self.token}.lock"

    @property
    def scratch(self) -> Path:
        """A folder for files that can all be made again."""
        return self.folder / f"rotloc-{self.token}"

    def draft(self, index: int) -> Path:
        """Return where the file of this change is built before it is renamed into place."""
        return self.folder / f".rotloc-{self.token}-{index}.new"

    def backup(self, index: int) -> Path:
        """Return where the earlier file is kept. A file under this name is always complete."""
        return self.folder / f".rotloc-{self.token}-{index}.old"

    def files(self) -> list[Path]:
        indexes = range(len(self.changes))
        return [self.scratch, *map(self.draft, indexes), *map(self.backup, indexes)]


@contextmanager
def claimed(folder: Path, changes: Sequence[Change] = ()) -> Iterator[tuple[Claim, int]]:
    """Hold a new claim in the folder, and yield it with the open handle of its lock file."""
    # `tempfile` will not do. On Windows its files keep an owner-only ACL when moved, and in a
    # folder that may not be written it tries some two billion names.
    while True:
        claim = Claim(folder, secrets.token_hex(8), changes)
        handle = _open(claim.lock_file, os.O_CREAT | os.O_EXCL)
        try:
            # Until it is locked, another run may take the new file for a stale one and delete it.
            if _lock(handle) is not False and claim.lock_file.exists():
                content = _HEADING + json.dumps([socket.gethostname(), changes]).encode() + b"\n"
                if os.write(handle, content) < len(content):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
                if changes:  # after a power cut, no backup may be found without its record
                    os.fsync(handle)
                yield claim, handle
                return
        finally:
            _release(claim, handle)


def mark_finished(handle: int) -> None:
    """Record that every change was made. Failing to is harmless: the backups are then kept."""
    with suppress(OSError):
        os.write(handle, _FINISHED)


@contextmanager
def abandoned(folder: Path, token: str) -> Iterator[Claim | None]:
    """Take over the claim of a run that has ended, or yield None if it may still be going."""
    path = Claim(folder, token).lock_file
    try:
        handle = _open(path, 0) if stat.S_ISREG(path.lstat().st_mode) else None
    except OSError:  # it has just gone, or is another user's
        handle = None
    if handle is None:
        yield None
        return
    claim = None
    try:
        claim = _read(folder, token, handle) if _lock(handle) else None
        yield claim
    finally:
        if claim:
            _release(claim, handle)
        else:
            os.close(handle)


def discard(path: Path) -> None:
    with suppress(OSError):  # it may never have been made
        path.unlink()


def _open(path: Path, flags: int) -> int:
    return os.open(path, flags | os.O_RDWR | getattr(os, "O_BINARY", 0), 0o666)


def _lock(handle: int) -> bool | None:
    """Return True if the lock was taken, False if it is held, or None if locks do not work here.

    Both kinds of lock belong to the handle, so they also keep apart the threads of one QGIS.
    """
    try:
        if sys.platform == "win32":
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if isinstance(error, BlockingIOError) else None
    return True


def _read(folder: Path, token: str, handle: int) -> Claim | None:
    with os.fdopen(handle, "rb", closefd=False) as file:
        heading, record, end = (file.readline(1 << 20) for _ in range(3))
    if not _HEADING.startswith(heading):
        return None  # it only has the name of one of ours
    if not record.endswith(b"\n"):
        return Claim(folder, token)  # the run ended before it made any other file
    try:
        host, entries = json.loads(record)
        changes = [Change(Path(name).name, is_removal) for name, is_removal in entries]
    except (ValueError, TypeError):
        return None
    age = time.time() - os.fstat(handle).st_mtime
    if host != socket.gethostname() and age < _OTHER_HOST_WAIT:
        return None
    return Claim(folder, token, changes, end == _FINISHED)


def _release(claim: Claim, handle: int) -> None:
    """Release the lock, and delete the lock file unless one of the claim's files remains."""
    is_empty = not any(map(os.path.lexists, claim.files()))
    if is_empty:
        discard(claim.lock_file)
    os.close(handle)
    if is_empty and sys.platform == "win32":  # which deletes no open file
        discard(claim.lock_file)
