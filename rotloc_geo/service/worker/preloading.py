"""Import the libraries in the process that workers are forked from, so that each starts at once."""

import gc
import pkgutil
import signal
from importlib import import_module

signal.signal(signal.SIGINT, signal.SIG_IGN)

for _name in ("gis", "report", "service.worker"):
    _package = import_module(f"rotloc_geo.{_name}")
    for _module in pkgutil.walk_packages(_package.__path__, f"{_package.__name__}."):
        import_module(_module.name)
for _name in ("click", "ezdxf", "matplotlib.backends.backend_svg", "scipy.sparse.csgraph"):
    import_module(_name)

import_module("rotloc_geo.service.worker.confining").keep_only_our_drivers()
gc.freeze()  # or each worker's first collection would copy all these pages
