"""Make a layer's text fit to be stored in any format."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..study.frontend import Column
from ..study.outputs.schema import Layer
from ..text import spreadsheet_text, storable


def with_storable_text(layer: Layer, *, for_csv: bool = False) -> Layer:
    """Return the layer with an escape for each character that would cut a value short or fail.

    `for_csv` also guards against formulas, for a CSV file that another library writes.
    """
    columns = {name: _storable(column, for_csv) for name, column in layer.columns.items()}
    return replace(layer, columns=columns)


def _storable(column: Column, for_csv: bool) -> Column:
    if column.dtype != object:
        return column
    whole = "".join(filter(None, column))  # one test for all the rows, as nearly all columns pass
    if not for_csv and storable(whole) == whole:
        return column
    rule = spreadsheet_text if for_csv else storable
    return np.array([text and rule(text) for text in column], object)
