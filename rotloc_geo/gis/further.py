"""Open the further layers of a study, each with its own filter such as `--streets-where`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..errors import flag, reword, reworded
from ..options.filters import LAYER_FILTERS, Filters, nothing_matches
from ..solver.grid import Mask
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
        layers[role] = _FilteredLayer(layer, role, condition) if condition else layer
    return layers


class _FilteredLayer:
    """A `Source` with only the features that meet a condition, in its table and in its shapes."""

    def __init__(self, layer: FileLayer, role: str, condition: str) -> None:
        self._layer, self._condition = layer, condition
        self._own_flag = {"where": flag(LAYER_FILTERS[role].name)}
        self._doubts: list[str] = []
        with reworded(self._own_flag):
            if isinstance(layer, DxfLayer):
                # A drawing's shapes are its entities with the blocks drawn out, less the notes.
                self._kept = self._matches(layer._drawn)[layer._drawing()[2]]
            else:
                self._kept = self._matches(layer)
        if not self._kept.any():
            raise nothing_matches(role)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._layer, name)

    @property
    def shape_warnings(self) -> Sequence[str]:
        return [*self._layer.shape_warnings, *self._doubts]

    def shapes(self) -> Sequence[bytes]:
        return list(compress(self._layer.shapes(), self._kept))

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        if isinstance(self._layer, DxfLayer):  # whose rows are not its shapes
            with reworded(self._own_flag):
                return self._asking(self._layer).read(columns, points=points, degrees=degrees)
        table = self._layer.read(columns, points=points, degrees=degrees).take(self._kept)
        return replace(table, warnings=[*table.warnings, *self._doubts])

    def _matches(self, layer: FileLayer) -> Mask:
        asking, doubts = self._asking(layer), list[str]()
        check_field_names(asking)
        table = layer.read(filtered_on(asking), points=False, degrees=False)
        kept = np.zeros(len(table.fids), bool)
        kept[matching_rows(asking, table, doubts)] = True
        self._doubts += [reword(text, self._own_flag) for text in doubts]
        return kept

    def _asking(self, layer: FileLayer) -> FileLayer:
        """A copy of the layer whose request holds the condition."""
        asking = copy(layer)
        asking.request = replace(layer.request, where=self._condition)
        return asking
