"""The work of a job: run an order's task and write its outputs, or describe an uploaded file."""

from __future__ import annotations

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ...errors import InputError, OutputError
from ...gis.features.engine import GisEngine
from ...gis.features.file_layer import Request, Unreadable
from ...gis.further import open_further
from ...gis.reading.containers import layers_in
from ...gis.reading.sources import opening
from ...gis.writing.layer_files import write_layer
from ...gis.writing.outputs import Outputs
from ...progress import stage, track
from ...study.inputs.positions.choice import has_positions
from ...study.outputs.layers import draw_layers
from ...study.outputs.schema import is_ours
from ...study.outputs.study import Study
from ...study.outputs.summary import headline
from ..disk import means_full_disk
from ..order import RESULTS, SCRATCH, Order, task_in
from ..outputs import OUTPUTS, outputs_of
from ..problems import with_input_names
from .wording import without_paths


def solve(folder: Path) -> dict[str, Any]:
    """Run the job's task. Return its headline, and how to send each output that was made."""
    order, task = Order.load(folder), task_in(folder)
    values, options = order.values, task.settings(order.values)
    files = {name: str(folder / file) for name, file in order.files.items()}
    with opening(options.reading, values.get("encoding")) as opener, stage(0.7):
        layer = values.get("layer") or order.layers.get("input")
        source = opener.input(files.pop("input"), layer, values.get("where"))
        locations = {
            role: ":".join(filter(None, [file, order.layers.get(role)]))
            for role, file in files.items()
        }
        further = open_further(opener, locations, options.filters)
        study = task.run(source, further, options, GisEngine())
    study.warnings[:] = [without_paths(text, folder) for text in study.warnings]
    wanted = order.outputs or dict.fromkeys(outputs_of(task), "")
    (folder / RESULTS).mkdir()
    paths = {name: folder / RESULTS / OUTPUTS[name].file for name in wanted}
    with stage(0.3, "Writing"):
        _write(study, paths, order.outputs)
    made = {name: mode for name, mode in wanted.items() if paths[name].exists()}
    if not made:
        raise InputError(
            f"This study has no {' and no '.join(wanted)}. Set the input that makes it, such as "
            "--routes or --block, or ask for other outputs."
        )
    return {"message": headline(study), "outputs": made, "raw": order.raw}


def inspect(folder: Path) -> dict[str, Any]:
    """Describe a file's layers and fields, so that the page can offer them."""
    order = Order.load(folder)
    request = Request(encoding=order.values.get("encoding"))
    found = layers_in(folder / order.files["input"], request, folder / SCRATCH)
    layers = [
        {
            "name": layer.layer,
            "geometry": layer.kind,
            "located": layer.has_geometry or has_positions(layer.sample()),
            "fields": [{"name": str(n), "numeric": bool(v)} for n, v in layer.fields.items()],
        }
        for layer in found
        if not (
            isinstance(layer, Unreadable) or layer.is_empty or is_ours(layer.layer, layer.fields)
        )
        and layer.layer != "layer_styles"
    ]
    if not layers:
        errors = (layer.error for layer in found if isinstance(layer, Unreadable))
        raise next(errors, InputError("The file holds no places or shapes. Choose one that does."))
    return {"layers": layers}


def _write(study: Study, paths: dict[str, Path], named: Collection[str]) -> None:
    """Write each output to its path. `named` are those that the request asked for by name."""
    layers = draw_layers(study) if paths.keys() - {"summary", "report"} else {}
    warnings, figures = list(study.warnings), dict[str, Any]()
    for name, path in track(paths.items()):
        if name == "report":
            Outputs(report=path).write(study)
        elif name == "geopackage":
            Outputs(layers=path).write(study, layers)
        elif name == "dxf":
            try:
                Outputs(layers=path).write(study, layers)
                figures = Outputs(layers=path).figures(study) if name in named else {}
            except OutputError as error:  # some studies cannot be one drawing
                if means_full_disk(error):
                    raise
                if "summary" not in paths:
                    raise InputError(str(error)) from None
                warnings.append(f"There is no DXF. {error}")
        elif name in layers:
            write_layer(layers[name], path, study.crs)
    if "summary" in paths:
        warnings = [with_input_names(text) for text in warnings]
        summary = {**study.summary, "warnings": warnings, **figures}
        paths["summary"].write_text(json.dumps(summary), "utf-8")
