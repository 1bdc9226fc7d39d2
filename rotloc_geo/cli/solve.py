"""`rotloc-geo solve`."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..progress import stage
from ..study.catalogue import FURTHER_LAYERS
from .console import warn, working
from .flags import option, reading

_FILE: dict[str, Any] = {"type": click.Path(path_type=Path, readable=False), "metavar": "FILE"}


@click.command(short_help="Find the best site and grid for a layer of places.")
@click.option("-o", "--output", **_FILE, help="Write the layers: .gpkg, .shp or .geojson.")
@click.option("--overwrite", is_flag=True, help="Replace earlier results.")
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@reading
@option("spacing", metavar="LENGTH", more="In metres, or with a unit: 300ft.")
@option("locus")
@option("routes", is_flag=True)
@option("zones", metavar="PCT[,PCT]")
@click.option("--plot", **_FILE, help="Draw the map and the cost by bearing: .png, .svg or .pdf.")
@click.option("--report", **_FILE, help="Write the study as one .html page.")
@option("bearing", type=float, metavar="DEG")
@option("bearing_range", metavar="FROM:TO")
@option("within", metavar="FILE[:LAYER]")
@option("avoid", metavar="FILE[:LAYER]")
@option("candidates", metavar="FILE[:LAYER]")
@option("streets", metavar="FILE[:LAYER]")
@option("group_by", metavar="FIELD")
@option("shared_grid", is_flag=True)
@option("objective")
@option("facilities", type=int, default=1, metavar="K")
@option("seed", type=int, default=0, metavar="N")
@option("flows", metavar="FILE[:LAYER]")
def solve(
    *,
    path: str,
    layer: str | None,
    where: str | None,
    encoding: str | None,
    output: Path | None,
    plot: Path | None,
    report: Path | None,
    overwrite: bool,
    as_json: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Find the best site and grid for the places in INPUT: a GIS file, a CSV or a workbook.

    \b
    rotloc-geo solve facilities.gpkg -w trips -o plan.gpkg
    """
    with working(quiet=quiet):
        from ..gis.engine import GisEngine
        from ..gis.reading.sources import opening
        from ..gis.writing.outputs import Outputs
        from ..study.options import Options
        from ..study.outputs.summary import as_text
        from ..study.run import run_study

        files = {role: file for role in FURTHER_LAYERS if (file := settings.pop(role)) is not None}
        options, outputs = Options(**settings), Outputs(output, plot, report, overwrite)
        options.check(files)
        outputs.check_names()
        with opening(options, encoding) as opener, stage(0.7):
            source = opener.input(path, layer, where)
            layers = {role: opener.further(role, file) for role, file in files.items()}
            # Also as typed: an archive is read from a copy, and side files lie beside a link.
            named = [path, *files.values(), *(file.rpartition(":")[0] for file in files.values())]
            inputs = [*opener.opened, *((Path(name), "") for name in named if name)]
            outputs = replace(outputs, inputs=inputs)
            outputs.check()
            study = run_study(source, layers, options, GisEngine())
        with stage(0.3):
            written = outputs.write(study)
    warnings = study.warnings + outputs.warnings(study)
    warn(warnings, quiet=quiet)
    if as_json:
        click.echo(json.dumps({**study.summary, "warnings": warnings}, indent=2))
    else:
        wrote = written or ["nothing; give -o plan.gpkg for the layers"]
        click.echo(as_text(study, [("Wrote", text) for text in wrote]))
