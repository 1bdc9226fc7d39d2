"""Which problem the options ask for."""

from __future__ import annotations

from ..solving.task import Scene, Task
from .linked import Linked
from .one_site import OneSite
from .several_sites import SeveralSites


def pose(scene: Scene) -> Task:
    if scene.layers.flows:
        return Linked(scene, scene.layers.flows)
    if scene.question.facilities > 1:
        return SeveralSites(scene)
    return OneSite(scene)
