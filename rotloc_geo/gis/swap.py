"""Replacing several files together, or none of them."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def swapped(files: Mapping[Path, Path | None]) -> Iterator[None]:
    """Put each staged file at its target, or with None remove the target. Undone on any error.

    All the bytes reach the targets' folders first, so the swap itself is only renames.
    """
    with ExitStack() as cleanup:
        nearby = {
            folder: Path(
                cleanup.enter_context(tempfile.TemporaryDirectory(prefix=".rotloc-", dir=folder))
            )
            for folder in {target.parent for target in files}
        }
        moves = []
        for number, (target, staged) in enumerate(files.items()):
            new, old = (nearby[target.parent] / f"{number}.{age}" for age in ("new", "old"))
            if staged:
                _copy_durably(staged, new)
            if target.exists():
                _keep(target, old)
                if staged:
                    shutil.copymode(target, new)
            moves.append((target, new, old))
        with ExitStack() as undo:
            for target, new, old in moves:
                undo.callback(_put, old, target)
                _put(new, target)
            yield
            undo.pop_all()


def _put(source: Path, target: Path) -> None:
    if source.exists():
        source.replace(target)
    else:
        target.unlink(missing_ok=True)


def _keep(target: Path, backup: Path) -> None:
    try:
        os.link(target, backup)
    except OSError:  # a file system with no hard links
        shutil.copy2(target, backup)


def _copy_durably(source: Path, target: Path) -> None:
    shutil.copyfile(source, target)
    with target.open("r+b") as file:
        os.fsync(file.fileno())
