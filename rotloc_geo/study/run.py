"""A whole study: read, check, and solve each group."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from ..errors import InputError
from ..progress import stage, track
from ..solver.checks import check_some_weight
from .frontend import Engine, Source
from .geography.plane import plane_warnings
from .inputs.fields import match_field
from .inputs.flow_table import read_network
from .inputs.further_layers import Context, blaming
from .inputs.places import Places, read_places
from .options import Options
from .solving.compare import solve_together
from .solving.result import Result, Study


def run_study(
    source: Source, layers: Mapping[str, Source], options: Options, engine: Engine
) -> Study:
    """`layers` holds any of within, avoid, candidates, streets and flows."""
    options.check(layers)
    with stage(0.15, "Reading"):
        reading = read_places(source, _for_input(options, source, layers), engine)
        first = reading.groups[0]
        options.spacing_length(planar=first.crs is None)
        context, network = Context(layers, first.crs, options, engine), None
        warnings = options.warnings() + reading.warnings + context.warnings
        description = reading.description
        if "flows" in layers:
            with blaming("flows"):
                network = read_network(layers["flows"], first.ids, reading.skipped_ids, options)
            warnings += network.warnings
            description = f"linked by {len(network.flows):,} flows"

    @contextmanager
    def naming(group: Places) -> Iterator[None]:
        """Name the group in an error, or leave the group out."""
        try:
            yield
        except InputError as error:
            if not options.group_by:
                raise
            if not options.skip_invalid:
                raise InputError(
                    f"In group {group.group!r}: {error} To solve the other groups, "
                    "use --skip-invalid."
                ) from None
            warnings.append(f"Left out group {group.group!r}: {error}")

    groups: list[Places] = []
    for group in reading.groups:
        with naming(group):
            check_some_weight(group.weights)
            groups.append(group)
    results: list[Result] = []
    with stage(0.85, "Solving"):
        if options.shared_grid and groups:
            results = solve_together(groups, network, context, options, engine)
        else:
            for group in track(groups):
                with naming(group):
                    results += solve_together([group], network, context, options, engine)
    if not results:
        raise InputError(f"No group could be solved. {warnings[-1]}")

    warnings += plane_warnings(max((result.plane for result in results), key=lambda p: p.error))
    warnings += _layer_warnings(results, layers, context)
    names = {"input": source.name, **{name: layer.name for name, layer in layers.items()}}
    skipped = reading.n_read - sum(result.places.n_features for result in results)
    warnings = list(dict.fromkeys(warnings))
    return Study(options, names, description, results, context, skipped, warnings)


def _for_input(options: Options, source: Source, layers: Mapping[str, Source]) -> Options:
    """The ID field may name the candidate plots alone."""
    name, plots = options.id_field, layers.get("candidates")
    if name and plots and match_field(name, plots.fields) and not match_field(name, source.fields):
        return replace(options, id_field=None)
    return options


def _layer_warnings(
    results: list[Result], layers: Mapping[str, Source], context: Context
) -> list[str]:
    warnings = []
    if "streets" in layers and any(result.streets is None for result in results):
        whose = "the facilities" if len(results) == 1 else "some groups"
        warnings.append(
            f"No street lies in the area of {whose}. Check the --streets layer and its CRS."
        )
    ranked = [len(result.ranking.points) for result in results if result.ranking]
    if context.candidates and (dropped := len(context.candidates.points) - min(ranked)):
        warnings.append(
            f"{dropped:,} of the --candidates are not on the allowed land, and are not ranked."
        )
    return warnings
