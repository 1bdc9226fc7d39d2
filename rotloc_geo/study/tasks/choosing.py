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
    if scene.routing.block is not None:
        return StreetPlanTask(scene, _on_ideal_grid(scene) if _has_a_method(scene) else None)
    return OnStreets(_on_ideal_grid(scene)) if scene.routing.on_streets else _on_ideal_grid(scene)


def has_one_site(scene: Scene) -> bool:
    return not (scene.layers.flows or scene.layers.existing or scene.question.facilities > 1)


def _has_a_method(scene: Scene) -> bool:
    """On an ideal grid, several minimax sites can be found only among plots."""
    is_total = scene.question.objective == "minisum"
    return is_total or has_one_site(scene) or bool(scene.layers.candidates)


def _on_ideal_grid(scene: Scene) -> Task:
    if has_one_site(scene):
        return OneSite(scene)
    if scene.layers.flows:
        return LinkedFacilities(scene, scene.layers.flows)
    return SeveralSites(scene) if scene.question.objective == "minisum" else SeveralCentres(scene)
