"""Use Linux's Landlock to limit a process to some files and to deny it TCP.

It backs up the checks on uploads, in case GDAL or PROJ can reach files in a way that they miss.
"""

from __future__ import annotations

import ctypes
import os
import struct
import sys
from collections.abc import Iterable
from pathlib import Path

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_NO_NEW_PRIVILEGES, _PATH_BENEATH, _ASK_VERSION = 38, 1, 1
_EXECUTE, _WRITE_FILE, _READ_FILE, _READ_FOLDER, _TRUNCATE = 1, 2, 4, 8, 1 << 14
_BIND_AND_CONNECT = 3


def version() -> int:
    """Return the ABI version, or 0. Files are covered from 2 (Linux 5.19), and TCP from 4 (6.7)."""
    return max(_call(_CREATE_RULESET, 0, 0, _ASK_VERSION), 0) if sys.platform == "linux" else 0


def restrict(readable: Iterable[Path], writable: Iterable[Path]) -> None:
    """Permanently limit this thread, and those that it starts, to these paths."""
    if (known := version()) < 2:  # version 1 forbids moving a file between folders
        return
    rights = (1 << (14 if known == 2 else 15)) - 1
    handled = struct.pack("=QQ", rights, _BIND_AND_CONNECT if known >= 4 else 0)
    ruleset = _checked(_call(_CREATE_RULESET, handled, len(handled), 0))
    for paths, allowed in (readable, _READ_FILE | _READ_FOLDER), (writable, rights & ~_EXECUTE):
        for path in paths:
            try:
                handle = os.open(path, os.O_PATH)
            except OSError:
                continue
            own = allowed if path.is_dir() else allowed & (_READ_FILE | _WRITE_FILE | _TRUNCATE)
            _checked(_call(_ADD_RULE, ruleset, _PATH_BENEATH, struct.pack("=Qi", own, handle), 0))
            os.close(handle)
    _checked(ctypes.CDLL(None).prctl(*map(ctypes.c_long, (_NO_NEW_PRIVILEGES, 1, 0, 0, 0))))
    _checked(_call(_RESTRICT_SELF, ruleset, 0))
    os.close(ruleset)


def _call(*arguments: int | bytes) -> int:
    widened = (one if isinstance(one, bytes) else ctypes.c_long(one) for one in arguments)
    return int(ctypes.CDLL(None, use_errno=True).syscall(*widened))


def _checked(result: int) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), "Landlock refused a rule")
    return result
