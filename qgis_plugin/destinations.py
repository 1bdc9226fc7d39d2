"""Refusing a destination that would replace an input or another output.

QGIS writes wherever it is told. A plain path replaces the whole file, with all its layers.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis import core

from rotloc_geo.errors import OutputError
from rotloc_geo.study.catalogue import FURTHER_LAYERS

from .parameters import Values


class _Place(NamedTuple):
    file: Path
    table: str | None  # None for the whole file

    def overlaps(self, other: _Place) -> bool:
        tables = {self.table, other.table}
        return self.file == other.file and (None in tables or len(tables) == 1)


def check_destinations(
    algorithm: core.QgsProcessingAlgorithm, values: Values, context: core.QgsProcessingContext
) -> None:
    keys = ("INPUT", *map(str.upper, FURTHER_LAYERS))
    taken = [_source_place(algorithm, key, values.get(key), context) for key in keys]
    for definition in algorithm.destinationParameterDefinitions():
        place = _destination_place(values.get(definition.name()), context)
        if place and any(other and place.overlaps(other) for other in taken):
            raise OutputError(
                f"Saving “{definition.description()}” there would replace an input or another "
                f"output in {place.file}. Choose another file, or use “Save to GeoPackage” with a "
                "new layer name."
            )
        taken.append(place)


def _source_place(
    algorithm: core.QgsProcessingAlgorithm,
    key: str,
    given: object,
    context: core.QgsProcessingContext,
) -> _Place | None:
    if isinstance(given, core.QgsProcessingFeatureSourceDefinition):
        given = given.source
    layer = algorithm.parameterAsVectorLayer({key: given}, key, context)
    registry = core.QgsProviderRegistry.instance()
    parts = registry.decodeUri(layer.providerType(), layer.source()) if layer else {}
    if not parts.get("path"):
        return None
    # A source that names no layer is the first in its file.
    table = parts.get("layerName") or next(
        (details.name() for details in registry.querySublayers(parts["path"])), ""
    )
    return _Place(Path(parts["path"]).resolve(), table.lower())


def _destination_place(given: object, context: core.QgsProcessingContext) -> _Place | None:
    if isinstance(given, core.QgsProcessingOutputLayerDefinition):
        given = given.sink
    if isinstance(given, core.QgsProperty):
        given = given.valueAsString(context.expressionContext())[0]
    if not isinstance(given, str) or given in ("", core.QgsProcessing.TEMPORARY_OUTPUT):
        return None
    provider, _, rest = given.partition(":")
    if provider == "ogr":
        uri = core.QgsDataSourceUri(rest)
        return _Place(Path(uri.database() or rest).resolve(), uri.table().lower() or None)
    if provider in core.QgsProviderRegistry.instance().providerList():
        return None
    file = Path(given).resolve()
    default = core.QgsProcessingUtils.defaultVectorExtension()
    return _Place(file if file.suffix else file.with_suffix(f".{default}"), None)
