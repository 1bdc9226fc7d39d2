"""A whole study: read, check, and solve each group."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..options.catalogue import Options
from ..options.question import Question
from ..options.reading import Reading
from ..progress import stage, track
from ..solver.checks import check_some_weight
from ..solver.grid import ANY_BEARING
from .frontend import Engine, Source
from .geography.plane import choose_plane, plane_warnings
from .inputs.fields import match_field
from .inputs.further_layers import FurtherLayers
from .inputs.places import Places, read_places
from .outputs.study import Study
from .solving.compare import StreetsGrid, compare
from .solving.result import Result
from .solving.task import Scene
from .tasks.plots import Plots
from .tasks.pose import pose


def run_study(
    source: Source, sources: Mapping[str, Source], options: Options, engine: Engine
) -> Study:
    """`sources` holds any of the further layers, by the names of their options."""
    options.check(sources)
    reading, question = options.reading, options.question
    with stage(0.15, "Reading"):
        survey = read_places(source, _for_input(reading, source, sources), engine)
        options.display.spacing_length(planar=survey.groups[0].crs is None)
        layers = FurtherLayers(sources, survey, reading, engine)
        warnings = survey.warnings + layers.warnings

    def solve_together(groups: Sequence[Places]) -> list[Result]:
        with stage(0.1):
            plane, points = choose_plane(_joined(groups), reading.work_crs, engine)
            parts = np.split(points, np.cumsum([len(group.points) for group in groups])[:-1])
            task = pose(Scene(groups, parts, plane, layers, question, reading.work_crs))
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
    for group in survey.groups:
        with naming(group):
            check_some_weight(group.weights)
            groups.append(group)
    results: list[Result] = []
    with stage(0.85, "Solving"):
        if question.shared_grid and groups:
            results = solve_together(groups)
        else:
            for group in track(groups):
                with naming(group):
                    results += solve_together([group])
    if not results:
        raise InputError(f"No group could be solved. {warnings[-1]}")

    warnings += plane_warnings(max((result.plane for result in results), key=lambda p: p.error))
    warnings = _range_warnings(question, results[0]) + warnings
    warnings += _layer_warnings(results, sources, layers)
    names = {"input": source.name, **{name: layer.name for name, layer in sources.items()}}
    description = survey.description
    if layers.flows:
        description = f"linked by {len(layers.flows.flows):,} flows"
    skipped = survey.n_read - sum(result.places.n_features for result in results)
    warnings = list(dict.fromkeys(warnings))
    return Study(options, names, description, results, layers, skipped, warnings)


def _for_input(reading: Reading, source: Source, sources: Mapping[str, Source]) -> Reading:
    """The ID field may name the candidate plots alone."""
    name, plots = reading.id_field, sources.get("candidates")
    if name and plots and match_field(name, plots.fields) and not match_field(name, source.fields):
        return replace(reading, id_field=None)
    return reading


def _joined(groups: Sequence[Places]) -> Places:
    if len(groups) == 1:
        return groups[0]
    names = ("points", "weights", "ids", "rows")
    points, weights, ids, rows = (np.concatenate([getattr(g, n) for g in groups]) for n in names)
    return replace(groups[0], points=points, weights=weights, ids=ids, rows=rows)


def _range_warnings(question: Question, result: Result) -> list[str]:
    limits = question.limits()
    if limits is None or result.span != ANY_BEARING:
        return []
    first, last = limits
    narrow = f"{first % 90:g}:{last % 90:g}" if (last - first) % 90 else "20:40"
    return [
        f"--bearing-range {first:g}:{last:g} allows every bearing, as it runs clockwise "
        "through 90° or more and a grid repeats every 90°. For a limit, give a narrower "
        f"range, such as {narrow}."
    ]


def _layer_warnings(
    results: list[Result], sources: Mapping[str, Source], layers: FurtherLayers
) -> list[str]:
    warnings = []
    if "streets" in sources and not all(result.found(StreetsGrid) for result in results):
        whose = "the facilities" if len(results) == 1 else "some groups"
        warnings.append(
            f"No street lies in the area of {whose}. Check the --streets layer and its CRS."
        )
    allowed = [len(plots.points) for result in results if (plots := result.found(Plots))]
    if layers.candidates and (dropped := len(layers.candidates.points) - min(allowed)):
        warnings.append(
            f"{dropped:,} of the --candidates are not on the allowed land, and are not ranked."
        )
    return warnings
