"""Replace several files together, or else none of them."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..errors import OutputError
from .claims import Change, Claim, claimed, discard, mark_finished
from .leftovers import clear_folder
from .ownership import copy_ownership


@contextmanager
def replacing_files(files: Mapping[Path, Path | None]) -> Iterator[None]:
    """Put each staged file at its target, or for None remove the target. Any error undoes it all.

    All the bytes reach the targets' folders first, so the swap itself is only renames, except
    where a rename would change who owns a file or may use it.
    """
    # Removals go first, so that not even a kill leaves a stale journal beside a new file.
    targets = sorted(files, key=lambda target: bool(files[target]))
    folders = {path.parent: [one for one in targets if one.parent == path.parent] for path in files}
    with ExitStack() as cleanup:
        swaps, locks = {}, []
        for folder, own in folders.items():
            changes = [Change(target.name, is_removal=not files[target]) for target in own]
            claim, lock = cleanup.enter_context(claimed(folder, changes))
            locks.append(lock)
            for index, target in enumerate(own):
                swaps[target] = _Swap(target, files[target], claim, index)
        for swap in swaps.values():
            cleanup.callback(swap.clean)
            swap.prepare()
        with ExitStack() as undo:
            for target in targets:
                undo.callback(swaps[target].undo)
                swaps[target].apply()
            yield
            undo.pop_all()
        for lock in locks:
            mark_finished(lock)
    for folder, own in folders.items():
        written = [target.name for target in own if files[target]]
        clear_folder(folder, written, [one.name for one in own if swaps[one].existed])


def probe(folder: Path) -> None:
    """Make a file and remove it. On Windows nothing else tells whether a folder takes files."""
    clear_folder(folder)  # what killed runs left may be what has filled the disk
    with claimed(folder):
        pass


class _Swap:
    def __init__(self, target: Path, staged: Path | None, claim: Claim, index: int) -> None:
        self._target, self._staged = target, staged
        self._new, self._old = claim.draft(index), claim.backup(index)
        self.existed = os.path.lexists(target)
        self._in_place = self._stranded = False

    def prepare(self) -> None:
        if not self._staged:
            return
        self._make_draft(self._staged)
        if self._in_place:
            self._target.open("r+b").close()  # a lock is met before anything has changed
            self._back_up_by_copying()
        elif self.existed and not _link(self._target, self._old):
            self._back_up_by_copying()
            copy_ownership(self._target, self._old)
            shutil.copystat(self._target, self._old)
            self._make_draft(self._staged)

    def _make_draft(self, staged: Path) -> None:
        """Copy the new contents beside the target, and learn whether a rename will do."""
        if not self._target.exists():
            _copy(staged, self._new, 0o666)
            return
        _copy(staged, self._new, 0o600)  # private until it has the target's permissions
        alike = copy_ownership(self._target, self._new)
        self._in_place = not alike and not self._target.is_symlink()
        if not alike and not self._in_place:  # a link is replaced, and not what it leads to
            shutil.copymode(self._target, self._new)

    def _back_up_by_copying(self) -> None:
        """The copy is made in the draft's place, so that a kill leaves no incomplete backup."""
        self._new.unlink()
        _copy(self._target, self._new, 0o600)
        self._new.rename(self._old)

    def apply(self) -> None:
        if self._staged and self._in_place:
            _fill(self._staged, self._target)
        elif self._staged:
            self._new.replace(self._target)
        elif self.existed:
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
            remedy = f"Copy {self._old} over it." if self.existed else "Delete it."
            raise OutputError(
                f"The results could not be written, and {self._target} could not be put back as "
                f"it was ({error.strerror}). {remedy}"
            ) from None

    def clean(self) -> None:
        discard(self._new)
        if not self._stranded:
            discard(self._old)


def _link(target: Path, backup: Path) -> bool:
    """Keep a file under a second name. False on a file system with no hard links."""
    if target.is_symlink():
        backup.symlink_to(target.readlink())
        return True
    try:
        os.link(target, backup)
    except OSError:
        return False
    return True


def _copy(source: Path, target: Path, mode: int) -> None:
    target.touch(mode, exist_ok=False)
    _fill(source, target)


def _fill(source: Path, target: Path) -> None:
    """The target is cut to size last, so that on a full disk its old bytes still have room."""
    with source.open("rb") as content, target.open("r+b") as file:
        shutil.copyfileobj(content, file)
        file.truncate()
        os.fsync(file.fileno())
