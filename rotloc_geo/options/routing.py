"""Whether trips follow real streets: those of a plan that we lay out, or those that exist."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import OptionError
from .option import Group, Kind, Need, Promise, Refusal, Settings, option
from .values import HALF_THE_GLOBE, length, number

STREET_WIDTH = 18.0
FOR_A_PLAN = (Need(("block",), "to lay out a street plan"),)
_SCIPY = (1, 5)


@dataclass(frozen=True)
class Routing(Settings):
    """The options that make trips follow streets."""

    block: str | float | Sequence[float] | None = option(
        Kind.TEXT,
        Group.STREETS,
        "Block size",
        "Lay out a street plan with blocks this size between centre lines, and route trips on it.",
        metavar="A[xB]",
        example="such as 100 or 80x270",
        refuses=(
            Refusal(
                ("zones",), "a plan's site stands on a junction or a plot, and nowhere between"
            ),
            Refusal(("group_by",), "each group would lay its own streets over the same land"),
            Refusal(
                ("shared_grid", "flows"),
                "there is no method here that lays out streets for sites which serve fixed groups "
                "or each other",
            ),
            Refusal(
                ("on_streets",),
                "trips follow either the plan's streets or those that exist",
                remedy="To have existing streets in the plan, give them as --keep-streets.",
            ),
        ),
        scipy=_SCIPY,
        promise=Promise("the best found", "null"),
    )
    street_width: str | float | None = option(
        Kind.LENGTH,
        Group.STREETS,
        "Street width",
        f"The width of the plan's streets; {STREET_WIDTH:g} by default.",
        needs=FOR_A_PLAN,
    )
    on_streets: bool = option(
        Kind.SWITCH,
        Group.STREETS,
        "Site on the existing streets",
        "Find the best sites for trips along the existing streets.",
        refuses=(
            Refusal(("flows",), "there is no method here for linked sites on a street network"),
        ),
        needs=(Need(("streets",), "to know where they run"),),
        scipy=_SCIPY,
        promise=Promise("exact for one site", "its own, in `network`"),
    )

    def check(self) -> None:
        width = self.width(planar=None)
        if self.block is not None and (side := min(self.sides(planar=None))) <= width:
            raise OptionError(
                f"Streets {width:g} wide leave no room in a --block of {side:g}, which is measured "
                "between centre lines. Give a larger --block or a smaller --street-width."
            )

    def width(self, *, planar: bool | None) -> float:
        if self.street_width is None:
            return STREET_WIDTH
        return length(self.street_width, "street_width", planar=planar)

    def sides(self, *, planar: bool | None) -> tuple[float, float]:
        """Return a block's two sides as given. A unit after only the second applies to both."""
        given = self.block if isinstance(self.block, tuple) else [self.block]
        text = "x".join(one if isinstance(one, str) else str(number(one)) for one in given)
        parts = [part.strip() for part in re.split("[x×]", text.lower())]
        if len(parts) > 2:
            raise OptionError("--block must be one length or two, such as 100 or 80x270.")
        if parts[0][-1:].isdigit():
            parts[0] += re.sub(r".*[^a-z]", "", parts[-1])
        first, last = (
            length(part, "block", planar=planar, most_metres=HALF_THE_GLOBE)
            for part in (parts[0], parts[-1])
        )
        return first, last
