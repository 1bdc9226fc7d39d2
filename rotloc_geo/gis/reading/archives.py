"""Unpack zip and gzip files into a scratch folder, so that they are read like any other."""

from __future__ import annotations

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError
from ...progress import checkpoint

MAX_UNPACKED_BYTES = 4_000_000_000
MAX_MEMBERS = 10_000
BLOCK_BYTES = 1 << 20


class TooLarge(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path.name} unpacks to more than {MAX_UNPACKED_BYTES / 1e9:g} GB or "
            f"{MAX_MEMBERS:,} files, which is the limit. Unpack it yourself and name one layer."
        )


def unpack(path: Path, scratch: Path, check_file: Callable[[str, int], None]) -> Path:
    """Unpack an archive, and return the folder that holds its contents.

    Where that is one file, `check_file` may refuse it early, by its name and size.
    """
    folder = Path(tempfile.mkdtemp(dir=scratch))
    with _explained(path):
        (_unzip if path.suffix.lower() == ".zip" else _gunzip)(path, folder, check_file)
    return folder


def _unzip(path: Path, folder: Path, check_file: Callable[[str, int], None]) -> None:
    check_unpacked_size(path)
    with zipfile.ZipFile(path) as archive:
        files = [member for member in archive.infolist() if not member.is_dir()]
        if len(files) == 1:
            check_file(files[0].filename, files[0].file_size)
        for member in archive.infolist():
            checkpoint()
            archive.extract(member, folder)


def _gunzip(path: Path, folder: Path, check_file: Callable[[str, int], None]) -> None:
    """Count the bytes while unpacking, as a gzip file states its size only modulo 4 GiB."""
    with path.open("rb") as raw:
        raw.seek(max(path.stat().st_size - 4, 0))
        _check_size(path, int.from_bytes(raw.read(), "little"))
    with gzip.open(path) as packed, (folder / path.stem).open("wb") as plain:
        while block := packed.read(BLOCK_BYTES):
            checkpoint()
            _check_size(path, size := plain.tell() + len(block))
            # The stated size would be quicker, but in a file that was cut short it is any number.
            check_file(path.stem, size)
            plain.write(block)


def check_unpacked_size(path: Path) -> None:
    with _explained(path), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    _check_size(path, sum(member.file_size for member in members), len(members))


def check_total_size(path: Path, scratch: Path) -> None:
    """Apply the limits to all that was unpacked, since nested archives share them."""
    sizes = [member.stat().st_size for member in scratch.rglob("*") if member.is_file()]
    _check_size(path, sum(sizes), len(sizes))


def _check_size(path: Path, size: int, members: int = 1) -> None:
    if size > MAX_UNPACKED_BYTES or members > MAX_MEMBERS:
        raise TooLarge(path)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(
            f"{path.name} cannot be unpacked: {error}. Get a whole copy with no password."
        ) from None
