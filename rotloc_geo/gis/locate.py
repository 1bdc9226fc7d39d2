"""A whole study of a GeoDataFrame."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import reword, reworded
from ..options.catalogue import CATALOGUE, Options
from ..options.filters import LAYER_FILTERS
from ..options.layers import FURTHER_LAYERS
from ..options.values import switch
from ..storage.text_fields import with_storable_text
from ..study.outputs.layers import draw_layers
from ..study.outputs.schema import Layer
from ..study.outputs.study import Study
from ..study.outputs.summary import as_text
from ..study.run import run_study
from ..text import escaped
from .features.engine import GisEngine
from .features.frames import FrameSource, as_frame
from .writing.outputs import Outputs

_KEYWORDS = {
    **{name: f"`{name}`" for name in (*CATALOGUE, "overwrite")},
    **dict.fromkeys(("output", "plot", "report"), "The path"),
    "where": "a filter on the frame",
    **{one.name: f"a filter on the `{role}` frame" for role, one in LAYER_FILTERS.items()},
}


class Plan:
    """What `locate` found. Printing it gives the command line's summary."""

    def __init__(self, study: Study) -> None:
        self._study = study

    @property
    def summary(self) -> dict[str, Any]:
        """The figures, in the shape that `rotloc-geo solve --json` prints."""
        summary = deepcopy(self._study.summary)
        return {**summary, "warnings": [reword(text, _KEYWORDS) for text in summary["warnings"]]}

    @cached_property
    def layers(self) -> dict[str, Any]:
        """GeoDataFrames by name, in the input's CRS. `cost_curve` is a plain DataFrame."""
        return {name: as_frame(layer, self._study.crs) for name, layer in self._layers.items()}

    def to_file(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the layers to a .gpkg or a .dxf, or to one .shp or .geojson file each."""
        with reworded(_KEYWORDS):
            outputs = Outputs(layers=Path(path), overwrite=switch(overwrite, "overwrite"))
            outputs.write(self._study, self._layers)
        _warn(outputs.warnings(self._study))

    def to_plot(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Draw the map and the cost by bearing to a .png, .svg or .pdf file."""
        known = len(self._study.warnings)
        with reworded(_KEYWORDS):
            outputs = Outputs(plot=Path(path), overwrite=switch(overwrite, "overwrite"))
            outputs.write(self._study)
        _warn(self._study.warnings[known:] + outputs.warnings(self._study))

    def to_report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one self-contained HTML page."""
        known = len(self._study.warnings)
        with reworded(_KEYWORDS):
            outputs = Outputs(report=Path(path), overwrite=switch(overwrite, "overwrite"))
            outputs.write(self._study)
        _warn(self._study.warnings[known:] + outputs.warnings(self._study))

    def __repr__(self) -> str:
        return as_text(self._study)

    @cached_property
    def _layers(self) -> dict[str, Layer]:
        with reworded(_KEYWORDS):
            layers = draw_layers(self._study)
        return {name: with_storable_text(layer) for name, layer in layers.items()}


def locate(
    gdf: Any,
    weight: str | None = None,
    *,
    src_crs: Any = None,
    work_crs: Any = None,
    x_field: str | None = None,
    y_field: str | None = None,
    decimal: str = "auto",
    skip_invalid: bool = False,
    spacing: str | float | None = None,
    locus: str = "auto",
    routes: bool = False,
    zones: str | Sequence[float] | None = None,
    bearing: float | None = None,
    bearing_range: str | tuple[float, float] | None = None,
    within: Any = None,
    avoid: Any = None,
    candidates: Any = None,
    streets: Any = None,
    group_by: str | None = None,
    shared_grid: bool = False,
    objective: str = "minisum",
    facilities: int = 1,
    seed: int = 0,
    flows: Any = None,
    id_field: str | None = None,
    block: str | float | Sequence[float] | None = None,
    street_width: str | float | None = None,
    boundary: Any = None,
    barriers: Any = None,
    keep_streets: Any = None,
    on_streets: bool = False,
    existing: Any = None,
    prove: bool = False,
    time_limit: float | None = None,
    reach: str | float | None = None,
    title: str | None = None,
) -> Plan:
    """Find the best site and grid for the features of a GeoDataFrame.

    Each keyword is the command line's flag of the same name (docs/options.md). Where that takes a
    file, give a GeoDataFrame in any CRS, or for `flows` a DataFrame. Bearings are in degrees
    clockwise from true north, and lengths in metres wherever there is a CRS.
    """
    given = {name: value for name, value in locals().items() if name in CATALOGUE}
    frames = {role: given.pop(role) for role in FURTHER_LAYERS}
    with reworded(_KEYWORDS):
        options = Options.named(**given)
        layers = {role: FrameSource(f, f"`{role}`") for role, f in frames.items() if f is not None}
        study = run_study(FrameSource(gdf, "The input"), layers, options, GisEngine())
    _warn(study.warnings)
    return Plan(study)


def _warn(texts: Sequence[str]) -> None:
    for text in texts:
        warnings.warn(escaped(reword(text, _KEYWORDS)), stacklevel=3)
