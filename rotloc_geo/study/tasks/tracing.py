"""Finding the medians of many small groups at every bearing, in one pass for them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...solver.rotated.medians.trace import trace_all
from ..solving.task import Scene
from .choosing import has_one_site

TRACED_UP_TO = 5000  # places in a group; for more, a search and a cost curve are quicker


def with_traces(scenes: Sequence[Scene]) -> Sequence[Scene]:
    """Add to the scenes the traces from which `OneSite` reads its answers, curves and loci."""
    demands = [demand for scene in scenes for demand in scene.demands]
    small = [demand for demand in demands if len(demand[0]) <= TRACED_UP_TO]
    if len(small) < 2 or not has_one_site(scenes[0]) or scenes[0].question.objective != "minisum":
        return scenes
    found = iter(trace_all(small))
    return [
        replace(
            scene,
            traces={
                group: next(found)
                for group, (points, _) in enumerate(scene.demands)
                if len(points) <= TRACED_UP_TO
            },
        )
        for scene in scenes
    ]
