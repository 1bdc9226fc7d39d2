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


def _ideal(scene: Scene) -> Task:
    if scene.layers.flows:
        return Linked(scene, scene.layers.flows)
    if scene.question.facilities > 1 or scene.layers.existing:
        return SeveralSites(scene)
    return OneSite(scene)
