"""The command of each declared task, such as `rotloc-geo solve`."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..options.layers import FURTHER_LAYERS
from ..options.option import Group
from ..options.tasks.spec import TaskSpec
from ..progress import stage
from .console import warn, working
from .flags import QUIET, Flag, GroupedCommand, flags, opening_flags, switch


def task_command(task: TaskSpec) -> click.Command:
    paragraphs = [task.purpose, f"INPUT is a GIS file, a CSV or a workbook. {task.input.help}"]
    if task.examples:
        lines = (f"  rotloc-geo {task.name} {arguments}" for arguments in task.examples)
        paragraphs.append("\n".join(["\b", "Examples:", *lines]))
    params = [
        *opening_flags(),
        _destination("-o", "--output", help="Write the layers: .gpkg, .shp, .geojson or .dxf."),
        _destination("--plot", help="Draw the map and the cost by bearing: .png, .svg or .pdf."),
        _destination("--report", help="Write the study as one .html page."),
        switch("--overwrite", help="Replace earlier results."),
        switch("--json", "as_json", help="Print the results as JSON."),
        *flags(task.options.values()),
        QUIET,
    ]
    return GroupedCommand(
        task.name,
        callback=partial(_run, task),
        params=params,
        help="\n\n".join(paragraphs),
        short_help=task.purpose,
    )


def _destination(*names: str, help: str) -> Flag:
    path = click.Path(path_type=Path, readable=False)
    return Flag(Group.RESULTS, *names, help=help, type=path, metavar="FILE")


def _run(
    task: TaskSpec,
    *,
    path: str,
    layer: str | None,
    encoding: str | None,
    output: Path | None,
    plot: Path | None,
    report: Path | None,
    overwrite: bool,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    with working(quiet=quiet):
        from ..gis.features.engine import GisEngine
        from ..gis.further import open_further
        from ..gis.reading.sources import opening
        from ..gis.writing.outputs import Outputs
        from ..study.outputs.summary import as_text

        files = {role: given[role] for role in FURTHER_LAYERS if given.get(role) is not None}
        options, outputs = task.settings(given), Outputs(output, plot, report, overwrite)
        options.check(files)
        outputs.check_names()
        with opening(options.reading, encoding) as opener, stage(0.7):
            source = opener.input(path, layer, given.get("where"))
            layers = open_further(opener, files, options.filters)
            outputs = replace(outputs, inputs=opener.opened)
            outputs.check()
            study = task.run(source, layers, options, GisEngine())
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
