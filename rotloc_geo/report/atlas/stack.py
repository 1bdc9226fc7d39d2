"""The map's themes, from the bottom up."""

from __future__ import annotations

from . import ground, marks, proposal
from .theme import Theme, Turning
from .view import View

_ORDER = (
    ground.land,
    proposal.zones,
    proposal.blocks,
    ground.lines,
    proposal.grid,
    proposal.streets,
    proposal.routes,
    marks.places,
    proposal.ties,
    proposal.path,
    marks.plots,
    marks.sites,
)


def themes(view: View) -> list[Theme]:
    """Only a grid may be empty, as turning it fills it."""
    made = (theme for make in _ORDER for theme in make(view))
    return [theme for theme in made if len(theme.features) or theme.turning is Turning.GRID]
