"""The map's themes, from the bottom up."""

from __future__ import annotations

from . import background, marks, proposal
from .theme import Theme, Turning
from .view import View

_ORDER = (
    background.land,
    proposal.zones,
    proposal.blocks,
    background.lines,
    proposal.grid,
    proposal.streets,
    proposal.routes,
    marks.places,
    proposal.ties,
    proposal.path,
    marks.plots,
    marks.sites,
)

# With sites on the existing streets, the ideal grid leaves only its sites and any zones asked for.
_ON_STREETS = (
    background.land,
    proposal.zones,
    background.lines,
    proposal.routes,
    marks.places,
    marks.plots,
    marks.ideal_sites,
    marks.sites,
)


def themes(view: View) -> list[Theme]:
    """Return the themes that have features, and the grid, which the slider fills if it is empty."""
    order = _ON_STREETS if view.study.on_streets else _ORDER
    made = (theme for make in order for theme in make(view))
    return [theme for theme in made if len(theme.features) or theme.turning is Turning.GRID]
