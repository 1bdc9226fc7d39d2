"""Killing a process at a chosen step of its writing. This needs only the standard library."""

import _sqlite3
import ctypes
import itertools
import os
import signal
import sqlite3
import sys
import traceback
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_int64, c_size_t, c_ssize_t, c_void_p

_Write = CFUNCTYPE(c_ssize_t, c_int, c_void_p, c_size_t, c_int64)
_hooks = []  # SQLite holds only their addresses


class _Vfs(ctypes.Structure):
    """The start of `sqlite3_vfs`, as in https://www.sqlite.org/c3ref/vfs.html."""

    _fields_ = [
        ("version_and_sizes", c_int * 3),
        ("pointers_and_methods", c_void_p * 16),
        ("set_system_call", CFUNCTYPE(c_int, c_void_p, c_char_p, _Write)),
        ("get_system_call", CFUNCTYPE(c_void_p, c_void_p, c_char_p)),
    ]


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def kill_at_sqlite_write(number, path, *, logs=True):
    """Die in place of that write to the file, counting from 1. `logs` counts its journals too."""
    sqlite3.connect(":memory:").close()
    library = ctypes.CDLL(getattr(_sqlite3, "__file__", None))
    library.sqlite3_vfs_find.restype = POINTER(_Vfs)
    vfs, count = library.sqlite3_vfs_find(None), itertools.count(1)
    name = next(one for one in (b"pwrite64", b"pwrite") if vfs[0].get_system_call(vfs, one))
    write = _Write(vfs[0].get_system_call(vfs, name))

    def counted(handle, *arguments):
        file, target = os.path.realpath(f"/proc/self/fd/{handle}"), os.path.realpath(path)
        if (file.startswith(target) if logs else file == target) and next(count) == number:
            kill()
        return write(handle, *arguments)

    _hooks.append(_Write(counted))
    assert vfs[0].set_system_call(vfs, name, _hooks[-1]) == 0


def kill_at_file_operation(number, events=("open", "os.link", "os.rename", "os.remove")):
    """Die just before that operation, counting from 1. The names are Python's audit events."""
    count = itertools.count(1)
    sys.addaudithook(lambda event, _: event in events and next(count) == number and kill())


def is_killed(*steps):
    """Take the steps in a forked process. False means that it lived to finish them."""
    if not (child := os.fork()):
        try:
            for step in steps:
                step()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return bool(code)
