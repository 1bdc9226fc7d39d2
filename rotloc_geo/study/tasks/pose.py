"""Which problem the options ask for."""

from __future__ import annotations

from ..solving.task import Scene, Task
from .linked import Linked
from .one_site import OneSite
from .several_sites import SeveralSites
from .street_plan import LaidOut


def pose(scene: Scene) -> Task:
    ideal = _ideal(scene)
    return ideal if scene.routing.block is None else LaidOut(ideal)


def has_one_site(scene: Scene) -> bool:
    return not (scene.layers.flows or scene.layers.existing or scene.question.facilities > 1)


def _ideal(scene: Scene) -> Task:
    if has_one_site(scene):
        return OneSite(scene)
    return Linked(scene, scene.layers.flows) if scene.layers.flows else SeveralSites(scene)
