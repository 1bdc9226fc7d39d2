"""Run a study of a GeoDataFrame from Python."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import RotlocError, RotlocWarning, reword, reworded
from ..options.catalogue import CATALOGUE, Options
from ..options.filters import LAYER_FILTERS
from ..options.layers import FURTHER_LAYERS
from ..options.values import switch
from ..report.web.sections import notebook_summary
from ..storage.text_fields import with_storable_text
from ..study.outputs.layers import draw_layers
from ..study.outputs.schema import Layer
from ..study.outputs.study import Study
from ..study.outputs.summary import as_text
from ..study.run import run_study
from ..text import escaped
from .features.engine import GisEngine
from .features.frames import FrameSource, as_frame
from .results import ResultFigures, typed_result
from .writing.outputs import Outputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# What a message says in place of each command-line flag.
_KEYWORDS = {
    **{name: f"`{name}`" for name in (*CATALOGUE, "overwrite")},
    **dict.fromkeys(("output", "plot", "report"), "The path"),
    "where": "a filter on the frame",
    **{one.name: f"a filter on the `{role}` frame" for role, one in LAYER_FILTERS.items()},
}


class Plan:
    """The outcome of `locate`: its figures, its layers and its map.

    Printing it gives the command's summary, and a notebook shows its headline figures.

    >>> import geopandas, rotloc_geo
    >>> points = geopandas.points_from_xy([300, 200, 400, 900, 1000], [400, 800, 500, 300, 200])
    >>> plan = rotloc_geo.locate(geopandas.GeoSeries(points))
    >>> plan.result.sites[0].n_served
    5
    >>> len(plan.layers["optimal_point"])
    1
    >>> plan.plot().get_title("left")
    'Site and grid'
    >>> plan.to_file("plan.gpkg")
    >>> plan.to_plot("plan.png")
    >>> plan.to_report("plan.html")
    """

    def __init__(self, study: Study) -> None:
        self._study = study

    @cached_property  # Jupyter completes the attributes of this, but not of a plain property.
    def result(self) -> ResultFigures:
        """The figures as attributes, such as `mean_dist`. For several groups, use `results`."""
        if len(self.results) > 1:
            raise RotlocError(
                f"This study has {len(self.results):,} groups, each with its own result. Use "
                "`.results`, which lists them, in place of `.result`."
            )
        return self.results[0]

    @cached_property
    def results(self) -> list[ResultFigures]:
        """The figures of each group of `group_by`, or a list of one result without it."""
        return [typed_result(entry) for entry in self.summary["results"]]

    @property
    def summary(self) -> dict[str, Any]:
        """The figures as the dict that `rotloc-geo solve --json` prints."""
        summary = deepcopy(self._study.summary)
        return {**summary, "warnings": [reword(text, _KEYWORDS) for text in summary["warnings"]]}

    @cached_property
    def layers(self) -> dict[str, Any]:
        """The layers by name, as GeoDataFrames in the input's CRS. `cost_curve` is a DataFrame."""
        return {name: as_frame(layer, self._study.crs) for name, layer in self._layers.items()}

    def plot(self, ax: Axes | None = None, *, legend: bool = True) -> Axes:
        """Draw the map on `ax`, or on a new figure, and return the matplotlib axes.

        The axes are in the input's CRS, so `frame.plot(ax=axes)` overlays a frame in that CRS.
        """
        from .plotting import plot_map

        known = len(self._study.warnings)
        axes = plot_map(self._study, ax, legend=legend)
        _warn(self._study.warnings[known:])
        return axes

    def to_file(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the layers to a .gpkg or a .dxf, or to one .shp or .geojson file each."""
        _warn(self._write(Outputs(layers=Path(path)), overwrite))

    def to_plot(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Draw the map and the cost by bearing to a .png, .svg or .pdf file."""
        _warn(self._write(Outputs(plot=Path(path)), overwrite))

    def to_report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the report, which is one self-contained HTML page."""
        _warn(self._write(Outputs(report=Path(path)), overwrite))

    def __repr__(self) -> str:
        return as_text(self._study)

    def _repr_html_(self) -> str:
        return notebook_summary(self._study)

    def _write(self, outputs: Outputs, overwrite: bool) -> list[str]:
        """Write the outputs, and return the warnings that doing so raised."""
        known = len(self._study.warnings)
        with reworded(_KEYWORDS):
            outputs = replace(outputs, overwrite=switch(overwrite, "overwrite"))
            outputs.write(self._study, self._layers if outputs.layers else None)
        return self._study.warnings[known:] + outputs.warnings(self._study)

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
    """Find the best site, and the best bearing for its grid, for the places in a GeoDataFrame.

    `weight` names the column of weights; without it, every place counts once. Each keyword is the
    command's flag of the same name (docs/options.md). Where the flag takes a file, give a
    GeoDataFrame in any CRS, or for `flows` a DataFrame. Bearings are in degrees clockwise from
    true north, and lengths are in metres wherever there is a CRS.

    >>> import geopandas, rotloc_geo
    >>> points = geopandas.points_from_xy([300, 200, 400, 900, 1000], [400, 800, 500, 300, 200])
    >>> places = geopandas.GeoDataFrame({"trips": [6, 3, 2, 4, 5]}, geometry=points)
    >>> result = rotloc_geo.locate(places, "trips").result
    >>> round(result.bearing, 1), round(result.sites[0].x), round(result.sites[0].y)
    (26.6, 400, 500)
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
    """Issue warnings at the line that called the public function which calls this one."""
    for text in texts:
        warnings.warn(escaped(reword(text, _KEYWORDS)), RotlocWarning, stacklevel=3)
