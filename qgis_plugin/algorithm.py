"""`rotloc:solve`: QGIS sources in, a study, QGIS sinks out."""

from __future__ import annotations

import json
from pathlib import Path

from qgis import core
from qgis.PyQt.QtGui import QIcon

from rotloc_geo.errors import OptionError, OutputError, RotlocError, reword
from rotloc_geo.options.layers import FURTHER_LAYERS
from rotloc_geo.progress import stage, watch
from rotloc_geo.report.page import page
from rotloc_geo.report.suffixes import FIGURE_SUFFIXES
from rotloc_geo.study.outputs.layers import draw_layers
from rotloc_geo.study.outputs.study import Study
from rotloc_geo.study.outputs.summary import as_text
from rotloc_geo.study.run import run_study

from . import parameters, sinks
from .destinations import check_destinations
from .engine import QgisCrs, QgisEngine
from .origins import origins
from .parameters import LABELS, Values, is_set
from .source import QgisSource
from .storage import Store
from .where import Filter

ICON = str(Path(__file__).with_name("icon.svg"))
_NUMBERS = {
    "bearing": "Bearing of the grid, degrees clockwise from north",
    "angle": "Angle of the grid, degrees anticlockwise from the plane's x axis",
    "cost": "Cost",
    "base_cost": "Cost on a north-aligned grid",
    "saving_pct": "Saving against a north-aligned grid, per cent",
    "mean_dist": "Mean trip",
    "max_dist": "Longest trip",
    "reach_pct": "Weight within the reach, per cent",
}
_HELP = """\
Finds where a new facility should go, and which way a street or aisle grid should run, so that \
travel along that grid to all your places is least.

Choose the <b>places</b> (homes, depots, machines) and a <b>weight</b> such as people or trips. \
Lines and polygons count as their centroids. Any CRS works, degrees too; lengths come out in metres.

You get the <b>optimal point</b>, the <b>grid lines</b> through it, and the <b>locus arcs</b>: \
the path the best site takes as the grid turns, lighter where travel is cheaper. The log gives the \
bearing, the mean trip and the saving against a north-aligned grid.

<b>Grid spacing</b> changes only the drawing. In a layer with no CRS it is in drawing units.

Under <b>Advanced</b> you can limit the bearing or the land, rank plots, compare with existing \
streets, solve by district, or place several facilities. Outputs with nothing in them are not \
loaded."""


class _Cancelled(Exception):
    pass


