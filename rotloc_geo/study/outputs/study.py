"""A finished study. Its figures and drawings are made on first use, and once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...options.catalogue import Options
from ...solver.arrays import Floats
from ..drawing.result_drawings import ResultDrawings, drawings
from ..frontend import Crs
from ..inputs.further_layers import FurtherLayers
from ..solving.curve import per_cent_saved
from ..solving.result import Result
from .figures import figures


@dataclass(frozen=True)
class Study:
    """The options, results and warnings of one run."""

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
    def drawings(self) -> list[ResultDrawings]:
        """The drawings of each result."""
        return drawings(self.results, self.options.display)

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

    @property
    def on_streets(self) -> bool:
        """Whether the answer is the sites on the existing streets, and not on an ideal grid."""
        return self.options.routing.on_streets

    @cached_property
    def answers(self) -> list[dict[str, Any]]:
        """Each result's figures, with those along the existing streets in place of the grid's."""
        return [{**one, **(one["network"] or {})} for one in self.summary["results"]]

    def overall(self) -> dict[str, Any]:
        """Return the grid's main figures over all groups, with a bearing only if they share one.

        A cost is None where it does not apply, or where it cannot be compared with the answer's.
        """
        results = self.summary["results"]
        one_grid = len(results) == 1 or self.options.question.shared_grid
        totals: dict[str, float | None] = {}
        for key in ("base_cost", "free_cost", "street_cost"):
            known = [one[key] for one in results if one[key] is not None]
            totals[key] = sum(known) if known else None
        travel = self._travel(results)
        return {
            **{key: results[0][key] if one_grid else None for key in ("bearing", "angle")},
            **totals,
            **travel,
            "saving_pct": per_cent_saved(travel["cost"], totals["base_cost"]),
        }

    def overall_answer(self) -> dict[str, Any]:
        """Return the cost, the trips and the gap of the `answers`, over all groups."""
        return self._travel(self.answers)

    def served_mean(self, values: Sequence[float]) -> float:
        """Average a figure of each of the `answers`, by the weight that each one serves."""
        return float(np.average(values, weights=self._served(self.answers)))

    def _served(self, results: Sequence[dict[str, Any]]) -> Floats:
        shares = [1 - one.get("unserved_pct", 0) / 100 for one in results]
        return np.multiply(self._weights, shares)

    @cached_property
    def _weights(self) -> list[float]:
        return [float(result.trips.weights.sum()) for result in self.results]

    def _travel(self, results: Sequence[dict[str, Any]]) -> dict[str, Any]:
        means, within, gaps = (
            [one[key] for one in results] for key in ("mean_dist", "reach_pct", "gap")
        )
        served = self._served(results)
        return {
            "cost": sum(one["cost"] for one in results),
            "mean_dist": float(np.average(means, weights=served)),
            "max_dist": max(one["max_dist"] for one in results),
            "reach_pct": None
            if None in within
            else float(np.average(within, weights=self._weights)),
            "gap": None if None in gaps else max(gaps),
            "unserved_pct": 100
            * float(np.subtract(self._weights, served).sum())
            / sum(self._weights),
        }
