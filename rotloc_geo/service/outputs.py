"""The outputs of a process. Each is one file in the job's folder."""

from __future__ import annotations

from typing import NamedTuple

from ..options.tasks.spec import TaskSpec
from ..study.outputs.schema import FIELDS
from .inputs import MEDIA_TYPES


class Output(NamedTuple):
    title: str
    file: str
    media_type: str

    @property
    def is_json(self) -> bool:
        return self.media_type.endswith("json")


OUTPUTS = {
    "summary": Output("The figures", "summary.json", "application/json"),
    "geopackage": Output("All layers, with QGIS styles", "plan.gpkg", MEDIA_TYPES[".gpkg"]),
    "dxf": Output("The drawing, for CAD", "plan.dxf", MEDIA_TYPES[".dxf"]),
    "report": Output("The study as one page", "report.html", "text/html"),
    **{
        name: Output(f"The layer {name}", f"{name}.geojson", MEDIA_TYPES[".geojson"])
        for name in FIELDS
    },
}


def outputs_of(task: TaskSpec) -> dict[str, Output]:
    return {name: one for name, one in OUTPUTS.items() if name not in FIELDS or task.makes(name)}
