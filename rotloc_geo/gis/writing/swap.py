"""Replacing several files together, or none of them."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...errors import OutputError
from .ownership import copy_ownership


@contextmanager
def swapped(files: Mapping[Path, Path | None]) -> Iterator[None]:
    """Put each staged file at its target, or with None remove the target. Undone on any error.

    All the bytes reach the targets' folders first, so the swap itself is only renames, except
    where a rename would change who owns a file or may use it.
    """
    with ExitStack() as cleanup:
        # Removals go first, so that not even a kill leaves a stale journal beside a new file.
        swaps = [_Swap(*pair) for pair in sorted(files.items(), key=lambda pair: bool(pair[1]))]
        for swap in swaps:
            cleanup.callback(swap.clean)
            swap.prepare()
        with ExitStack() as undo:
            for swap in swaps:
                undo.callback(swap.undo)
                swap.apply()
            yield
            undo.pop_all()


def probe(folder: Path) -> None:
    """Make a file and remove it. On Windows nothing else tells whether a folder takes files."""
    path = _spare_name(folder)
    try:
        path.touch(exist_ok=False)
    finally:
        _discard(path)


class _Swap:
    def __init__(self, target: Path, staged: Path | None) -> None:
        self._target, self._staged = target, staged
        self._new, self._old = _spare_name(target.parent), _spare_name(target.parent)
        self._existed = os.path.lexists(target)
        self._in_place = self._stranded = False

    def prepare(self) -> None:
        if not self._staged:
            return
        if not self._target.exists():
            _copy(self._staged, self._new, 0o666)
        else:
            _copy(self._staged, self._new, 0o600)  # private until it has the target's permissions
            alike = copy_ownership(self._target, self._new)
            self._in_place = not alike and not self._target.is_symlink()
            if not alike and not self._in_place:  # a link is replaced, and not what it leads to
                shutil.copymode(self._target, self._new)
        if self._in_place:
            self._new.unlink()
            self._target.open("r+b").close()  # a lock is met before anything has changed
            _copy(self._target, self._old, 0o600)
        elif self._existed:
            _keep(self._target, self._old)

    def apply(self) -> None:
        if self._staged and self._in_place:
            _fill(self._staged, self._target)
        elif self._staged:
            self._new.replace(self._target)
        elif self._existed:
            self._target.replace(self._old)

    def undo(self) -> None:
        try:
            if self._in_place:
                _fill(self._old, self._target)
            elif os.path.lexists(self._new):
                return  # it was never moved
            elif os.path.lexists(self._old):
                self._old.replace(self._target)
            elif self._staged:
                self._target.unlink(missing_ok=True)
        except OSError as error:
            self._stranded = True
            remedy = f"Copy {self._old} over it." if self._existed else "Delete it."
            raise OutputError(
                f"The results could not be written, and {self._target} could not be put back as "
                f"it was ({error.strerror}). {remedy}"
            ) from None

    def clean(self) -> None:
        _discard(self._new)
        if not self._stranded:
            _discard(self._old)


def _spare_name(folder: Path) -> Path:
    # Not by `tempfile`. On Windows what it makes keeps an owner-only ACL when moved, and in a
    # folder that may not be written it tries some two billion names.
    return folder / f".rotloc-{secrets.token_hex(8)}"


def _discard(path: Path) -> None:
    with suppress(OSError):  # it may never have been made
        path.unlink()


def _keep(target: Path, backup: Path) -> None:
    if target.is_symlink():
        backup.symlink_to(target.readlink())
        return
    try:
        os.link(target, backup)
    except OSError:  # a file system with no hard links
        _copy(target, backup, 0o600)
        copy_ownership(target, backup)
        shutil.copystat(target, backup)


def _copy(source: Path, target: Path, mode: int) -> None:
    target.touch(mode, exist_ok=False)
    _fill(source, target)


def _fill(source: Path, target: Path) -> None:
    """The target is cut to size last, so that on a full disk its old bytes still have room."""
    with source.open("rb") as content, target.open("r+b") as file:
        shutil.copyfileobj(content, file)
        file.truncate()
        os.fsync(file.fileno())
