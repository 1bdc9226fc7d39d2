"""Write all the layers, styled, to one GeoPackage, by the same rules as the command's -o."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path

from qgis import core

from rotloc_geo.errors import OptionError, OutputError
from rotloc_geo.progress import stage, track
from rotloc_geo.storage import geopackage
from rotloc_geo.storage.leftovers import scratch_folder
from rotloc_geo.storage.recovery import check_logs
from rotloc_geo.storage.side_files import logs
from rotloc_geo.storage.swap import replacing_files
from rotloc_geo.storage.text_fields import with_storable_text
from rotloc_geo.study.outputs.schema import FIELDS, Layer
from rotloc_geo.study.outputs.styles import qml

from . import sinks
from .locations import Location
from .parameters import Values, is_set

KEY, OPEN = "OUTPUT_PACKAGE", "OPEN_PACKAGE"
_LABEL = "All layers, styled, in one GeoPackage"


def definitions(*, by_default: bool) -> list[core.QgsProcessingParameterDefinition]:
    types = "GeoPackage (*.gpkg)"
    default = core.QgsProcessing.TEMPORARY_OUTPUT if by_default else None
    file = core.QgsProcessingParameterFileDestination(KEY, _LABEL, types, default, True, by_default)
    file.setHelp("Earlier results in it are replaced. Your own layers and styles stay.")
    return [core.QgsProcessingParameterBoolean(OPEN, "Open the GeoPackage's layers", True), file]


def destination(
    algorithm: core.QgsProcessingAlgorithm, values: Values, context: core.QgsProcessingContext
) -> Path | None:
    default = algorithm.parameterDefinition(KEY).defaultValue()
    given = values[KEY] if is_set(values, KEY) else default
    if not is_set({KEY: given}, KEY):
        return None
    path = Path(algorithm.parameterAsFileOutput({KEY: given}, KEY, context)).absolute()
    if path.suffix.lower() != ".gpkg":
        raise OptionError(f"“{_LABEL}” must end in .gpkg, not {path.name!r}.")
    return path


def locations(path: Path) -> list[Location]:
    return [Location(path, name) for name in FIELDS]


def check(path: Path) -> None:
    """Refuse a path that cannot be written to, so that no time is spent on the study first."""
    if not path.parent.is_dir():
        raise OutputError(f"There is no folder {path.parent}. Create it, or save elsewhere.")
    check_logs(path)
    if geopackage.has_content(path):
        _tables_to_replace(path, geopackage.contents(path), ["optimal_point"])


def write(
    path: Path,
    layers: Mapping[str, Layer],
    crs: core.QgsCoordinateReferenceSystem,
    context: core.QgsProcessingContext,
) -> dict[str, str]:
    """Write the GeoPackage, and return the QGIS source string of each layer in it."""
    styles = {name: qml(layer) for name, layer in layers.items()}
    try:
        with scratch_folder() as folder, stage(0.5):
            staged = folder / "results.gpkg"
            for layer in track(list(layers.values())):
                _write_layer(with_storable_text(layer), staged, crs, context)
            check(path)
            if geopackage.has_content(path):
                geopackage.merge(
                    staged, path, styles, lambda found: _tables_to_replace(path, found, styles)
                )
            else:
                geopackage.add_styles(staged, styles)
                with replacing_files({**dict.fromkeys(logs(path)), path.resolve(): staged}):
                    pass
    except OSError as error:
        raise OutputError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from None
    return {name: f"{path.as_posix()}|layername={name}" for name in layers}


def _tables_to_replace(path: Path, tables: geopackage.Contents, new: Collection[str]) -> list[str]:
    names = geopackage.tables_to_replace(tables, new)
    geopackage.check_ours(path, tables, names)
    return names


def _write_layer(
    layer: Layer,
    path: Path,
    crs: core.QgsCoordinateReferenceSystem,
    context: core.QgsProcessingContext,
) -> None:
    writers = core.QgsVectorFileWriter
    options = writers.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", layer.name, "UTF-8"
    options.layerOptions = ["SPATIAL_INDEX=NO", "GEOMETRY_NAME=geom"]
    if path.exists():
        options.actionOnExistingFile = writers.ActionOnExistingFile.CreateOrOverwriteLayer
    fields, wkb_type = sinks.fields_and_type(layer.name, layer.kind)
    writer = writers.create(str(path), fields, wkb_type, crs, context.transformContext(), options)
    try:
        if writer.hasError() != writers.WriterError.NoError or not sinks.fill(
            writer, fields, layer
        ):
            raise OSError(writer.errorMessage())
    finally:
        del writer  # closes the file, even while an error holds this frame
