"""Give a new file the owner, group and permissions of the one that it replaces."""

from __future__ import annotations

import errno
import os
import stat
import sys
from pathlib import Path

_KEPT = ("st_uid", "st_gid", "st_mode")


def copy_ownership(old: Path, new: Path) -> bool:
    """Copy them and tell whether that worked. On Windows, Python can set neither owner nor ACL."""
    if not hasattr(os, "chown"):
        return False
    wanted, found = old.stat(), new.stat()
    try:
        # Only what differs is set, as some file systems refuse even a change to the same value.
        if (wanted.st_uid, wanted.st_gid) != (found.st_uid, found.st_gid):
            os.chown(new, wanted.st_uid, wanted.st_gid)
        _copy_attributes(old, new)
        if wanted.st_mode != new.stat().st_mode:
            new.chmod(stat.S_IMODE(wanted.st_mode))
    except OSError:
        return False
    found = new.stat()  # and some ignore a change in silence
    return all(getattr(wanted, key) == getattr(found, key) for key in _KEPT)


def _copy_attributes(old: Path, new: Path) -> None:
    """Copy the extended attributes, which hold the ACL. Python has them only on Linux."""
    if sys.platform != "linux":
        return
    try:
        wanted, found = (
            {name: os.getxattr(path, name) for name in os.listxattr(path)} for path in (old, new)
        )
    except OSError as error:
        if error.errno == errno.ENOTSUP:
            return
        raise
    for name in found.keys() - wanted.keys():  # such as the folder's default ACL
        os.removexattr(new, name)
    for name, value in wanted.items() - found.items():
        os.setxattr(new, name, value)
