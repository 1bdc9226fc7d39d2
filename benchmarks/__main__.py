"""Run as: python -m benchmarks [GROUP ...]. Prints one Markdown table for each group."""

from __future__ import annotations

import os
import platform
import re
import sys
from pathlib import Path

import numpy as np

from . import command, plugin, reading, rivals, service, several, solver, streets, studies

GROUPS = {
    "solver": solver.rows,
    "command": command.rows,
    "reading": reading.rows,
    "rivals": rivals.rows,
    "several": several.rows,
    "plugin": plugin.rows,
    "studies": studies.rows,
    "growth": studies.growth_rows,
    "streets": streets.rows,
    "service": service.rows,
    "trials": several.trial_rows,
}
ON_REQUEST = ("trials",)  # these take a quarter of an hour


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{'with' if solver.avx512() else 'no'} AVX-512, "
        f"{platform.system()}, Python {platform.python_version()}, NumPy {np.__version__}"
    )


def main(names: list[str]) -> None:
    if set(names) - set(GROUPS):
        sys.exit(f"The groups are: {' '.join(GROUPS)}")
    print(hardware())
    for name in names or [name for name in GROUPS if name not in ON_REQUEST]:
        print(f"\n## {name}\n")
        for number, row in enumerate(GROUPS[name]()):
            if not number:
                print(f"| {' | '.join(row)} |\n|{'---|' * len(row)}")
            print(f"| {' | '.join(row.values())} |", flush=True)


main(sys.argv[1:])
