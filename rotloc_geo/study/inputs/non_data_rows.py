"""Find the rows of a table that are not data, such as units, headers and CAD annotation."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ...solver.arrays import Mask
from ..frontend import Column
from .fields import words
from .numerals import is_blank, is_numeral
from .positions.names import coordinate_pairs
from .screening import RowChecker

_UNITS = frozenset(
    words(
        "m km cm mm ft feet foot mi metre metres meter meters metros deg degree degrees dd dms "
        "grad grados degres decimal wgs84 utm kg t tonnes tons lb per day week month year yr "
        "count number pcs units trips persons people loads pallets usd eur gbp 度 人 米"
    )
)
_CAD_FIELDS = ("Layer", "SubClasses", "EntityHandle")
_ANNOTATION = re.compile("Text|Attribute|Dimension|Leader|Table|Fcf|Viewport|Wipeout")


def are_units(cells: Sequence[object]) -> bool:
    """Tell whether these cells, which lie above columns of numbers, name their units."""
    texts = [str(cell).strip() for cell in cells if not is_blank(cell)]
    if any(map(is_numeral, cells)) or any(text.startswith("=") for text in texts):
        return False
    return any(
        re.fullmatch(r"[(\[].*[)\]]|[°º%$€£¥]\s?[NSEW]?", text) or _UNITS & set(words(text))
        for text in texts
    )


def check_headers(checker: RowChecker, x: str, y: str) -> None:
    """Leave out units, repeated headers and a second table, in a sheet read by another program."""
    xs, ys = checker.table.columns[x], checker.table.columns[y]
    numbers = np.arange(len(xs))
    for row in np.flatnonzero(~checker.usable)[:1000]:
        cells = xs[row], ys[row]
        if not all(isinstance(cell, str) for cell in cells):
            continue
        if row == 0 and are_units(cells):
            checker.ignore(numbers == 0, None)
        elif row and coordinate_pairs(cells):
            if checker.usable[row - 1]:
                checker.ignore(numbers == row, "a second header")
                continue
            above = np.flatnonzero(checker.usable[:row])
            if len(above):
                checker.ignore(numbers > above[-1], "a second table, under the first")
                return


def cad_fields(fields: Collection[str]) -> list[str]:
    """List the fields in which GDAL describes DXF entities, or none for another kind of layer."""
    if not all(name in fields for name in _CAD_FIELDS):
        return []
    return [name for name in (*_CAD_FIELDS, "PaperSpace", "Text") if name in fields]


def cad_annotation(
    columns: Mapping[str, Column], blocks: Collection[str] = ()
) -> tuple[Mask, Mask]:
    """Mark the entities in paper space, and those that are text, dimensions or leaders.

    `blocks` has the handles of block references whose entities are listed one by one.
    """
    layers, classes, handles = (
        [cell if isinstance(cell, str) else "" for cell in columns[name]] for name in _CAD_FIELDS
    )
    nothing = [None] * len(layers)
    paper = [
        str(cell).lower() in ("true", "1", "1.0") for cell in columns.get("PaperSpace", nothing)
    ]
    marked = [
        bool(_ANNOTATION.search(kind)) if kind else isinstance(text, str) and bool(text)
        for kind, text in zip(classes, columns.get("Text", nothing))
    ]
    # A dimension comes as its lines, text and defining points, which share its handle.
    dimensions = {
        handle
        for handle, layer, kind, is_marked in zip(handles, layers, classes, marked)
        if (is_marked and kind) or layer.lower() == "defpoints"
    } - {"", *blocks, *(handle for handle, kind in zip(handles, classes) if "Block" in kind)}
    notes = [is_marked or handle in dimensions for is_marked, handle in zip(marked, handles)]
    return np.array(paper, bool), np.array(notes, bool)


def cad_places(columns: Mapping[str, Column]) -> Mask:
    """Mark the entities that are places. Annotation counts if a filter has left nothing else."""
    paper, notes = cad_annotation(columns)
    return next((kept for kept in (~paper & ~notes, ~paper, ~notes) if kept.any()), paper | notes)
