"""Limit a worker's memory, files and network before it reads anything that a user sent."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from pathlib import Path

from ..order import SCRATCH
from ..settings import MB, Limits
from . import landlock

DRIVERS = {"GPKG", "GeoJSON", "ESRI Shapefile", "DXF", "MEM", "Memory"}

# The libraries read these as they load, so the server sets them for all its workers.
ENVIRONMENT = {
    "PROJ_NETWORK": "OFF",
    "SPATIALITE_SECURITY": "strict",
    "SQLITE_TMPDIR": ".",
    # Each thread and each of Arrow's arenas reserves memory, which counts against the limit.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # GDAL has no switch for its HTTP client. With a proxy that has no address, every fetch fails.
    "GDAL_HTTP_PROXY": "none://",
    "GDAL_HTTPS_PROXY": "none://",
    "no_proxy": "",
    "NO_PROXY": "",
}


def confine(folder: Path, limits: Limits) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends us
    scratch = folder / SCRATCH
    scratch.mkdir(exist_ok=True)
    os.chdir(scratch)
    tempfile.tempdir = os.environ["CPL_TMPDIR"] = str(scratch)
    if sys.platform == "linux":
        import resource

        for kind, most in (resource.RLIMIT_DATA, limits.max_memory * MB), (resource.RLIMIT_CORE, 0):
            hard = resource.getrlimit(kind)[1]
            most = min(most, sys.maxsize if hard == resource.RLIM_INFINITY else hard)
            resource.setrlimit(kind, (int(most), int(most)))
        landlock.restrict(_installation(), [folder, Path(os.devnull)])
    _end_with_server()


def keep_only_our_drivers() -> None:
    """Unload other drivers, as GDAL picks one by a file's contents and pyogrio cannot limit it."""
    import pyogrio
    from pyogrio._ogr import _register_drivers

    if others := set(pyogrio.list_drivers()) - DRIVERS:
        skipped = [pyogrio.get_gdal_config_option("GDAL_SKIP") or "", *others]
        pyogrio.set_gdal_config_options({"GDAL_SKIP": ",".join(skipped)})
        _register_drivers()
    if left := set(pyogrio.list_drivers()) - DRIVERS:
        raise RuntimeError(f"GDAL would not give up its drivers {sorted(left)}")


def _end_with_server() -> None:
    server = multiprocessing.parent_process()
    if server is None:
        return
    if sys.platform == "linux":
        import fcntl

        # The kernel signals when the server's end of this pipe closes, even if GDAL holds the GIL.
        fcntl.fcntl(server.sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(server.sentinel, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(server.sentinel, fcntl.F_SETFL, os.O_ASYNC)
        if not server.is_alive():
            os._exit(1)
    else:

        def wait() -> None:
            server.join()
            os._exit(1)

        threading.Thread(target=wait, daemon=True).start()


def _installation() -> list[Path]:
    """List where code, fonts and PROJ's grids are. `sys.path[0]` is only the starting folder."""
    named = ("PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "LD_LIBRARY_PATH")
    places = [
        *(sys.prefix, sys.base_prefix, *sys.path[1:], str(Path(__file__).parents[2])),
        *(place for name in named for place in os.environ.get(name, "").split(os.pathsep)),
        *("/usr", "/lib", "/lib64", "/nix/store", "/sys/devices/system/cpu", "/dev/urandom"),
        *("/etc/ld.so.cache", "/etc/localtime", "/etc/fonts", "/etc/mime.types"),
        *("~/.fonts", "~/.local/share/fonts", "~/.local/share/proj"),
    ]
    return [Path(os.path.expanduser(place)) for place in places if place]  # noqa: PTH111
