"""The Processing algorithm, which runs a task on QGIS layers and saves its results."""

from __future__ import annotations

import json
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QApplication

from rotloc_geo.errors import OptionError, OutputError, RotlocError, reword
from rotloc_geo.progress import stage, watch
from rotloc_geo.report.page import page
from rotloc_geo.report.suffixes import FIGURE_SUFFIXES
from rotloc_geo.storage.leftovers import clear_leftovers
from rotloc_geo.study.outputs.headline import headline
from rotloc_geo.study.outputs.layers import draw_layers
from rotloc_geo.study.outputs.schema import LAYERS, Layer
from rotloc_geo.study.outputs.study import Study
from rotloc_geo.study.outputs.summary import as_text
from rotloc_geo.study.outputs.words import Rows

from . import loading, package, parameters, sinks
from .destinations import check_destinations
from .engine import QgisCrs, QgisEngine
from .forms import AlgorithmForm
from .inputs import Inputs
from .locations import Location
from .parameters import LABELS, Values, is_set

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
# With sites on the existing streets, the numbers above stay those of the ideal grid.
_NETWORK_NUMBERS = {
    f"NETWORK_{key.upper()}": (key, f"{_NUMBERS[key]}, along the existing streets")
    for key in ("cost", "mean_dist", "max_dist", "reach_pct")
}
_DOCUMENTS = ("OUTPUT_REPORT", "OUTPUT_PLOT")


class _Cancelled(Exception):
    pass


class _UnloggedText(str):
    """Text that the dialog does not log in full, as its log already has the summary in words."""

    def __repr__(self) -> str:
        return "<the figures above, as JSON>"


