"""The command `rotloc-geo serve`, which starts the web service."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from ..errors import flag
from ..service.settings import TOKEN_VARIABLE, Limits, ServerSettings
from .console import working


def _limit_flags() -> list[click.Parameter]:
    return [
        click.Option(
            [flag(one.name)],
            type=click.IntRange(1) if one.type == "int" else click.FloatRange(0, 1e7, True),
            default=one.default,
            metavar=one.metadata["metavar"],
            help=one.metadata["help"],
        )
        for one in fields(Limits)
    ]


@click.command(
    short_help="Serve a web page, and an API modelled on OGC API Processes.",
    context_settings={"show_default": True},
    params=[
        click.Option(["--host"], default="127.0.0.1", help="The address to listen on."),
        click.Option(
            ["--port"], type=click.IntRange(0, 65535), default=8000, help="0 takes a free one."
        ),
        click.Option(
            ["--data-dir"],
            type=click.Path(path_type=Path),
            default="~/.rotloc-geo",
            metavar="DIR",
            help="Where jobs and their files are kept.",
        ),
        click.Option(
            ["--token"],
            envvar=TOKEN_VARIABLE,
            show_envvar=True,
            help="The access token, needed beyond loopback. Other users can see a flag, so "
            "prefer the variable.",
        ),
        click.Option(["--public-url"], metavar="URL", help="The address of a proxy in front."),
        *_limit_flags(),
    ],
)
def serve(
    *,
    host: str,
    port: int,
    data_dir: Path,
    token: str | None,
    public_url: str | None,
    **limits: Any,
) -> None:
    """Run studies for a browser and for programs, until Ctrl-C.

    The page is at the address that this prints, and so is the landing page of the API.
    """

    def announce(url: str) -> None:
        with suppress(OSError):  # the output may go to a file on a full disk
            click.echo(f"Serving at {url} with jobs in {folder}. Ctrl-C stops it.")

    folder = data_dir.expanduser().absolute()
    with working(quiet=True), suppress(KeyboardInterrupt):
        from ..service.server import serve

        serve(ServerSettings(folder, host, port, token, public_url, Limits(**limits)), announce)
