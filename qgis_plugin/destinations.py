"""Refuse a destination that would replace an input or another output.

QGIS writes wherever it is told. A plain path replaces the whole file, with all its layers.
"""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QFileInfo

from rotloc_geo.errors import OutputError

from . import compat
from .locations import DATABASES, Location, archive, driver, side_files
from .parameters import Values

_WORKBOOKS = ("XLSX", "ODS")


def check_destinations(
    algorithm: core.QgsProcessingAlgorithm,
    values: Values,
    context: core.QgsProcessingContext,
    inputs: Iterable[Location],
    own: Mapping[str, list[Location]],
) -> None:
    """Raise an error on a clash. `own` has the locations of the outputs that are not sinks."""
    taken = list(inputs)
    for definition in algorithm.destinationParameterDefinitions():
        key = definition.name()
        locations = own[key] if key in own else _sink(values.get(key), context)
        for other in taken:
            if any(location.overlaps(other) for location in locations):
                raise OutputError(
                    f"Saving “{definition.description()}” there would replace an input or another "
                    f"output in {other.file.absolute()}. Choose another file, or use “Save to "
                    "GeoPackage” with a new layer name."
                )
        taken += locations


def _sink(given: object, context: core.QgsProcessingContext) -> list[Location]:
    if isinstance(given, core.QgsProcessingOutputLayerDefinition):
        given = given.sink
    if isinstance(given, core.QgsProperty):
        given = given.valueAsString(context.expressionContext())[0]
    if not isinstance(given, str) or given in ("", core.QgsProcessing.TEMPORARY_OUTPUT):
        return []
    # QGIS takes what stands before a colon for a provider, unless it is as short as a drive.
    prefixed = re.fullmatch(r"(.{3,}?):(?://)?(.*)", given)
    if not prefixed:
        return _replaced(given)
    if prefixed[1].lower() not in ("ogr", "spatialite"):
        return []
    uri = core.QgsDataSourceUri(prefixed[2])
    path, table = uri.database() or prefixed[2], uri.table().lower() or None
    if prefixed[1].lower() == "spatialite":
        return [Location(Path(path), table)]
    kind = driver(Path(path))
    locations = [Location(Path(path)), *(_replaced(path) if kind else ())]
    if not table or kind not in (*DATABASES, *_WORKBOOKS) or archive(path):
        return locations
    if kind == "SQLite":  # whose driver respells names
        table = re.sub("[-#']", "_", table)
    return [Location(location.file, table) for location in locations]


def _replaced(path: str) -> list[Location]:
    """Return the files that saving to a plain path writes or deletes."""
    if packed := archive(path):
        return [Location(packed)]
    place = QFileInfo(path)
    files = [Path(place.path(), name) for name in _files_created(place.fileName())]
    shapefile = any(file.suffix == ".shp" for file in files)
    files += [side for file in files for side in side_files(file)]
    return [Location(file, is_pattern=shapefile) for file in files] or [Location(Path(path))]


def _files_created(name: str) -> list[Path]:
    """Save an empty layer under that name in an empty folder, and see which files appear.

    Which suffix is added or respelled depends on the format, and on QGIS's and GDAL's versions.
    """
    context, crs = core.QgsProcessingContext(), core.QgsCoordinateReferenceSystem("EPSG:4326")
    fields = core.QgsFields()
    fields.append(core.QgsField("name", compat.FIELD_TYPES[object]))
    with tempfile.TemporaryDirectory() as folder:
        # The real sink will fail in the same way and say why, but may write a file first.
        with suppress(core.QgsProcessingException):
            core.QgsProcessingUtils.createFeatureSink(
                f"{folder}/{name}", context, fields, compat.WkbType.Point, crs
            )
        return [file.relative_to(folder) for file in Path(folder).rglob("*")]
