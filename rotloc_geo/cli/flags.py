"""Flags built from the catalogue of options, and those that both commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from ..errors import flag
from ..study.catalogue import CATALOGUE, CHOICES

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def option(name: str, *short: str, more: str = "", **settings: Any) -> Decorator:
    if name in CHOICES:
        settings.update(
            type=click.Choice(CHOICES[name]), default=CHOICES[name][0], show_default=True
        )
    return click.option(
        *short, flag(name), help=f"{CATALOGUE[name].help} {more}".strip(), **settings
    )


def reading(command: Callable[..., None]) -> Callable[..., None]:
    """The input, and how to read it."""
    flags: list[Decorator] = [
        click.argument("path", metavar="INPUT"),
        option("weight", "-w", metavar="FIELD"),
        click.option(
            "--layer", metavar="NAME", help="The layer or sheet, if several could be meant."
        ),
        option("where", metavar="SQL"),
        option("src_crs", metavar="CRS|planar"),
        option("work_crs", metavar="CRS"),
        option("x_field", metavar="FIELD"),
        option("y_field", metavar="FIELD"),
        option("id_field", metavar="FIELD"),
        click.option("--encoding", metavar="NAME", help="The encoding of a CSV or shapefile."),
        option("decimal"),
        option("skip_invalid", is_flag=True),
        click.option("-q", "--quiet", is_flag=True, help="Print no warnings and no progress."),
    ]
    for decorate in reversed(flags):
        command = decorate(command)
    return command
