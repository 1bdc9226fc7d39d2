"""A whole study: read, check, and solve each group."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ..errors import InputError
from ..options.catalogue import Options
from ..options.reading import Reading
from ..progress import stage, track
from ..solver.checks import check_some_weight
from .frontend import Engine, Source
from .geography.plane import plane_warnings
from .inputs.fields import match_field
from .inputs.further_layers import SITE_LAYERS, FurtherLayers
from .inputs.places import Places, read_places, with_likely_causes
from .inputs.suitability import input_warnings
from .outputs.study import Study
from .solving.compare import ExistingGrid, compare
from .solving.result import Result, ResultWarning
from .solving.task import Scene
from .tasks.choosing import choose_task
from .tasks.given_sites import Plots
from .tasks.on_streets import unused_warnings
from .tasks.tracing import with_traces


def run_study(
    source: Source, sources: Mapping[str, Source], options: Options, engine: Engine
) -> Study:
    """Read the places and solve each group. `sources` holds the further layers by option name."""
    options.check(sources)
    reading, question = options.reading, options.question
    with stage(0.15, "Reading"):
        place_layer = read_places(source, _for_input(reading, source, sources), engine)
        options.display.check_lengths(planar=place_layer.groups[0].crs is None)
        layers = FurtherLayers(sources, place_layer, reading, engine)
        warnings = (
            place_layer.warnings + input_warnings(place_layer, options, sources) + layers.warnings
        )

    def scene_of(groups: Sequence[Places]) -> Scene:
        plane, points = _joined(groups).in_plane(reading.work_crs, engine)
        ends = accumulate(len(group.points) for group in groups)
        parts = [points[end - len(group.points) : end] for group, end in zip(groups, ends)]
        return Scene(groups, parts, plane, layers, question, options.routing, reading.work_crs)

    def solve(scene: Scene) -> list[Result]:
        with stage(0.1):
            task = choose_task(scene)
        with stage(0.9):
            return compare(task)

    @contextmanager
    def naming(group: Places) -> Iterator[None]:
        """Name the group in an error, or leave the group out."""
        try:
            yield
        except InputError as error:
            if not reading.group_by:
                raise
            if not reading.skip_invalid:
                raise InputError(
                    f"In group {group.group!r}: {error} To solve the other groups, "
                    "use --skip-invalid."
                ) from None
            warnings.append(f"Left out group {group.group!r}: {error}")

    groups: list[Places] = []
    for group in place_layer.groups:
        with naming(group):
            check_some_weight(group.weights)
            groups.append(group)
    results: list[Result] = []
    with stage(0.85, "Solving"), with_likely_causes(layers.suspicions):
        if question.shared_grid and groups:
            results = solve(*with_traces([scene_of(groups)]))
        else:
            scenes = []
            with stage(0.05):
                for group in track(groups):
                    with naming(group):
                        scenes.append(scene_of([group]))
            with stage(0.95):
                for scene in track(with_traces(scenes)):
                    with naming(scene.groups[0]):
                        results += solve(scene)
    if not results:
        raise InputError(f"No group could be solved. {warnings[-1]}")

    warnings += plane_warnings(max((result.plane for result in results), key=lambda p: p.error))
    warnings += [one.text for r in results for one in r.findings if isinstance(one, ResultWarning)]
    warnings += unused_warnings(results, layers) + _layer_warnings(results, sources, layers)
    names = {"input": source.name, **{name: layer.name for name, layer in sources.items()}}
    description = place_layer.description
    if layers.flows:
        description = f"linked by {len(layers.flows.flows):,} flows"
    skipped = place_layer.n_read - sum(result.places.n_features for result in results)
    warnings = list(dict.fromkeys(warnings))
    return Study(options, names, description, results, layers, skipped, warnings)


def _for_input(reading: Reading, source: Source, sources: Mapping[str, Source]) -> Reading:
    """Drop the ID field from the input's settings if only the plots or existing sites have it."""
    name, named = reading.id_field, [sources[role] for role in SITE_LAYERS if role in sources]
    if name and not match_field(name, source.fields):
        elsewhere = any(match_field(name, layer.fields) for layer in named)
        return replace(reading, id_field=None) if elsewhere else reading
    return reading


def _joined(groups: Sequence[Places]) -> Places:
    if len(groups) == 1:
        return groups[0]
    names = ("points", "weights", "ids", "rows")
    points, weights, ids, rows = (np.concatenate([getattr(g, n) for g in groups]) for n in names)
    return replace(groups[0], points=points, weights=weights, ids=ids, rows=rows)


def _layer_warnings(
    results: list[Result], sources: Mapping[str, Source], layers: FurtherLayers
) -> list[str]:
    warnings = []
    if "streets" in sources and not all(result.found(ExistingGrid) for result in results):
        whose = "the places" if len(results) == 1 else "some groups"
        warnings.append(
            f"No street lies in the area of {whose}. Check the --streets layer and its CRS."
        )
    allowed = [len(plots.points) for result in results if (plots := result.found(Plots))]
    if layers.candidates and (dropped := len(layers.candidates.points) - min(allowed)):
        warnings.append(
            f"{dropped:,} of the --candidates are not on the allowed land, and are left out."
        )
    return warnings
