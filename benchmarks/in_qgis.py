"""Run by QGIS's own Python on Linux, in a folder with `plugins` and `places.gpkg`. Prints JSON."""

import json
import os
import sys
import time
from pathlib import Path

import qgis.utils
from qgis import core

application = core.QgsApplication([], False)
application.initQgis()
sys.path += [str(Path(application.pkgDataPath()) / "python/plugins"), str(Path.cwd() / "plugins")]


def main(rounds: int) -> None:
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    qgis.utils.plugin_paths = sys.path[-1:]
    qgis.utils.updateAvailablePlugins()
    qgis.utils.loadPlugin("rotloc_qgis")
    qgis.utils.startProcessingPlugin("rotloc_qgis")

    def timed(algorithm: str, **outputs: str) -> tuple[float, dict[str, float]]:
        start = time.perf_counter()
        results = processing.run(algorithm, {"INPUT": "places.gpkg", "WEIGHT": "trips", **outputs})
        return time.perf_counter() - start, results

    sinks = {f"OUTPUT_{key}": f"{key}.gpkg" for key in ("POINT", "GRID", "LOCUS", "CURVE")}
    ours, theirs = [], []
    for _ in range(rounds):
        seconds, results = timed("rotloc:solve", **sinks)
        ours.append(seconds)
        theirs.append(timed("native:meancoordinates", OUTPUT="mean.gpkg")[0])
    # `getrusage` would count the peak of the process that started this one.
    peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    found = {"ours": min(ours), "theirs": min(theirs), "peak": peak, "cost": results["COST"]}
    print(json.dumps(found), flush=True)
    os._exit(0)  # QGIS can crash while Python tears its objects down


main(int(sys.argv[1]))