class SolveAlgorithm(core.QgsProcessingAlgorithm):
    def name(self) -> str:
        return "solve"

    def displayName(self) -> str:
        return "Optimal site and grid"

    def shortHelpString(self) -> str:
        return _HELP

    def tags(self) -> list[str]:
        return ["facility", "location", "median", "street", "aisle", "bearing", "manhattan"]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def createInstance(self) -> SolveAlgorithm:
        return SolveAlgorithm()

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        figures = ";;".join(f"{s[1:].upper()} files (*{s})" for s in FIGURE_SUFFIXES)
        documents = [
            core.QgsProcessingParameterFileDestination(key, label, types, None, True, False)
            for key, label, types in (
                ("OUTPUT_REPORT", "Report", "HTML files (*.html)"),
                ("OUTPUT_PLOT", "Plot", figures),
            )
        ]
        for definition in (*parameters.definitions(), *sinks.definitions(), *documents):
            self.addParameter(definition)
        for key, label in _NUMBERS.items():
            self.addOutput(core.QgsProcessingOutputNumber(key.upper(), label))
        self.addOutput(core.QgsProcessingOutputString("SUMMARY", "All figures, as JSON"))

    def prepareAlgorithm(
        self,
        values: Values,
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> bool:
        """All that touches a layer or the project, as the rest runs in a worker thread."""
        self._failure: Exception | None = None
        try:
            keys = ["INPUT", *(k for k in map(str.upper, FURTHER_LAYERS) if is_set(values, k))]
            self._sources = {key: self._source(values, key, context) for key in keys}
            self._inputs = [store for key in keys for store in self._origins(values, key, context)]
            self._where = self._filter(values, context)
        except (RotlocError, core.QgsProcessingException) as error:
            self._failure = error  # raised from here, its message would not reach a script
        return True

    def processAlgorithm(
        self,
        values: Values,
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> Values:
        def listen(label: str, done: float) -> None:
            if feedback.isCanceled():
                raise _Cancelled
            if 100 * done >= feedback.progress() + 1:
                feedback.setProgress(100 * done)

        try:
            with watch(listen):
                return self._run(values, context, feedback)
        except _Cancelled:
            return {}
        except RotlocError as error:
            message = reword(str(error), LABELS)
        # Raised outside the handler, or QGIS prints the first error's traceback with it.
        raise core.QgsProcessingException(message)

    def _run(
        self,
        values: Values,
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> Values:
        if self._failure:
            raise self._failure
        options = parameters.read_options(self, values, context)
        documents = {
            key: Path(self.parameterAsFileOutput(values, key, context))
            for key in ("OUTPUT_REPORT", "OUTPUT_PLOT")
            if is_set(values, key)
        }
        check_destinations(self, values, context, self._inputs, documents)
        engine = QgisEngine(context.transformContext())
        source = QgisSource(self._sources["INPUT"], engine, self._where)
        further = {
            role: QgisSource(self._sources[role.upper()], engine)
            for role in FURTHER_LAYERS
            if role.upper() in self._sources
        }
        with stage(0.7):
            study = run_study(source, further, options, engine)
        with stage(0.15):
            layers = draw_layers(study)
            contents = {key: _document(study, key, path) for key, path in documents.items()}

        warnings = [reword(text, LABELS) for text in study.warnings]
        for text in warnings:
            feedback.pushWarning(text)
        # The log is HTML, where plain spaces would collapse and spoil the columns.
        feedback.pushConsoleInfo(as_text(study).replace("  ", "\u00a0\u00a0"))
        crs = study.crs.native if isinstance(study.crs, QgisCrs) else None
        with stage(0.15):
            written, doubts = sinks.write(
                self, values, context, layers, crs or core.QgsCoordinateReferenceSystem()
            )
        for text in doubts:
            feedback.pushWarning(text)
        for key, path in documents.items():
            try:
                path.write_bytes(contents[key])
            except OSError as error:
                raise OutputError(
                    f"{path} cannot be written: {error.strerror}. Choose another place."
                ) from None
        overall = study.overall()
        return {
            **written,
            **{key: str(path) for key, path in documents.items()},
            **{key.upper(): overall[key] for key in _NUMBERS},
            "SUMMARY": json.dumps({**study.summary, "warnings": warnings + doubts}),
        }

    def _source(
        self, values: Values, key: str, context: core.QgsProcessingContext
    ) -> core.QgsProcessingFeatureSource:
        source = self.parameterAsSource(values, key, context)
        if source is None:
            raise core.QgsProcessingException(self.invalidSourceError(values, key))
        return source

    def _origins(self, values: Values, key: str, context: core.QgsProcessingContext) -> list[Store]:
        given = values.get(key)
        if isinstance(given, core.QgsProcessingFeatureSourceDefinition):
            given = given.source
        layer = self.parameterAsVectorLayer({key: given}, key, context)
        if layer is None:
            return []
        return origins(layer, context.project() or core.QgsProject.instance())

    def _filter(self, values: Values, context: core.QgsProcessingContext) -> Filter | None:
        text, source = self.parameterAsExpression(values, "WHERE", context), self._sources["INPUT"]
        if not text:
            return None
        scope = self.createExpressionContext(values, context)
        # $area and $length take their ellipsoid and units from the project's variables.
        if not scope.hasVariable("project_area_units"):
            project = context.project() or core.QgsProject.instance()
            scope.appendScope(core.QgsExpressionContextUtils.projectScope(project))
        if layer_scope := source.createExpressionContextScope():
            scope.appendScope(layer_scope)
        return Filter(text, source, scope)


def _document(study: Study, key: str, path: Path) -> bytes:
    if key == "OUTPUT_REPORT":
        return page(study, LABELS).encode()
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise OptionError(f"“Plot” must end in one of {', '.join(FIGURE_SUFFIXES)}.")
    try:
        from rotloc_geo.report.figure import render
    except ImportError:
        raise OptionError("“Plot” needs matplotlib. Install it, or skip this output.") from None
    return render(study, path.suffix.lower())
