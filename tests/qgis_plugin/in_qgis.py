"""Scenarios that run under QGIS's own Python. The last line printed is the result, as JSON."""

import json
import os
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import qgis.utils
from qgis import core
from qgis.PyQt.QtCore import QEventLoop, QSize
from qgis.PyQt.QtGui import QFont

TEMPORARY = "TEMPORARY_OUTPUT"


def run(values, feedback=None):
    import processing

    return processing.run("rotloc:solve", {"OUTPUT_POINT": TEMPORARY, **values}, feedback=feedback)


def describe(layer):
    return {
        "fields": layer.fields().names(),
        "crs": layer.crs().authid(),
        "wkt": [feature.geometry().asWkt() for feature in layer.getFeatures()],
    }


def solve(values):
    try:
        results = run(values)
    except core.QgsProcessingException as error:
        return {"error": str(error)}
    return {k: describe(v) if isinstance(v, core.QgsVectorLayer) else v for k, v in results.items()}


def solve_each(runs):
    return [solve(values) for values in runs]


def solve_loaded(runs):
    """For sources that QGIS opens as layers, and Processing does not take as text."""
    return [solve({**values, "INPUT": core.QgsVectorLayer(values["INPUT"])}) for values in runs]


def set_default_format(suffix, runs):
    index = core.QgsVectorFileWriter.supportedFormatExtensions().index(suffix)
    # Older versions store the format's number, and newer ones its suffix under another key.
    settings = {
        "Processing/Configuration/DefaultOutputVectorLayerExt": index,
        "qgis/configuration/default-output-vector-ext": suffix,
    }
    for key, value in settings.items():
        core.QgsSettings().setValue(key, value)
    assert core.QgsProcessingUtils.defaultVectorExtension() == suffix
    found = solve_each(runs)
    for key in settings:
        core.QgsSettings().remove(key)
    return found


def through_other_layers(path, table):
    """Save over `path` while it is read through each kind of layer that stands on another."""
    project, stored = core.QgsProject.instance(), core.QgsVectorLayer(path, "stored")
    project.addMapLayer(stored)
    joined, join = core.QgsVectorLayer(table), core.QgsVectorLayerJoinInfo()
    join.setJoinLayer(stored)
    join.setJoinFieldName("trips")
    join.setTargetFieldName("trips")
    assert joined.addJoin(join)
    queries = (f"?layer=ogr:{path}:a", f"?layer_ref={stored.id()}:a", "?query=select * from stored")
    layers = [joined, *(core.QgsVectorLayer(query, "query", "virtual") for query in queries)]
    return solve_each([{"INPUT": layer, "OUTPUT_POINT": path} for layer in layers])


def allocated_ids(values):
    results = run({**values, "FACILITIES": 2, "OUTPUT_ALLOCATION": TEMPORARY})
    ids = [feature["id"] or None for feature in results["OUTPUT_ALLOCATION"].getFeatures()]
    return {"ids": ids, "warnings": json.loads(results["SUMMARY"])["warnings"]}


def filtered_and_selected(path, settings, expressions):
    """For each project and expression: the ids that a background run keeps, and QGIS's own."""
    project, layer, found = core.QgsProject.instance(), core.QgsVectorLayer(path, "blocks"), []
    project.addMapLayer(layer)
    project.setCrs(layer.crs())
    algorithm = core.QgsApplication.processingRegistry().algorithmById("rotloc:solve")
    for ellipsoid, length, area in settings:
        project.setEllipsoid(ellipsoid)
        project.setDistanceUnits(core.QgsUnitTypes.decodeDistanceUnit(length)[0])
        project.setAreaUnits(core.QgsUnitTypes.decodeAreaUnit(area)[0])
        for expression in expressions:
            context, loop, results = core.QgsProcessingContext(), QEventLoop(), {}
            context.setProject(project)
            values = {"INPUT": layer.id(), "WHERE": expression, "FACILITIES": 2, "BEARING": 0}
            values.update(OUTPUT_POINT=TEMPORARY, OUTPUT_ALLOCATION=TEMPORARY)
            feedback = core.QgsProcessingFeedback()
            task = core.QgsProcessingAlgRunnerTask(algorithm, values, context, feedback)
            task.executed.connect(lambda _, given, into=results: into.update(given))
            task.executed.connect(loop.quit)
            core.QgsApplication.taskManager().addTask(task)
            loop.exec()
            kept = (
                context.getMapLayer(results["OUTPUT_ALLOCATION"]).getFeatures() if results else []
            )
            layer.selectByExpression(expression)
            found.append([sorted(int(f["id"]) for f in kept), sorted(layer.selectedFeatureIds())])
    return found


def filtered_selection(path, selected, filters):
    layer = core.QgsVectorLayer(path)
    core.QgsProject.instance().addMapLayer(layer)
    layer.selectByExpression(selected)
    selection = core.QgsProcessingFeatureSourceDefinition(layer.id(), True)
    return solve_each([{"INPUT": selection, "WHERE": text} for text in filters])


