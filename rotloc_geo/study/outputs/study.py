"""A finished study. Its figures and drawings are made on first use, and once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...options.catalogue import Options
from ..drawing.sheet import Sheet, sheets
from ..frontend import Crs
from ..inputs.further_layers import FurtherLayers
from ..solving.curve import per_cent_more
from ..solving.result import Result
from .figures import figures


@dataclass(frozen=True)
class Study:
    options: Options
    sources: Mapping[str, str]  # the name of each layer, by its option; the main one is "input"
    description: str
    results: list[Result]
    layers: FurtherLayers
    n_skipped: int
    warnings: list[str]

    @property
    def crs(self) -> Crs | None:
        return self.results[0].places.crs

    @cached_property
    def sheets(self) -> list[Sheet]:
        """The drawings of each result."""
        return sheets(self.results, self.options.display)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The JSON output."""
        reach = self.options.display.reach_length(planar=self.crs is None)
        results = [figures(result, reach) for result in self.results]
        planes = {one["work_crs"] for one in results}
        return {
            "crs": self.crs and self.crs.name,
            "work_crs": planes.pop() if len(planes) == 1 else None,
            "unit": self.crs and "m",
            "objective": self.options.question.objective,
            "n_features": sum(one["n_features"] for one in results),
            "n_skipped": self.n_skipped,
            "warnings": self.warnings,
            "results": results,
        }

    def overall(self) -> dict[str, Any]:
        """The main figures over all groups. There is a bearing only if they have one grid."""
        results = self.summary["results"]
        one_grid = len(results) == 1 or self.options.question.shared_grid
        costs = ("cost", "base_cost", "free_cost", "street_cost", "existing_cost")
        totals = {key: sum(one[key] or 0.0 for one in results) for key in costs}
        loads = [float(result.trips.weights.sum()) for result in self.results]
        within = [one["reach_pct"] for one in results]
        gaps = [one["gap"] for one in results]
        return {
            **{key: results[0][key] if one_grid else None for key in ("bearing", "angle")},
            **totals,
            "saving_pct": 0 - per_cent_more(totals["cost"], totals["base_cost"]),
            "mean_dist": float(np.average([one["mean_dist"] for one in results], weights=loads)),
            "max_dist": max(one["max_dist"] for one in results),
            "reach_pct": None if None in within else float(np.average(within, weights=loads)),
            "gap": None if None in gaps else max(gaps),
        }
