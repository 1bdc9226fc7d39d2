"""The algorithm's output layers, which Processing calls sinks."""

from __future__ import annotations

from collections.abc import Mapping

from qgis import core

from rotloc_geo.options.tasks.spec import TaskSpec
from rotloc_geo.progress import track
from rotloc_geo.storage.text_fields import with_storable_text
from rotloc_geo.study.outputs.schema import FIELDS, LAYERS, TOP_DOWN, Layer, field_type

from . import compat
from .geometry import from_wkb
from .parameters import Values

_SINK_TYPES = {
    ("Point",): compat.POINTS,
    ("LineString",): compat.LINES,
    ("MultiPolygon",): compat.POLYGONS,
    (): compat.ANY_TABLE,
}
_BATCH = 2000
_IN_DEGREES = ("KML", "LIBKML", "GPX", "GeoJSONSeq")  # drivers that transform what they are given


def definitions(task: TaskSpec) -> list[core.QgsProcessingParameterFeatureSink]:
    return [
        core.QgsProcessingParameterFeatureSink(
            schema.key,
            schema.title,
            _SINK_TYPES.get(schema.kinds, compat.ANY_GEOMETRY),
            optional=name != "optimal_point",
            createByDefault=not schema.on_request,
        )
        for name, schema in LAYERS.items()
        if task.makes(name)
    ]


def write(
    algorithm: core.QgsProcessingAlgorithm,
    values: Values,
    context: core.QgsProcessingContext,
    layers: Mapping[str, Layer],
    crs: core.QgsCoordinateReferenceSystem,
) -> tuple[dict[str, str], list[str]]:
    """Fill each sink that has a destination. An empty layer is created too, as a model may use it.

    Return the destinations by their layers' names, and any warnings about them.
    """
    written, filled = {}, []
    for name in track(
        [one for one in TOP_DOWN[::-1] if algorithm.parameterDefinition(LAYERS[one].key)]
    ):
        schema, layer = LAYERS[name], layers.get(name)
        key, kind = schema.key, next(iter(schema.kinds), None)
        fields, wkb_type = fields_and_type(name, layer.kind if layer else kind)
        sink, destination = algorithm.parameterAsSink(values, key, context, fields, wkb_type, crs)
        if sink is None:
            continue
        is_csv = destination.partition("|")[0].lower().endswith(".csv")
        if layer and not fill(sink, fields, with_storable_text(layer, for_csv=is_csv)):
            raise core.QgsProcessingException(
                f"“{schema.title}” cannot be written: {sink.lastError()}"
            )
        del sink  # closes the file, which the next sink may share
        written[name] = destination
        if layer and layer.kind and len(layer.geometry):
            filled.append((schema.title, destination, layer.geometry[0]))
    return written, [
        f"The format of “{title}” cannot hold its CRS, {crs.toProj()}, so the layer will open in "
        "the wrong place. Save it to a GeoPackage, or assign it that CRS."
        for title, destination, sample in filled
        if _loses_crs(destination, crs, sample, context)
    ]


def fields_and_type(name: str, kind: str | None) -> tuple[core.QgsFields, object]:
    """Return a result layer's QGIS fields and WKB type."""
    fields = core.QgsFields()
    for field in FIELDS[name].split():
        fields.append(core.QgsField(field, compat.FIELD_TYPES[field_type(field)]))
    return fields, getattr(compat.WkbType, kind or "NoGeometry")


def _loses_crs(
    destination: str,
    crs: core.QgsCoordinateReferenceSystem,
    sample: bytes,
    context: core.QgsProcessingContext,
) -> bool:
    """Return whether GDAL silently dropped a CRS with no EPSG code that the format cannot hold."""
    if not crs.isValid() or crs.authid().startswith("EPSG:") or context.getMapLayer(destination):
        return False
    options = core.QgsVectorLayer.LayerOptions(context.transformContext(), False)
    options.skipCrsValidation = True
    stored = core.QgsVectorLayer(destination, "", "ogr", options)
    if not stored.isValid() or not stored.isSpatial() or stored.storageType() in _IN_DEGREES:
        return False
    # Formats respell a CRS, so compare where the two put a point.
    point = core.QgsPointXY(from_wkb(sample).vertexAt(0))
    transform = core.QgsCoordinateTransform(crs, stored.crs(), context.transformContext())
    if not transform.isValid():
        return True
    try:
        return not transform.transform(point).compare(point, 1e-7 if crs.isGeographic() else 1e-2)
    except core.QgsCsException:
        return True


def fill(sink: core.QgsFeatureSink, fields: core.QgsFields, layer: Layer) -> bool:
    # NaN, the one value that differs from itself, is stored as null.
    columns = [[v if v == v else None for v in c.tolist()] for c in layer.columns.values()]
    for start in track(range(0, len(columns[0]), _BATCH)):
        features = []
        for row in range(start, min(start + _BATCH, len(columns[0]))):
            features.append(core.QgsFeature(fields))
            features[-1].setAttributes([column[row] for column in columns])
            if layer.kind:
                features[-1].setGeometry(from_wkb(layer.geometry[row]))
        if not sink.addFeatures(features, core.QgsFeatureSink.Flag.FastInsert):
            return False
    return bool(sink.flushBuffer())
