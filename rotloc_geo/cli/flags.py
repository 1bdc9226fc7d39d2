"""Flags made from the declared options, and a help page that groups them as the manual does."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import click

from ..errors import flag
from ..options.option import Group, Kind, Option

_FORMS: dict[Kind, dict[str, Any]] = {
    Kind.FIELD: {"metavar": "FIELD"},
    Kind.CRS: {"metavar": "CRS"},
    Kind.SWITCH: {"is_flag": True},
    Kind.WHOLE: {"type": int, "metavar": "N"},
    Kind.NUMBER: {"type": float},
    Kind.LENGTH: {"metavar": "LENGTH"},
}


class Flag(click.Option):
    def __init__(self, group: Group, *names: str, **settings: Any) -> None:
        super().__init__(names, **settings)
        self.group = group


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [one for one in self.get_params(ctx) if isinstance(one, click.Option)]
        for group in (*Group, None):
            members = (one for one in options if getattr(one, "group", None) is group)
            if rows := [row for one in members if (row := one.get_help_record(ctx))]:
                with formatter.section(group.value if group else "Help"):
                    formatter.write_dl(rows)


def flags(options: Iterable[Option]) -> list[click.Parameter]:
    return [_flag(one) for one in options]


def _flag(one: Option) -> Flag:
    form = {"default": one.default, "help": one.help, **_FORMS.get(one.kind, {})}
    if one.kind is Kind.CHOICE:
        form.update(type=click.Choice(one.choices))
    if one.default is not None and one.default is not False:
        form["show_default"] = True
    if one.kind is Kind.LENGTH:
        form["help"] += " In metres, or with a unit: 300ft."
    if one.filters:
        form["help"] = f"As --where, for {flag(one.filters)}."
    if one.metavar or one.is_layer:
        form["metavar"] = one.metavar or "FILE[:LAYER]"
    name = flag(one.name) + (f"/{flag(f'no_{one.name}')}" if one.default is True else "")
    return Flag(one.group, *filter(None, [one.short]), name, **form)


def opening_flags() -> list[click.Parameter]:
    """Return the input argument, and the flags that say how to open its file."""
    layer = "The layer or sheet, if several could be meant; '*' for all."
    encoding = "The encoding of the input's text."
    return [
        click.Argument(["path"], metavar="INPUT"),
        Flag(Group.READING, "--layer", metavar="NAME", help=layer),
        Flag(Group.READING, "--encoding", metavar="NAME", help=encoding),
    ]


def switch(*names: str, help: str) -> Flag:
    return Flag(Group.RESULTS, *names, is_flag=True, help=help)


QUIET = switch("-q", "--quiet", help="Print no warnings and no progress.")
