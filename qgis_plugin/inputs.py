"""The layers that an algorithm reads, and the notes on them that the report needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from qgis import core

from rotloc_geo.errors import flag, reworded
from rotloc_geo.options.catalogue import Options
from rotloc_geo.options.filters import LAYER_FILTERS, nothing_matches
from rotloc_geo.options.layers import FURTHER_LAYERS
from rotloc_geo.study.frontend import Source, Table
from rotloc_geo.study.inputs.fields import find_field
from rotloc_geo.study.outputs.words import Rows

from . import compat
from .engine import QgisEngine
from .locations import Location
from .origins import origins
from .parameters import NAME_FIELDS, Values, is_set, read_name_fields
from .source import QgisSource
from .where import ExpressionFilter

_MOST_RANGES = 300  # the most ranges of selected ids that a report lists


class Inputs:
    """An algorithm's input layers. Make this in the layers' own thread, then open it in any."""

    def __init__(
        self,
        algorithm: core.QgsProcessingAlgorithm,
        values: Values,
        context: core.QgsProcessingContext,
    ) -> None:
        self.locations: list[Location] = []
        self.notes: Rows = []
        self._sources: dict[str, core.QgsProcessingFeatureSource] = {}
        self._names: dict[str, str] = {}
        project = context.project() or core.QgsProject.instance()
        offered = (role for role in FURTHER_LAYERS if algorithm.parameterDefinition(role.upper()))
        for role in ("input", *(role for role in offered if is_set(values, role.upper()))):
            key = role.upper()
            source = algorithm.parameterAsSource(values, key, context)
            if source is None:
                raise core.QgsProcessingException(algorithm.invalidSourceError(values, key))
            given = values.get(key)
            part = given if isinstance(given, core.QgsProcessingFeatureSourceDefinition) else None
            layer = algorithm.parameterAsVectorLayer(
                {key: part.source if part else given}, key, context
            )
            self._sources[role], self._names[role] = source, source.sourceName()
            if layer is not None:
                self.locations += origins(layer, project)
                self._names[role] = _described(layer, part)
                if part and part.selectedFeaturesOnly:
                    label = algorithm.parameterDefinition(key).description()
                    self.notes.append(
                        (f"{label}: ids selected", _id_ranges(layer.selectedFeatureIds()))
                    )
        self.name: str = self._sources["input"].sourceName()
        self._name_fields = read_name_fields(algorithm, values, context)
        self.notes += [(NAME_FIELDS[role][1], name) for role, name in self._name_fields.items()]
        self._filters: dict[str, ExpressionFilter | None] = {}
        for role, source in self._sources.items():
            name = "where" if role == "input" else LAYER_FILTERS[role].name
            with reworded({"where": flag(name)}):
                self._filters[role] = _filter(algorithm, name.upper(), values, context, source)

    def opened(
        self, options: Options, engine: QgisEngine
    ) -> tuple[Source, dict[str, Source], Options]:
        """Return the main source, the further sources and the options to run them with.

        A study has one ID field, so a further layer's own name field is offered under that name.
        """
        id_field = options.reading.id_field or next(iter(self._name_fields.values()), None)
        sources: dict[str, Any] = {}
        for role, given in self._sources.items():
            where = self._filters[role]
            if where and role != "input" and not where.matches_any():
                raise nothing_matches(role)
            source = sources[role] = QgisSource(given, self._names[role], engine, where)
            if where and role == "input":  # the other filters are recorded among the options
                source.name += f", where {where.text}"
            if id_field and role in self._name_fields:
                own = find_field(self._name_fields[role], source.fields, flag(role))
                sources[role] = source if own == id_field else _AliasedSource(source, own, id_field)
        reading = replace(options.reading, id_field=id_field)
        return sources.pop("input"), sources, replace(options, reading=reading)


class _AliasedSource:
    """A source with one of its fields under a second name."""

    def __init__(self, source: QgisSource, field: str, alias: str) -> None:
        self._source, self._field, self._alias = source, field, alias
        self.fields = {**source.fields, alias: source.fields[field]}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        stored = {name: self._field if name == self._alias else name for name in columns}
        table = self._source.read(list({*stored.values()}), points=points, degrees=degrees)
        return replace(table, columns={name: table.columns[own] for name, own in stored.items()})


def _described(
    layer: core.QgsVectorLayer, part: core.QgsProcessingFeatureSourceDefinition | None
) -> str:
    """Describe a layer for the report. Its folder and connection string are private, so omitted."""
    decoded = core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, table = (compat.plain_value(decoded.get(key)) for key in ("path", "layerName"))
    words = [layer.name()]
    if path and Path(str(path)).is_file():
        words = [Path(str(path)).name, *([f"layer {table}"] if table else [])]
    # A source's own filter came in QGIS 3.32.
    filters = (layer.subsetString(), getattr(part, "filterExpression", ""))
    words += [f"filtered by {text}" for text in filters if text]
    if part and part.selectedFeaturesOnly:
        words.append(f"only the {layer.selectedFeatureCount():,} selected features")
    if part and part.featureLimit >= 0:
        words.append(f"only the first {part.featureLimit:,} features")
    return ", ".join(words)


def _id_ranges(ids: Sequence[int]) -> str:
    steps = groupby(enumerate(sorted(ids)), lambda pair: pair[1] - pair[0])
    runs = [[fid for _, fid in run] for _, run in steps]
    if len(runs) > _MOST_RANGES:
        return "too many to list; save the selection as a layer to keep it"
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _filter(
    algorithm: core.QgsProcessingAlgorithm,
    key: str,
    values: Values,
    context: core.QgsProcessingContext,
    source: core.QgsProcessingFeatureSource,
) -> ExpressionFilter | None:
    text = algorithm.parameterAsExpression(values, key, context)
    if not text.strip():
        return None
    scope = algorithm.createExpressionContext(values, context)
    # $area and $length take their ellipsoid and units from the project's variables.
    if not scope.hasVariable("project_area_units"):
        project = context.project() or core.QgsProject.instance()
        scope.appendScope(core.QgsExpressionContextUtils.projectScope(project))
    if layer_scope := source.createExpressionContextScope():
        scope.appendScope(layer_scope)
    return ExpressionFilter(text, source, scope)
