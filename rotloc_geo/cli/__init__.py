"""The `rotloc-geo` command. NumPy and GDAL are imported only when a command runs."""

import click

from ..version import VERSION
from .ranges import ranges
from .solve import solve


@click.group(commands=[solve, ranges], context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
def main() -> None:
    """Find where a new facility goes and which way its street or aisle grid should run."""
