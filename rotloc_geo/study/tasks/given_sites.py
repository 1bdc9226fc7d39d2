"""The plots on offer and the sites that exist, and what a result says about them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...solver.arrays import Array, Floats, Ints, Points
from ..frontend import Column
from ..inputs.places import id_texts
from ..solving.result import Result, ResultWarning
from ..solving.task import Scene


@dataclass(frozen=True)
class Plots:
    """The candidate plots that lie on the allowed land."""

    points: Points  # in the plane
    ids: Column

    def take(self, which: Array) -> Plots:
        return Plots(self.points[which], self.ids[which])


@dataclass(frozen=True)
class Ranking:
    """The plots from best to worst, with the cost of each as the one site."""

    plots: Plots
    costs: Floats
    bearings: Floats | None = None  # each plot's own best; None where trips follow given streets

    @property
    def extra_pct(self) -> Floats:
        """How much more each plot costs than the best. It is NaN if the best costs nothing."""
        best, extra = self.costs[0], np.maximum(self.costs - self.costs[0], 0)
        return 100 * extra / best if best else np.where(extra > 0, np.nan, 0.0)


@dataclass(frozen=True)
class Existing:
    """The last `count` of a result's sites were there before.

    `cost` and `mean` are with those alone. They are None if some served place can reach none.
    """

    count: int
    cost: float | None
    mean: float | None


@dataclass(frozen=True)
class GivenSites:
    """A scene's plots and existing sites, in its plane."""

    plots: Plots | None
    existing: Points
    existing_names: list[str | None]

    @classmethod
    def of(cls, scene: Scene) -> GivenSites:
        given = scene.layers.existing
        if given is None:
            return cls(_allowed_plots(scene), np.empty(0, complex), [])
        points = scene.plane.inward(given.points, given.crs)
        if not np.isfinite(points).all():
            raise InputError(
                "Some --existing sites lie too far from the places for one flat grid. Check that "
                "layer and its CRS."
            )
        return cls(_allowed_plots(scene), points, list(id_texts(given.ids)))

    def names(self, sites: Points) -> list[str | None]:
        """Return the name of each new site's plot, if any, and then those of the existing sites."""
        new, plots = sites[: len(sites) - len(self.existing)], self.plots
        if plots is None:
            return [None] * len(new) + self.existing_names
        chosen = [abs(plots.points - site).argmin() for site in new]
        return [*id_texts(plots.ids[chosen]), *self.existing_names]

    def existing_alone(self, trips: Floats, weights: Floats, objective: str) -> Existing:
        """Sum up these trips to the existing sites."""
        trips, weights = trips[weights > 0], weights[weights > 0]
        if not np.isfinite(trips).all():
            return Existing(len(self.existing), None, None)
        mean = float(np.average(trips, weights=weights))
        return Existing(len(self.existing), cost_of(trips * weights, objective), mean)


def cost_of(weighted_trips: Floats, objective: str) -> float:
    return float(weighted_trips.max() if objective == "minimax" else weighted_trips.sum())


def n_new(result: Result) -> int:
    """Return how many of the result's sites are new. They come first."""
    existing = result.found(Existing)
    return len(result.best.sites) - (existing.count if existing else 0)


def idle_sites(served_by: Ints, count: int) -> ResultWarning | None:
    """Warn if any of the `count` new sites is not among those that serve the places."""
    idle = count - len(np.unique(served_by[(served_by >= 0) & (served_by < count)]))
    if not idle:
        return None
    remedy = "Lower --facilities." if count > 1 else "The existing sites are enough."
    return ResultWarning(
        f"{idle:,} of the new sites would serve no place, as others are nearer to all. {remedy}"
    )


def _allowed_plots(scene: Scene) -> Plots | None:
    given = scene.layers.candidates
    if given is None:
        return None
    points = scene.plane.inward(given.points, given.crs)
    usable = np.isfinite(points)
    if scene.zoning:
        usable[usable] = scene.zoning.allowed.allows(points[usable])
    if not usable.any():
        raise InputError(
            "No candidate plot lies on the allowed land. Check the --candidates, --within and "
            "--avoid layers and their CRSs."
        )
    return Plots(points, given.ids).take(usable)
