"""The algorithm's output layers, and their styles once QGIS has loaded them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from qgis import core
from qgis.PyQt.QtXml import QDomDocument

from rotloc_geo.progress import track
from rotloc_geo.study.outputs.schema import FIELDS, Layer, field_type
from rotloc_geo.study.outputs.styles import TITLES, qml

from . import compat
from .engine import from_wkb
from .parameters import Values

# From the top of the map down: each layer's parameter, and its geometry when it is empty.
SINKS = {
    "optimal_point": ("OUTPUT_POINT", "Point"),
    "network_sites": ("OUTPUT_NETWORK_SITES", "Point"),
    "locus_arcs": ("OUTPUT_LOCUS", "LineString"),
    "tie_area": ("OUTPUT_TIES", "LineString"),
    "ranked_candidates": ("OUTPUT_RANKING", "Point"),
    "allocation": ("OUTPUT_ALLOCATION", "Point"),
    "routes": ("OUTPUT_ROUTES", "LineString"),
    "plan_streets": ("OUTPUT_PLAN_STREETS", "LineString"),
    "plan_blocks": ("OUTPUT_PLAN_BLOCKS", "MultiPolygon"),
    "grid_lines": ("OUTPUT_GRID", "LineString"),
    "cost_zones": ("OUTPUT_ZONES", "MultiPolygon"),
    "cost_curve": ("OUTPUT_CURVE", None),
}
_SINK_TYPES = {
    "Point": compat.POINTS,
    "LineString": compat.LINES,
    "MultiPolygon": compat.POLYGONS,
    None: compat.ANY_TABLE,
}
_BATCH = 2000
_IN_DEGREES = ("KML", "LIBKML", "GPX", "GeoJSONSeq")  # drivers that transform what they are given


def definitions() -> list[core.QgsProcessingParameterFeatureSink]:
    return [
        core.QgsProcessingParameterFeatureSink(
            SINKS[name][0],
            TITLES[name],
            compat.ANY_GEOMETRY if name == "tie_area" else _SINK_TYPES[SINKS[name][1]],
            optional=name != "optimal_point",
            createByDefault=name != "routes",
        )
        for name in FIELDS
    ]


def write(
    algorithm: core.QgsProcessingAlgorithm,
    values: Values,
    context: core.QgsProcessingContext,
    layers: Mapping[str, Layer],
    crs: core.QgsCoordinateReferenceSystem,
) -> tuple[dict[str, str], list[str]]:
    """Fill each sink that has a destination. An empty one exists for models, but is not loaded.

    Gives the destinations, and warnings about them.
    """
    written, filled = {}, []
    for height, name in enumerate(track(list(reversed(SINKS)))):
        (key, kind), layer = SINKS[name], layers.get(name)
        fields = core.QgsFields()
        for field in FIELDS[name].split():
            fields.append(core.QgsField(field, compat.FIELD_TYPES[field_type(field)]))
        wkb_type = getattr(compat.WkbType, (layer.kind if layer else kind) or "NoGeometry")
        sink, destination = algorithm.parameterAsSink(values, key, context, fields, wkb_type, crs)
        if sink is None:
            continue
        if layer and not _fill(sink, fields, layer):
            raise core.QgsProcessingException(
                f"“{TITLES[name]}” cannot be written: {sink.lastError()}"
            )
        del sink  # closes the file, which the next sink may share
        written[key] = destination
        if layer and layer.kind and len(layer.geometry):
            filled.append((TITLES[name], destination, layer.geometry[0]))
        if not context.willLoadLayerOnCompletion(destination):
            continue
        if layer:
            details = context.layerToLoadOnCompletionDetails(destination)
            details.forceName = True
            details.setPostProcessor(_Styler(qml(layer)))
            compat.set_stacking(details, height)
        else:
            pending = context.layersToLoadOnCompletion()
            context.setLayersToLoadOnCompletion(
                {k: v for k, v in pending.items() if k != destination}
            )
    return written, [
        f"The format of “{title}” cannot hold its CRS, {crs.toProj()}, so the layer will open in "
        "the wrong place. Save it to a GeoPackage, or assign it that CRS."
        for title, destination, sample in filled
        if _loses_crs(destination, crs, sample, context)
    ]


def _loses_crs(
    destination: str,
    crs: core.QgsCoordinateReferenceSystem,
    sample: bytes,
    context: core.QgsProcessingContext,
) -> bool:
    """GDAL drops in silence a CRS that has no EPSG code and that the format cannot spell out."""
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


def _fill(sink: core.QgsFeatureSink, fields: core.QgsFields, layer: Layer) -> bool:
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


class _Styler(core.QgsProcessingLayerPostProcessorInterface):
    """QGIS calls this in the main thread, after the algorithm's own objects may be gone."""

    _waiting: ClassVar[list[_Styler]] = []  # keeps the Python half of each alive until then

    def __init__(self, style: str | None) -> None:
        super().__init__()
        self._style = style
        self._waiting.append(self)

    def postProcessLayer(
        self,
        layer: core.QgsMapLayer,
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> None:
        if self._style:
            document = QDomDocument()
            document.setContent(self._style)
            layer.importNamedStyle(document)
            layer.triggerRepaint()
        if self in self._waiting:
            self._waiting.remove(self)
