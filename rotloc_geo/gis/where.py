"""`--where` for the tables that GDAL does not read for us, by SQLite in memory."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..solver.grid import Ints
from ..study.fields import listed
from ..study.frontend import Table
from ..study.numerals import to_numbers
from .stored import StoredLayer


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def filtered(layer: StoredLayer, table: Table) -> Table:
    """The rows that meet the layer's filter. The table holds every field that it names."""
    if not layer.request.where:
        return table
    rows = _matching_rows(layer, table)
    return replace(
        table,
        fids=table.fids[rows],
        columns={name: column[rows] for name, column in table.columns.items()},
        sheet_rows=None if table.sheet_rows is None else table.sheet_rows[rows],
    )


def _matching_rows(layer: StoredLayer, table: Table) -> Ints:
    names, where = layer.request.filtered_on(layer.fields), layer.request.where
    columns: list[Sequence[object]] = []
    definitions = ['"row number" INTEGER']
    for name in names:
        cells = [
            c if c is None or isinstance(c, (int, float)) else str(c).strip() or None
            for c in table.columns[name].tolist()
        ]
        numeric = False
        if layer.fields[name]:
            values, foreign = to_numbers(table, name, layer.request.decimal)
            numeric = not foreign.any()
        columns.append(values.tolist() if numeric else cells)
        definitions.append(f"{quoted(name)} {'NUMERIC' if numeric else 'TEXT'}")
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            database.execute(f"CREATE TABLE features ({', '.join(definitions)})")
            database.executemany(
                f"INSERT INTO features VALUES ({', '.join('?' * len(definitions))})",
                zip(range(len(table.fids)), *columns),
            )
            found = database.execute(
                f'SELECT "row number" FROM features WHERE ({where}\n) ORDER BY 1'
            )
            return np.array([row for (row,) in found], np.intp)
        except (sqlite3.Error, sqlite3.Warning) as error:
            raise InputError(
                f"--where cannot be applied: {error}. Write it as SQL, such as "
                f"district = 'North'. The fields are {listed(layer.fields)}."
            ) from None
