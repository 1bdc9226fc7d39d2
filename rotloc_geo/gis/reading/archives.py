"""Unpacking zip and gzip files into a scratch folder, so that they are read like any other."""

from __future__ import annotations

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError
from ...progress import pulse

MAX_UNPACKED_BYTES = 4_000_000_000
MAX_MEMBERS = 10_000


class TooLarge(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path.name} unpacks to more than {MAX_UNPACKED_BYTES / 1e9:g} GB or "
            f"{MAX_MEMBERS:,} files, which is the limit. Unpack it yourself and name one layer."
        )


def unpack(path: Path, scratch: Path) -> Path:
    """The folder that now holds the archive's contents."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    with _explained(path):
        if path.suffix.lower() == ".zip":
            check_unpacked_size(path)
            with zipfile.ZipFile(path) as archive:
                for member in archive.infolist():
                    pulse()
                    archive.extract(member, folder)
        else:
            # A gzip file ends with its size, but only modulo 4 GiB, so it is counted as well.
            with path.open("rb") as raw:
                raw.seek(max(path.stat().st_size - 4, 0))
                _check_size(path, int.from_bytes(raw.read(), "little"))
            with gzip.open(path) as packed, (folder / path.stem).open("wb") as plain:
                while block := packed.read(1 << 22):
                    pulse()
                    _check_size(path, plain.tell() + len(block))
                    plain.write(block)
    return folder


def check_unpacked_size(path: Path) -> None:
    with _explained(path), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    _check_size(path, sum(member.file_size for member in members), len(members))


def check_total_size(path: Path, scratch: Path) -> None:
    """Archives within an archive share its limits."""
    sizes = [member.stat().st_size for member in scratch.rglob("*") if member.is_file()]
    if sum(sizes) > MAX_UNPACKED_BYTES or len(sizes) > MAX_MEMBERS:
        raise TooLarge(path)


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
