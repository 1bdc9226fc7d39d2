"""Recognise a full disk, from an error or by trying to write."""

from __future__ import annotations

import errno
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..errors import RotlocError
from .problems import HttpProblem

_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# SQLite and GDAL give no errno. SQLite calls an exceeded quota an I/O error.
_NO_SPACE_WORDS = re.compile(
    "No space left on device|Disk quota exceeded|File too large|disk is full|disk I/O error"
)


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield the error, then each earlier error that led to it."""
    while error is not None:
        yield error
        error = error.__context__


def means_full_disk(error: BaseException | None) -> bool:
    """Tell whether this error, or one that led to it, came from a lack of disk space."""
    return any(
        (isinstance(one, OSError) and one.errno in _NO_SPACE)
        # Our own messages may quote a user's text, which could hold the same words.
        or (not isinstance(one, (RotlocError, HttpProblem)) and _NO_SPACE_WORDS.search(str(one)))
        for one in causes(error)
    )


def lacks_room(folder: Path, size: int) -> bool:
    """Tell whether a file of this many bytes fails to fit. Only writing one reveals a quota."""
    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(size))
    except OSError as error:
        return means_full_disk(error)
    return False
