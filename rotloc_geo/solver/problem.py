"""The interface of a location problem on a grid that may turn, and the answers that it gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .arrays import Floats, Points
from .geometry.grid import Span

TIE = 1e-12  # costs this close, relatively, are equally good

Tangents = Callable[[Points], tuple[Points, Points]]


class Unserved(NamedTuple):
    """The places that an answer leaves with no way to a site. They count in no cost."""

    per_cent: float = 0.0  # of the weight
    places: bytes = b""  # equal for two answers only if they leave out the very same places


ALL_SERVED = Unserved()
NO_ROOM = Unserved(100.0, b"all")  # of a layout that has no room for the sites, and so no cost


@dataclass(frozen=True)
class Placement:
    """The best sites at each of several fixed bearings. The first index is the bearing."""

    costs: Floats  # one column for each group that shares the grid
    sites: Points  # one column a site
    ties: Points  # for each site, the four corners of the rectangle of equally good ones
    unserved: Sequence[Unserved] = ()  # at each bearing, where any place can be unserved

    @classmethod
    def without_ties(cls, costs: Floats, sites: Points) -> Placement:
        return cls(costs, sites, sites[..., None].repeat(4, axis=-1))


@dataclass(frozen=True)
class Optimum:
    """The best sites at the best bearing. Its arrays are one row of a `Placement`."""

    bearing: float
    costs: Floats
    sites: Points
    ties: Points
    gap: float | None
    unserved: Unserved = ALL_SERVED

    @classmethod
    def without_ties(
        cls, bearing: float, cost: float, sites: Points, gap: float | None = None
    ) -> Optimum:
        return cls(bearing, np.array([cost]), sites, sites[:, None].repeat(4, axis=1), gap)

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    def cost_beside(self, other: Optimum) -> float | None:
        """Return the cost, or None if the two serve different places and cannot be compared."""
        return self.cost if self.unserved.places == other.unserved.places else None


class Problem(Protocol):
    """A problem that can be solved over a span of bearings, or at each of several bearings."""

    def best(self, span: Span) -> Optimum: ...

    def place(self, bearings: Floats) -> Placement: ...


class SingleSite(Problem, Protocol):
    """A problem with one site, which can also price sites that are not the best."""

    def support(self, bearing: float) -> complex:
        """Return the support point (see `rotated.search`) of the cost at the best site."""

    def pinned(self, site: complex) -> Callable[[float], complex]:
        """Return the function from a bearing to the support point, for a site that is fixed."""

    def turning(self, site: complex, span: Span) -> tuple[float, float]:
        """Return the best bearing for a site that is fixed, and its cost there."""

    def tangents(self, bearing: float, starts: Points, ends: Points) -> Tangents:
        """Return a function from sites q to their supports z and slopes c at this bearing.

        For any other site q' and any bearing b, the cost is at least Re((z − c (q' − q)) turn(b)).
        At this bearing, and for q on these straight pieces, Re(z turn(b)) is its very cost.
        """

    def rough_tangents(self, bearing: float) -> Tangents | None:
        """Return quicker tangents that are only lower bounds, or None if exact ones are quick."""

    def zone(self, bearing: float, cost: float) -> Points:
        """Return the corners, anticlockwise, of the polygon of sites that cost at most this."""
