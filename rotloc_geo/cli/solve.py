"""`rotloc-geo solve`."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..options.catalogue import CATALOGUE, Options
from ..options.layers import FURTHER_LAYERS
from ..options.option import Group
from ..progress import stage
from .console import warn, working
from .flags import FILE, QUIET, Flag, GroupedCommand, flags, opening_flags, switch


def _destination(*names: str, help: str) -> Flag:
    return Flag(Group.RESULTS, *names, help=help, **FILE)


@click.command(
    cls=GroupedCommand,
    short_help="Find the best site and grid for a layer of places.",
    params=[
        *opening_flags(),
        _destination("-o", "--output", help="Write the layers: .gpkg, .shp, .geojson or .dxf."),
        _destination("--plot", help="Draw the map and the cost by bearing: .png, .svg or .pdf."),
        _destination("--report", help="Write the study as one .html page."),
        switch("--overwrite", help="Replace earlier results."),
        switch("--json", "as_json", help="Print the results as JSON."),
        *flags(CATALOGUE.values()),
        QUIET,
    ],
)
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
    Examples:
      rotloc-geo solve homes.gpkg -w people -o plan.gpkg --report plan.html
      rotloc-geo solve homes.csv --block 100 --barriers river.shp -o plan.dxf
      rotloc-geo solve floor.dxf --src-crs planar --facilities 3 --plot plan.png
    """
    with working(quiet=quiet):
        from ..gis.features.engine import GisEngine
        from ..gis.further import open_further
        from ..gis.reading.sources import opening
        from ..gis.writing.outputs import Outputs
        from ..study.outputs.summary import as_text
        from ..study.run import run_study

        files = {role: file for role in FURTHER_LAYERS if (file := settings.pop(role)) is not None}
        options, outputs = Options.named(**settings), Outputs(output, plot, report, overwrite)
        options.check(files)
        outputs.check_names()
        with opening(options.reading, encoding) as opener, stage(0.7):
            source = opener.input(path, layer, where)
            layers = open_further(opener, files, options.filters)
            outputs = replace(outputs, inputs=opener.opened)
            outputs.check()
            study = run_study(source, layers, options, GisEngine())
        with stage(0.3):
            written = outputs.write(study)
    warnings = study.warnings + outputs.warnings(study)
    warn(warnings, quiet=quiet)
    if as_json:
        figures = {**study.summary, "warnings": warnings, **outputs.figures(study)}
        click.echo(json.dumps(figures, indent=2))
    else:
        wrote = written or ["nothing; give -o plan.gpkg for the layers"]
        click.echo(as_text(study, [("Wrote", text) for text in wrote]))
