"""Choosing the task that the options ask for."""

from __future__ import annotations

from ..solving.task import Scene, Task
from .linked_facilities import LinkedFacilities
from .on_streets import OnStreets
from .one_site import OneSite
from .several_sites import SeveralCentres, SeveralSites
from .street_plan import StreetPlanTask


def choose_task(scene: Scene) -> Task:
    """Return the task on an ideal grid, or one along streets that is compared with that."""
    ideal = _on_ideal_grid(scene)
    if scene.routing.block is not None:
        return StreetPlanTask(scene, ideal)
    assert ideal is not None, "the options refuse this without a plan"
    return OnStreets(ideal) if scene.routing.on_streets else ideal


def has_one_site(scene: Scene) -> bool:
    return not (scene.layers.flows or scene.layers.existing or scene.question.facilities > 1)


def _on_ideal_grid(scene: Scene) -> Task | None:
    """Return the task with no streets, or None for several minimax sites without plots."""
    if has_one_site(scene):
        return OneSite(scene)
    if scene.layers.flows:
        return LinkedFacilities(scene, scene.layers.flows)
    if scene.question.objective == "minisum":
        return SeveralSites(scene)
    return SeveralCentres(scene) if scene.layers.candidates else None
