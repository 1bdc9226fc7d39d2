"""The `rotloc-geo` command. NumPy and GDAL are imported only when a command runs."""

from typing import Any

import click

from ..options.tasks import TASKS
from ..version import VERSION
from .console import plain_errors, set_stdout
from .ranges import ranges
from .serve import serve
from .tasks import task_command


class _Program(click.Group):
    def main(self, *args: Any, **settings: Any) -> Any:
        set_stdout()  # before the arguments are read, as that prints the help
        # On Windows click would expand *, ~ and %NAME% in every argument, even in a quoted filter.
        return super().main(*args, **{"windows_expand_args": False, **settings})

    def invoke(self, context: click.Context) -> Any:
        with plain_errors():
            return super().invoke(context)


@click.group(
    cls=_Program,
    commands=[*map(task_command, TASKS.values()), ranges, serve],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(VERSION)
def main() -> None:
    """Find where a new facility goes and which way its street or aisle grid should run."""


solve = main.commands["solve"]
