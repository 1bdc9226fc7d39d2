"""Clear the temporary files that killed runs left behind, without losing anyone's data."""

from __future__ import annotations

import filecmp
import os
import re
import shutil
import stat
import tempfile
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..study.inputs.fields import first_few
from .claims import LOCK_NAME, Claim, abandoned, claimed, discard
from .side_files import real_path

# Earlier releases used the bare token, with no lock file. A lock file may also have been deleted.
_TEMPORARY_NAME = re.compile(r"\.rotloc-([0-9a-f]{16})(-\d+\.(?:new|old))?")
_UNCLAIMED_WAIT = 60  # seconds with no write, after which a run that holds no lock counts as over


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a private temporary folder. If this run is killed, the next one deletes it."""
    parent = Path(tempfile.gettempdir())
    clear_folder(parent)
    with claimed(parent) as (claim, _):
        try:
            claim.scratch.mkdir(0o700)
            yield claim.scratch
        finally:
            shutil.rmtree(claim.scratch, ignore_errors=True)


def clear_leftovers(outputs: Iterable[Path]) -> list[str]:
    """Clear the folders that hold these files, and return a warning for whatever had to be kept."""
    places = [place for path in outputs for place in (path.parent, real_path(path).parent)]
    return [text for one in dict.fromkeys(map(real_path, places)) for text in clear_folder(one)]


def clear_folder(
    folder: Path, written: Collection[str] = (), replaced: Collection[str] = ()
) -> list[str]:
    """Clear one folder. What cannot be examined or deleted stays, and never fails a run.

    `written` names the files that this run has just put there, and `replaced` those that it
    overwrote or removed. A killed run's backup of a replaced file is no longer wanted: had that run
    been undone, the same contents would be gone by now.
    """
    try:
        names = sorted(path.name for path in folder.glob(".rotloc-*"))
    except OSError:
        return []
    warnings = []
    for token in (match[1] for match in map(LOCK_NAME.fullmatch, names) if match):
        with suppress(OSError), abandoned(folder, token) as claim:
            warnings += _clear_claim(claim, written, replaced) if claim else []
    with suppress(OSError):
        unclaimed = [
            folder / match[0]
            for match in map(_TEMPORARY_NAME.fullmatch, names)
            if match and not os.path.lexists(Claim(folder, match[1]).lock_file)
        ]
        warnings += _clear_unclaimed(folder, unclaimed)
    return warnings


def _clear_claim(claim: Claim, written: Collection[str], replaced: Collection[str]) -> list[str]:
    folder, kept = claim.folder, []
    # Anyone may make files in a shared folder, so delete only a folder of the lock file's owner.
    with suppress(FileNotFoundError):
        if claim.scratch.lstat().st_uid == claim.lock_file.lstat().st_uid:
            shutil.rmtree(claim.scratch, ignore_errors=True)
    # Backups of what the killed run removed can go once all its results are replaced or gone.
    results = {change.name for change in claim.changes if not change.is_removal}
    is_redone = not results.isdisjoint(written) and all(
        name in written or not (folder / name).exists() for name in results
    )
    for index, change in enumerate(claim.changes):
        discard(claim.draft(index))
        backup, target = claim.backup(index), folder / change.name
        if not os.path.lexists(backup):
            continue
        if change.is_removal:
            is_obsolete = claim.is_finished or is_redone
        else:
            is_obsolete = claim.is_finished and target.exists()
        if is_obsolete or change.name in replaced or _is_copy(backup, target):
            discard(backup)
        else:
            kept.append(f"{target.name} as {backup.name}")
    if not kept:
        return []
    return [
        f"An earlier run was stopped while it replaced files in {folder}, so they may be "
        f"incomplete or not match each other. It left the only copy of the old {', '.join(kept)}. "
        "To go back, rename each copy to its old name. Otherwise write those results again, or "
        "delete the copies."
    ]


def _clear_unclaimed(folder: Path, paths: Collection[Path]) -> list[str]:
    """Clear files that no lock file accounts for. Only empty files and duplicates are deleted."""
    files = {path: status for path in paths if stat.S_ISREG((status := path.lstat()).st_mode)}
    if not files or any(time.time() - one.st_mtime < _UNCLAIMED_WAIT for one in files.values()):
        return []
    others = [path for path in folder.iterdir() if not path.name.startswith(".rotloc-")]
    kept = []
    for path, status in files.items():
        if not status.st_size or any(_is_copy(path, other) for other in others):
            discard(path)
        else:
            kept.append(path.name)
    if not kept:
        return []
    return [
        f"An earlier run was stopped and left {first_few(kept, 3)} in {folder}. "
        "Such a file may be the only copy of one that was being replaced, so it is kept. Delete "
        "it if the results in that folder are whole."
    ]


def _is_copy(leftover: Path, other: Path) -> bool:
    """Tell whether the other file has the same contents, and would keep them without this one."""
    try:
        if leftover.is_symlink() or other.is_symlink():
            return leftover.readlink() == other.readlink()
        filecmp.clear_cache()  # it remembers files by their size and time alone
        return leftover.samefile(other) or filecmp.cmp(leftover, other, shallow=False)
    except OSError:
        return False
