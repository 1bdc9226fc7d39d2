"""Scenarios that run under QGIS's own Python. The last line printed is the result, as JSON."""

import json
import os
import sys
from pathlib import Path

import qgis.utils
from qgis import core
from qgis.PyQt.QtCore import QEventLoop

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


def stored_looks(path, names):
    return [look(core.QgsVectorLayer(f"{path}|layername={name}")) for name in names]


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
    application = core.QgsApplication([], False)
    application.initQgis()
    sys.path += [str(Path(application.pkgDataPath()) / "python/plugins"), os.environ["PLUGINS"]]
    from processing.core.Processing import Processing

    Processing.initialize()
    # A stock QGIS may have none of these.
    for package in ("shapely", "geopandas", "pyproj", "pandas", "rotloc_geo", *without):
        loaded = [name for name in sys.modules if name.startswith(f"{package}.")]
        sys.modules.update(dict.fromkeys([package, *loaded]))
    qgis.utils.plugin_paths = [os.environ["PLUGINS"]]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("rotloc_qgis")
    assert qgis.utils.startProcessingPlugin("rotloc_qgis")
    print(json.dumps(globals()[scenario](*arguments), default=lambda _: None), flush=True)
    os._exit(0)  # QGIS can crash while Python tears its objects down