def filter_threads(path):
    """Whether a function that may read a layer is called in the main thread."""
    seen = set()

    @core.qgsfunction(args="auto", group="Custom", usesgeometry=True)
    def note_thread(value, feature, parent):
        seen.add(threading.current_thread() is threading.main_thread())
        return True

    in_background({"INPUT": path, "WHERE": "note_thread(trips)"}, ["OUTPUT_POINT"])
    return list(seen)


def interfaces():
    provider = core.QgsApplication.processingRegistry().providerById("rotloc")
    return {algorithm.id(): interface(algorithm.id()) for algorithm in provider.algorithms()}


def interface(name="rotloc:solve"):
    algorithm = core.QgsApplication.processingRegistry().algorithmById(name)
    return {
        "parameters": {
            one.name(): {
                "type": one.type(),
                "default": str(one.defaultValue()),
                "optional": bool(one.flags() & one.FlagOptional),
                "options": dict(enumerate(one.options())) if one.type() == "enum" else {},
            }
            for one in algorithm.parameterDefinitions()
        },
        "outputs": {one.name(): one.type() for one in algorithm.outputDefinitions()},
    }


def parameter_names():
    algorithm = core.QgsApplication.processingRegistry().algorithmById("rotloc:solve")
    return [definition.name() for definition in algorithm.parameterDefinitions()]


def selected_in_memory(path, expression):
    stored = core.QgsVectorLayer(path)
    layer = stored.materialize(core.QgsFeatureRequest())
    core.QgsProject.instance().addMapLayer(layer)
    layer.selectByExpression(expression)
    selection = core.QgsProcessingFeatureSourceDefinition(layer.id(), True)
    stored.setSubsetString(expression)
    return solve_each([{"INPUT": source, "WEIGHT": "trips"} for source in (selection, stored)])


def look(layer):
    """The colours that the layer's features are drawn in; None for one that is not drawn."""
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    context.expressionContext().setFields(layer.fields())
    renderer.startRender(context, layer.fields())
    colours = set()
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbols = renderer.symbolsForFeature(feature, context)
        colours.add(symbols[0].color().name() if symbols else None)
    renderer.stopRender(context)
    return sorted(colours, key=str)


def in_background(values, outputs):
    """As the dialog does it: in a task's thread, then loading the results into the project."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    project, context = core.QgsProject.instance(), core.QgsProcessingContext()
    context.setProject(project)
    feedback, progress, loop = core.QgsProcessingFeedback(), [], QEventLoop()
    feedback.progressChanged.connect(progress.append)
    values.update({k: core.QgsProcessingOutputLayerDefinition(TEMPORARY, project) for k in outputs})
    algorithm = core.QgsApplication.processingRegistry().algorithmById("rotloc:solve")
    task = core.QgsProcessingAlgRunnerTask(algorithm, values, context, feedback)
    task.executed.connect(loop.quit)
    core.QgsApplication.taskManager().addTask(task)
    loop.exec()
    handleAlgorithmResults(algorithm, context, core.QgsProcessingFeedback())
    layers = {layer.name(): look(layer) for layer in project.mapLayers().values()}
    return {"layers": layers, "progress": progress}


def tree(node):
    """A group as its name and its children, and a layer as its name."""
    if isinstance(node, core.QgsLayerTreeGroup):
        return [node.name(), [tree(child) for child in node.children()]]
    return node.name()


def legend(layer):
    """Its entries, and the labels of its features."""
    if not layer.isSpatial():
        return {"entries": [], "labels": []}
    labels = []
    if layer.labelsEnabled():
        expression = core.QgsExpression(layer.labeling().settings().fieldName)
        for feature in layer.getFeatures():
            scope = core.QgsExpressionContextUtils.createFeatureBasedContext(
                feature, layer.fields()
            )
            labels.append(expression.evaluate(scope))
    entries = [item.label() for item in layer.renderer().legendSymbolItems()]
    return {"entries": entries, "labels": labels, "colours": look(layer)}


def run_and_load(runs):
    """Run each algorithm and load its results. Gives the layer tree and the last run's legends."""
    import processing

    results = [processing.runAndLoadResults(f"rotloc:{name}", values) for name, values in runs]
    root = core.QgsProject.instance().layerTreeRoot()
    layers = [node.layer() for node in root.children()[0].findLayers()]
    return {
        "tree": tree(root)[1],
        "legends": {layer.name(): legend(layer) for layer in layers},
        "files": {layer.name(): layer.source() for layer in layers},
        "results": results,
    }


def shown_layers(runs):
    run_and_load(runs)
    nodes = core.QgsProject.instance().layerTreeRoot().findLayers()
    return [node.name() for node in nodes if node.itemVisibilityChecked()]


def forms():
    provider = core.QgsApplication.processingRegistry().providerById("rotloc")
    return {
        algorithm.name(): {
            "help": algorithm.shortHelpString(),
            "parameters": [one.name() for one in algorithm.parameterDefinitions()],
            "advanced": [
                one.name()
                for one in algorithm.parameterDefinitions()
                if one.flags() & one.FlagAdvanced
            ],
        }
        for algorithm in provider.algorithms()
    }


