"""The options for what is drawn and reported. None of them changes the answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import OptionError
from .option import Group, Kind, Refusal, Settings, option
from .values import HALF_THE_GLOBE, length, numbers


@dataclass(frozen=True)
class Display(Settings):
    spacing: str | float | None = option(
        Kind.LENGTH,
        Group.RESULTS,
        "Grid spacing",
        "The distance between grid lines. By default a round one that suits.",
        basic=True,
    )
    locus: str = option(
        Kind.CHOICE,
        Group.RESULTS,
        "Locus",
        "How to trace the site's path as the grid turns; auto is exact to 5,000 distinct points.",
        choices=("auto", "exact", "sampled", "none"),
        refuses=(
            Refusal(
                ("objective", "flows"),
                "there the site does not follow the paper's arcs",
                value="exact",
                remedy="Use --locus sampled.",
            ),
        ),
    )
    routes: bool = option(
        Kind.SWITCH, Group.RESULTS, "Routes", "Draw each place's path to its site."
    )
    zones: str | float | Sequence[float] | None = option(
        Kind.TEXT,
        Group.RESULTS,
        "Cost zones",
        "Draw where a site costs at most these per cents more, such as 1,5,10.",
        metavar="PCT[,PCT]",
        example="per cents, such as 1,5,10",
    )
    reach: str | float | None = option(
        Kind.LENGTH,
        Group.RESULTS,
        "Reach",
        "Report the share of the weight whose trip is no longer than this.",
    )
    title: str | None = option(
        Kind.TEXT,
        Group.RESULTS,
        "Title",
        "A name for the study, to head the report and the plot.",
        metavar="TEXT",
        basic=True,
    )

    def check(self) -> None:
        if not isinstance(self.title, (str, type(None))):
            raise OptionError("--title must be text.")
        self.zone_levels()
        self.check_lengths(planar=None)

    def check_lengths(self, *, planar: bool | None) -> None:
        self.spacing_length(planar=planar)
        self.reach_length(planar=planar)

    def zone_levels(self) -> list[float]:
        """Return the zones' per cents, largest first, so that smaller zones are drawn on top."""
        levels = [] if self.zones is None else numbers(self.zones, ",")
        if not all(0 < level <= 1000 for level in levels):
            raise OptionError("--zones must be per cents above 0 and up to 1000, such as 1,5,10.")
        return sorted(set(levels), reverse=True)

    def spacing_length(self, *, planar: bool | None) -> float | None:
        if self.spacing is None:
            return None
        return length(self.spacing, "spacing", planar=planar, most_metres=HALF_THE_GLOBE)

    def reach_length(self, *, planar: bool | None) -> float | None:
        return None if self.reach is None else length(self.reach, "reach", planar=planar)
