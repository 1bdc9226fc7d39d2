"""Making a layer's text fit to be stored in any format."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..study.frontend import Column
from ..study.outputs.schema import Layer
from ..text import storable


def with_storable_text(layer: Layer) -> Layer:
    """The same layer, with an escape for each character that would cut a value short or fail."""
    return replace(layer, columns={name: _storable(one) for name, one in layer.columns.items()})


def _storable(column: Column) -> Column:
    if column.dtype != object:
        return column
    whole = "".join(filter(None, column))  # one test for all the rows, as nearly all columns pass
    if storable(whole) == whole:
        return column
    return np.array([text and storable(text) for text in column], object)