def active_layers(runs):
    """The current layer of the desktop's layer panel after each run's results have loaded."""
    import processing
    from processing.gui import Postprocessing
    from qgis.gui import QgsLayerTreeView

    root = core.QgsProject.instance().layerTreeRoot()
    model, view = core.QgsLayerTreeModel(root), QgsLayerTreeView()
    view.setModel(model)
    desktop = SimpleNamespace(layerTreeView=lambda: view, activeLayer=view.currentLayer)
    desktop.setActiveLayer = view.setCurrentLayer
    qgis.utils.iface = Postprocessing.iface = desktop
    found = []
    for name, values in runs:
        processing.runAndLoadResults(f"rotloc:{name}", values)
        node = view.currentLayer() and root.findLayer(view.currentLayer().id())
        found.append(node and [node.parent().name(), node.name()])
    return found


def in_dialog(values, plain_feedback=False):
    """The log of the real dialog, and the results that it hands to a script.

    From QGIS 4.2 the dialog's feedback has no class of its own, which `plain_feedback` imitates.
    """
    from processing.gui.AlgorithmDialog import AlgorithmDialog
    from qgis.PyQt.QtWidgets import QTextEdit

    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("rotloc:solve")
    dialog, loop = AlgorithmDialog(algorithm), QEventLoop()
    if plain_feedback:
        made = [core.QgsProcessingFeedback()]
        dialog.createFeedback = lambda: made[0]
    dialog.setParameters(values)
    dialog.algorithmFinished.connect(loop.quit)
    dialog.runAlgorithm()
    loop.exec()
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    return {"log": made[0].textLog() if plain_feedback else log, **dialog.results()}


def report_of_a_part(path, selected, subset, values):
    layer = core.QgsVectorLayer(path)
    core.QgsProject.instance().addMapLayer(layer)
    layer.setSubsetString(subset)
    layer.selectByIds(selected)
    return solve({"INPUT": core.QgsProcessingFeatureSourceDefinition(layer.id(), True), **values})


def stored_looks(path, names):
    return [look(core.QgsVectorLayer(f"{path}|layername={name}")) for name in names]


def label_weights(path, names):
    """The weight of the font in which each layer's labels are really drawn."""
    weights = {QFont.Weight.Normal: "normal", QFont.Weight.Bold: "bold"}
    found = []
    for name in names:
        layer, settings = core.QgsVectorLayer(f"{path}|layername={name}"), core.QgsMapSettings()
        settings.setLayers([layer])
        settings.setDestinationCrs(layer.crs())
        settings.setExtent(layer.extent().buffered(500))
        settings.setOutputSize(QSize(600, 600))
        job = core.QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        drawn = {label.labelFont.weight() for label in job.takeLabelingResults().allLabels()}
        found.append([weights.get(weight, weight) for weight in drawn])
    return found


def cancelled(values):
    feedback = core.QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done > 20 and feedback.cancel())
    return {"results": list(run(values, feedback)), "progress": feedback.progress()}


def in_model(path):
    """Buffer the site by its mean trip."""
    import processing

    source = core.QgsProcessingModelChildParameterSource
    model = core.QgsProcessingModelAlgorithm()
    for name, algorithm, inputs in (
        ("site", "rotloc:solve", {"INPUT": source.fromStaticValue(path)}),
        (
            "ring",
            "native:buffer",
            {
                "INPUT": source.fromChildOutput("site", "OUTPUT_POINT"),
                "DISTANCE": source.fromChildOutput("site", "MEAN_DIST"),
            },
        ),
    ):
        child = core.QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(name)
        for key, value in inputs.items():
            child.addParameterSources(key, [value])
        if name == "ring":
            output = core.QgsProcessingModelOutput("area")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"area": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    key = model.destinationParameterDefinitions()[0].name()
    return processing.run(model, {key: TEMPORARY})[key].extent().width() / 2


if __name__ == "__main__":
    scenario, arguments, without = json.loads(sys.argv[1])
    has_gui = scenario in ("in_dialog", "label_weights", "active_layers")
    application = core.QgsApplication([], has_gui)
    application.initQgis()
    sys.path += [str(Path(application.pkgDataPath()) / "python/plugins"), os.environ["PLUGINS"]]
    from processing.core.Processing import Processing

    Processing.initialize()
    # A stock QGIS may have none of these.
    for package in ("shapely", "geopandas", "pyproj", "pandas", "rotloc_geo", "xstatic", *without):
        loaded = [name for name in sys.modules if name.startswith(f"{package}.")]
        sys.modules.update(dict.fromkeys([package, *loaded]))
    qgis.utils.plugin_paths = [os.environ["PLUGINS"]]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("rotloc_qgis")
    assert qgis.utils.startProcessingPlugin("rotloc_qgis")
    print(json.dumps(globals()[scenario](*arguments), default=lambda _: None), flush=True)
    os._exit(0)  # QGIS can crash while Python tears its objects down
