"""`rotloc-geo ranges`."""

from __future__ import annotations

import sys
from typing import Any

import click

from .console import set_stdout, warn, working
from .flags import reading


@click.command(short_help="Print the ranges of angle over which the median stays the same.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every digit.")
@reading
def ranges(
    *,
    path: str,
    layer: str | None,
    where: str | None,
    encoding: str | None,
    as_csv: bool,
    quiet: bool,
    **settings: Any,
) -> None:
    """Print the paper's table for INPUT: one axis's median and cost as it turns through 180°.

    Angles are anticlockwise from the working plane's x axis. The other axis at an angle is this
    one 90° later.
    """
    with working(quiet=quiet):
        from ..gis.engine import GisEngine
        from ..gis.reading.sources import opening
        from ..gis.writing.text_tables import write_csv
        from ..study.options import Options
        from ..study.outputs.ranges import range_table
        from ..study.outputs.summary import aligned

        options = Options(**settings)
        with opening(options, encoding) as opener:
            columns, warnings = range_table(opener.input(path, layer, where), options, GisEngine())
    warn(warnings, quiet=quiet)
    if as_csv:
        set_stdout("utf-8")  # an escaped id would not match its feature
        write_csv(columns, sys.stdout)
        return
    rows = [
        [f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in zip(*columns.values())
    ]
    click.echo("\n".join(aligned([list(columns), *rows])))
