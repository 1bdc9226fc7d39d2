"""The command `rotloc-geo ranges`, which prints the paper's table of angles."""

from __future__ import annotations

import sys
from typing import Any

import click

from ..options.catalogue import CATALOGUE, Options
from ..options.option import Group
from .console import set_stdout, warn, working
from .flags import QUIET, GroupedCommand, flags, opening_flags, switch


@click.command(
    cls=GroupedCommand,
    short_help="Print the ranges of angle over which the median stays the same.",
    params=[
        *opening_flags(),
        *flags(one for one in CATALOGUE.values() if one.group is Group.READING),
        switch("--csv", "as_csv", help="Print CSV, with every digit."),
        QUIET,
    ],
)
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
        from ..gis.features.engine import GisEngine
        from ..gis.reading.sources import opening
        from ..gis.writing.text_tables import write_csv
        from ..study.outputs.ranges import range_table
        from ..study.outputs.summary import aligned

        options = Options.named(**settings)
        options.check()
        with opening(options.reading, encoding) as opener:
            source = opener.input(path, layer, where)
            columns, warnings = range_table(source, options.reading, GisEngine())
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
