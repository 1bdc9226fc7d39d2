"""Open the further layers of a study, each with its own filter such as `--streets-where`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..errors import InputError, flag, reword, reworded
from ..options.filters import LAYER_FILTERS, Filters, nothing_matches
from ..options.layers import FURTHER_LAYERS
from ..options.option import Kind
from ..solver.arrays import Mask
from ..study.frontend import Source, Table
from .features.file_layer import FileLayer
from .filtering.where import check_field_names, filtered_on, matching_rows
from .reading.drivers.dxf import DxfLayer
from .reading.sources import Opener


def open_further(opener: Opener, files: Mapping[str, str], filters: Filters) -> dict[str, Source]:
    """Open each FILE or FILE:LAYER in `files`, whose keys are the names of the layers' options."""
    layers: dict[str, Any] = {}
    for role, location in files.items():
        layer, condition = opener.further(role, location), filters.on(role)
        layers[role] = _filtered(layer, role, condition) if condition else layer
    return layers


def _filtered(layer: FileLayer, role: str, condition: str) -> _Filtered:
    """Narrow a layer to the features that meet the condition, and refuse it if none does."""
    asking = copy(layer)
    asking.request = replace(layer.request, where=condition)
    own_flag = {"where": flag(LAYER_FILTERS[role].name)}
    with reworded(own_flag):
        check_field_names(asking)
        if isinstance(asking, DxfLayer):
            # A drawing's rows are not its shapes, so it applies the condition to each itself.
            found = _Filtered(asking, own_flag)
            is_table = FURTHER_LAYERS[role].kind is Kind.TABLE
            count = len(_rows(asking, []).fids if is_table else asking.shapes())
        else:
            table, warnings = _rows(layer, filtered_on(asking)), list[str]()
            kept = np.zeros(len(table.fids), bool)
            kept[matching_rows(asking, table, warnings)] = True
            found, count = _Filtered(layer, own_flag, kept, warnings), int(kept.sum())
    if not count:
        raise nothing_matches(role)
    return found


def _rows(layer: FileLayer, columns: Sequence[str]) -> Table:
    return layer.read(columns, points=False, degrees=False)


class _Filtered:
    """A `Source` with only the `kept` features of a layer, whose messages name its own filter.

    `kept` is None for a layer that applies the filter itself. `warnings` come from the filter.
    """

    def __init__(
        self,
        layer: FileLayer,
        own_flag: Mapping[str, str],
        kept: Mask | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        self._layer, self._own_flag, self._kept, self._warnings = layer, own_flag, kept, warnings

    def __getattr__(self, name: str) -> Any:
        return getattr(self._layer, name)

    @property
    def shape_warnings(self) -> Sequence[str]:
        return self._with_warnings(self._layer.shape_warnings)

    def shapes(self) -> Sequence[bytes]:
        shapes = self._layer.shapes()
        if self._kept is None:
            return shapes
        # Features that GDAL could not read come last, as empty shapes with no row.
        self._check_rows(len(shapes) >= len(self._kept) and not any(shapes[len(self._kept) :]))
        return list(compress(shapes, self._kept))

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        table = self._layer.read(columns, points=points, degrees=degrees)
        if self._kept is not None:
            self._check_rows(len(table.fids) == len(self._kept))
            table = table.take(self._kept)
        return replace(table, warnings=self._with_warnings(table.warnings))

    def _with_warnings(self, others: Sequence[str]) -> list[str]:
        return [reword(text, self._own_flag) for text in (*others, *self._warnings)]

    def _check_rows(self, are_in_step: bool) -> None:
        if not are_in_step:
            raise InputError(
                f"{self._own_flag['where']} cannot be applied to these layers as one. Give a "
                "single layer or drawing, or merge them in your GIS."
            )