class StudyAlgorithm(core.QgsProcessingAlgorithm):
    def __init__(self, form: AlgorithmForm) -> None:
        super().__init__()
        self._form = form

    def name(self) -> str:
        return self._form.dialog.name

    def displayName(self) -> str:
        return self._form.dialog.title

    def shortHelpString(self) -> str:
        return self._form.dialog.help

    def tags(self) -> list[str]:
        return ["facility", "location", "median", "street", "aisle", "bearing", "manhattan"]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def createInstance(self) -> StudyAlgorithm:
        return StudyAlgorithm(self._form)

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        is_short, destination = not self._form.is_full, core.QgsProcessingParameterFileDestination
        figures = ";;".join(f"{s[1:].upper()} files (*{s})" for s in FIGURE_SUFFIXES)
        for definition in (
            *parameters.definitions(self._form),
            *package.definitions(by_default=is_short),
            *([] if is_short else sinks.definitions(self._form.task)),
            destination("OUTPUT_REPORT", "Report", "HTML files (*.html)", None, True, is_short),
            destination("OUTPUT_PLOT", "Plot", figures, None, True, False),
        ):
            self.addParameter(definition)
        for name in self._form.dialog.layers:
            self.addOutput(
                core.QgsProcessingOutputVectorLayer(LAYERS[name].key, LAYERS[name].title)
            )
        for key, label in _NUMBERS.items():
            self.addOutput(core.QgsProcessingOutputNumber(key.upper(), label))
        has_network = any(one.name == "on_streets" for one in self._form.options)
        for name, (_, label) in _NETWORK_NUMBERS.items() if has_network else ():
            self.addOutput(core.QgsProcessingOutputNumber(name, label))
        self.addOutput(core.QgsProcessingOutputString("SUMMARY", "All figures, as JSON"))

    def prepareAlgorithm(
        self,
        values: Values,
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> bool:
        """Do everything that touches a layer or the project, as the rest runs in another thread."""
        self._failure: Exception | None = None
        self._in_dialog = _belongs_to_a_dialog(feedback)
        try:
            self._inputs = Inputs(self, values, context)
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
        options = parameters.read_options(self, self._form, values, context)
        documents = {
            key: Path(self.parameterAsFileOutput(values, key, context))
            for key in _DOCUMENTS
            if is_set(values, key)
        }
        own = {key: [Location(path)] for key, path in documents.items()}
        if packaged := package.destination(self, values, context):
            own[package.KEY] = package.locations(packaged)
        check_destinations(self, values, context, self._inputs.locations, own)
        if packaged:
            package.check(packaged)
        engine = QgisEngine(context.transformContext())
        with stage(0.7):
            study = self._form.task.run(*self._inputs.opened(options, engine), engine)
        with stage(0.15):
            layers = draw_layers(study)
            notes = [*self._inputs.notes, ("QGIS algorithm", f"{self.displayName()} ({self.id()})")]
            contents = {key: _document(study, key, path, notes) for key, path in documents.items()}

        warnings = [reword(text, LABELS) for text in study.warnings]
        for text in warnings:
            feedback.pushWarning(text)
        feedback.pushInfo(headline(study))
        # The log is HTML, where plain spaces would collapse and spoil the columns.
        feedback.pushConsoleInfo(as_text(study).replace("  ", "\u00a0\u00a0"))
        with stage(0.15):
            written, on_saving = self._save(study, layers, packaged, values, context)
        on_saving += clear_leftovers(filter(None, [packaged, *documents.values()]))
        for text in on_saving:
            feedback.pushWarning(text)
        for key, path in documents.items():
            try:
                path.write_bytes(contents[key])
            except OSError as error:
                raise OutputError(
                    f"{path} cannot be written: {error.strerror}. Choose another place."
                ) from None
        routed = study.overall_answer() if study.on_streets else {}
        overall, summary = study.overall(), {**study.summary, "warnings": warnings + on_saving}
        return {
            **written,
            **{key: str(path) for key, path in documents.items()},
            **{key.upper(): overall[key] for key in _NUMBERS},
            **{name: routed[key] for name, (key, _) in _NETWORK_NUMBERS.items() if routed},
            "SUMMARY": (_UnloggedText if self._in_dialog else str)(json.dumps(summary)),
        }

    def _save(
        self,
        study: Study,
        layers: dict[str, Layer],
        packaged: Path | None,
        values: Values,
        context: core.QgsProcessingContext,
    ) -> tuple[dict[str, str], list[str]]:
        """Save the layers. Return where each output went, and any warnings about them."""
        native = study.crs.native if isinstance(study.crs, QgisCrs) else None
        crs = native or core.QgsCoordinateReferenceSystem()
        stored = package.write(packaged, layers, crs, context) if packaged else {}
        in_sinks, warnings = sinks.write(self, values, context, layers, crs)
        title = study.options.display.title or f"{self._form.dialog.group}: {self._inputs.name}"
        opens = self.parameterAsBoolean(values, package.OPEN, context)
        loading.arrange(context, title, layers, in_sinks, stored if opens else {})
        offered = {name: stored[name] for name in self._form.dialog.layers if name in stored}
        written = {LAYERS[name].key: source for name, source in {**offered, **in_sinks}.items()}
        return {**written, **({package.KEY: str(packaged)} if packaged else {})}, warnings


def _belongs_to_a_dialog(feedback: core.QgsProcessingFeedback) -> bool:
    """Return whether the algorithm is run by its own dialog, and not by a script or a model.

    The feedback's class does not show this, as from QGIS 4.2 a dialog uses the plain one. But in
    every version the dialog keeps it as its `feedback`, and prepares the run in the main thread.
    """
    application = QApplication.instance()
    if not isinstance(application, QApplication) or QThread.currentThread() != application.thread():
        return False
    return any(vars(widget).get("feedback") is feedback for widget in application.allWidgets())


def _document(study: Study, key: str, path: Path, notes: Rows) -> bytes:
    if key == "OUTPUT_REPORT":
        return page(study, LABELS, notes).encode()
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise OptionError(f"“Plot” must end in one of {', '.join(FIGURE_SUFFIXES)}.")
    try:
        from rotloc_geo.report.figure import render
    except ImportError:
        raise OptionError("“Plot” needs matplotlib. Install it, or skip this output.") from None
    return render(study, path.suffix.lower())
