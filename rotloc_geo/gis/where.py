"""`--where`: its field names for every format, and the filter itself where GDAL does not read."""

from __future__ import annotations

import datetime
import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..solver.grid import Ints
from ..study.fields import find_field, listed, match_field
from ..study.frontend import Table
from ..study.numerals import name_rows, readings, to_numbers
from .stored import StoredLayer

_QUOTATIONS = re.compile(r"""'[^']*'|"((?:[^"]|"")*)"|(\bselect\b)""", re.IGNORECASE)
_CODE = re.compile(r"0\d")  # how a postcode starts, and no number does
_SAMPLE = 2000  # cells that show whether a column holds numbers


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def check_field_names(layer: StoredLayer) -> None:
    """SQLite takes an unknown name in double quotes for text, so a slip would match every row."""
    for name, subquery in _QUOTATIONS.findall(layer.request.where or ""):
        if subquery:
            return
        if name and not match_field(name, layer.hidden_fields):
            try:
                find_field(name.replace('""', '"'), layer.fields, "--where")
            except InputError as error:
                raise InputError(f"{error} Text goes in single quotes.") from None


def filtered(layer: StoredLayer, table: Table) -> Table:
    """The rows that meet the layer's filter. The table holds every field that it names."""
    if not layer.request.where:
        return table
    doubts: list[str] = []
    rows = _matching_rows(layer, table, doubts)
    return replace(
        table,
        fids=table.fids[rows],
        columns={name: column[rows] for name, column in table.columns.items()},
        sheet_rows=None if table.sheet_rows is None else table.sheet_rows[rows],
        warnings=[*table.warnings, *doubts],
    )


def _matching_rows(layer: StoredLayer, table: Table, doubts: list[str]) -> Ints:
    columns, definitions = [], ['"row number" INTEGER']
    for name in layer.request.filtered_on(layer.fields):
        affinity, cells = _sql_column(table, name, layer.request.decimal, doubts)
        columns.append(cells)
        definitions.append(f"{quoted(name)} {affinity}")
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            database.execute(f"CREATE TABLE features ({', '.join(definitions)})")
            database.executemany(
                f"INSERT INTO features VALUES ({', '.join('?' * len(definitions))})",
                zip(range(len(table.fids)), *columns),
            )
            found = database.execute(
                f'SELECT "row number" FROM features WHERE ({layer.request.where}\n) ORDER BY 1'
            )
            return np.array([row for (row,) in found], np.intp)
        except (sqlite3.Error, sqlite3.Warning) as error:
            raise InputError(
                f"--where cannot be applied: {error}. Write it as SQL, such as "
                f"district = 'North'. The fields are {listed(layer.fields)}."
            ) from None


def _sql_column(
    table: Table, name: str, decimal: str, doubts: list[str]
) -> tuple[str, Sequence[object]]:
    """A column's type and cells. Its numbers are read just as a weight's would be."""
    cells = [_sql_cell(cell) for cell in table.columns[name].tolist()]
    filled = [cell for cell in cells if cell is not None]
    has_numbers = any(not isinstance(cell, str) or readings(cell) for cell in filled[:_SAMPLE])
    if not has_numbers or any(isinstance(cell, str) and _CODE.match(cell) for cell in filled):
        return "TEXT", cells
    values, foreign = to_numbers(table, name, decimal)
    if foreign.any():
        doubts.append(
            f"{name!r} holds text among its numbers ({name_rows(table, np.flatnonzero(foreign))}). "
            "In --where, text counts as greater than any number; correct it if that is wrong."
        )
    return "NUMERIC", [c if odd else v for c, v, odd in zip(cells, values.tolist(), foreign)]


def _sql_cell(cell: object) -> object:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return cell if cell is None or isinstance(cell, (int, float)) else str(cell).strip() or None
