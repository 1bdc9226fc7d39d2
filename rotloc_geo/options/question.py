"""What is to be found, and at which bearings."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import OptionError
from .option import Group, Kind, Need, Promise, Refusal, Settings, option
from .values import MAX_DEGREES, degrees, numbers

MAX_SITES = 200
TIME_LIMIT = 300
SEVERAL_CENTRES = Refusal(
    ("objective",),
    "there is no method here for several minimax sites that may stand anywhere",
    remedy="Give plots with --candidates, or lay out junctions with --block.",
    unless=("candidates", "block"),
)


@dataclass(frozen=True)
class Question(Settings):
    """The options that say what is to be found."""

    bearing: float | None = option(
        Kind.NUMBER,
        Group.LIMITS,
        "Fixed bearing",
        "Fix the grid at this many degrees clockwise from north.",
        metavar="DEG",
        typical=29,
        refuses=(Refusal(("bearing_range",), "a fixed grid cannot turn within a range"),),
        promise=Promise("exact", "0"),
    )
    bearing_range: str | tuple[float, float] | None = option(
        Kind.TEXT,
        Group.LIMITS,
        "Bearing range",
        "Allow only these bearings, clockwise. It may wrap, as 80:10 does.",
        metavar="FROM:TO",
        example="such as 80:10",
        promise=Promise("exact", "0"),
    )
    shared_grid: bool = option(
        Kind.SWITCH,
        Group.PROBLEM,
        "Shared grid",
        "Give each group its own site, and all one bearing.",
        refuses=(
            Refusal(
                ("candidates", "objective"),
                "the method that finds one bearing for all groups works only for their total "
                "distance, from sites that are free to move",
            ),
        ),
        needs=(Need(("group_by",), "to tell the groups apart"),),
        promise=Promise("exact", "0"),
    )
    objective: str = option(
        Kind.CHOICE,
        Group.PROBLEM,
        "Objective",
        "Minimise the total weighted distance (minisum) or the largest (minimax).",
        choices=("minisum", "minimax"),
        promise=Promise("exact", "0"),
    )
    facilities: int = option(
        Kind.WHOLE,
        Group.PROBLEM,
        "Number of sites",
        "Place this many new sites. Each place uses its nearest.",
        default=1,
        limits=(1, MAX_SITES),
        metavar="K",
        refuses=(
            SEVERAL_CENTRES,
            Refusal(
                ("shared_grid", "flows", "zones"),
                "each place uses its nearest site, so moving one changes which places it serves",
            ),
        ),
        promise=Promise("the best found", "null"),
    )
    prove: bool = option(
        Kind.SWITCH,
        Group.PROBLEM,
        "Prove the answer",
        "Search on until several sites are proven within 0.1 % of the best.",
        refuses=(Refusal(("block",), "no lower bound is known for the cost of a street plan"),),
        promise=Promise("proven close", "at most 0.001, if there is time"),
    )
    time_limit: float | None = option(
        Kind.NUMBER,
        Group.PROBLEM,
        "Time limit for the proof",
        f"Stop each proof after this many seconds with the gap it has; {TIME_LIMIT} by default.",
        metavar="SECONDS",
        example="seconds",
        typical=60,
        needs=(Need(("prove",), "to have something to limit"),),
    )
    seed: int = option(
        Kind.WHOLE,
        Group.PROBLEM,
        "Random seed",
        "The seed of the search for several sites.",
        default=0,
    )

    def check(self) -> None:
        self.limits()
        self.seconds()

    def seconds(self) -> float:
        seconds = float(TIME_LIMIT if self.time_limit is None else self.time_limit)
        if not seconds > 0:
            raise OptionError("--time-limit must be a number of seconds above 0, such as 60.")
        return seconds

    def limits(self) -> tuple[float, float] | None:
        """Return the first and last bearing that are allowed, clockwise, or None if all are."""
        if self.bearing is not None:
            bearing = degrees(self.bearing, "bearing")
            return bearing, bearing
        if self.bearing_range is None:
            return None
        ends = numbers(self.bearing_range, ":")
        if len(ends) != 2 or not all(abs(end) <= MAX_DEGREES for end in ends):
            raise OptionError("--bearing-range must be two numbers of degrees, such as 80:10.")
        return ends[0], ends[1]
