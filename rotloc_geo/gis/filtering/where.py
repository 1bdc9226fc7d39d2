"""Run a `--where` filter in SQLite, on a copy of the fields that it names."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any, cast

import numpy as np

from ...errors import InputError
from ...progress import checkpoint
from ...solver.arrays import Ints
from ...study.frontend import Table, as_objects
from ...study.inputs.fields import find_field, listed, match_field
from ...study.inputs.layers.tags import unpack_tags
from ..features.file_layer import FileLayer
from ..features.geometry import MEASURES
from . import clause as sql
from .cells import Typed, distinct, sql_column
from .clause import quoted, unquoted, word
from .dialect import extend, loose, standard_time, translated

# GDAL packs most OpenStreetMap tags into this field. A filter may name each as if it were a field.
PACKED_TAGS = "other_tags"
_ROW = '"row number"'
_SQL_ERRORS = (sqlite3.Error, sqlite3.Warning, UnicodeError)
_ROW_BY_ROW = {*sql.KEYWORDS, "true", "false", "lower", "upper", "substr"} - {"select"}
_BATCH = 1 << 17


def check_field_names(layer: FileLayer) -> None:
    """Refuse an unknown name in double quotes, which SQLite would silently take for text."""
    if PACKED_TAGS in layer.fields:
        return  # any name may be a tag, and one that is not is refused when the filter runs
    known = [
        *layer.hidden_fields,
        *_special_fields(layer),
        layer.table,
        "OGR_GEOM_WKT",
        "OGR_STYLE",
    ]
    for token in sql.tokens(layer.request.where or ""):
        if token.lower() == "select":
            return
        if token[0] == '"' and unquoted(token).lower() not in map(str.lower, known):
            try:
                find_field(unquoted(token), layer.fields, "--where")
            except InputError as error:
                raise InputError(f"{error} Text goes in single quotes.") from None


def filtered_on(layer: FileLayer) -> list[str]:
    """Return the fields that the layer's filter uses."""
    written = sql.tokens(layer.request.where or "")
    names = [
        *_names(layer, written).values(),
        *([PACKED_TAGS] if _tag_keys(layer, written) else []),
    ]
    return [name for name in dict.fromkeys(names) if name in layer.fields]


def filtered(layer: FileLayer, table: Table) -> Table:
    """Return the rows that meet the layer's filter. The table must hold the fields it names."""
    if not layer.request.where:
        return table
    warnings: list[str] = []
    rows = matching_rows(layer, table, warnings)
    return replace(
        table,
        fids=table.fids[rows],
        columns={name: column[rows] for name, column in table.columns.items()},
        sheet_rows=None if table.sheet_rows is None else table.sheet_rows[rows],
        warnings=[*table.warnings, *warnings],
    )


def matching_rows(layer: FileLayer, table: Table, warnings: list[str]) -> Ints:
    """Return the indices of the rows that meet the filter, and add to `warnings`."""
    written = sql.tokens(layer.request.where or "")
    if keys := _tag_keys(layer, written):
        found = unpack_tags(table.columns[PACKED_TAGS].tolist(), keys, str)
        tags = {key: as_objects([text or None for text in texts]) for key, texts in found.items()}
        layer = copy(layer)
        layer.fields = {**layer.fields, **dict.fromkeys(tags, False)}
        table = replace(table, columns={**table.columns, **tags})
    names = _names(layer, written)
    rest = (token for at, token in enumerate(written) if at not in names)
    words = {token.lower() for token in rest if token.isidentifier() or token[0] in '"`['}
    if words <= _ROW_BY_ROW and set(names.values()) <= set(layer.fields):
        # Rows with equal values get equal outcomes, so one of each is enough.
        few, kinds = distinct(table, set(names.values()))
        met = np.zeros(len(few.fids), bool)
        met[_run(layer, few, written, names, warnings)] = True
        return np.flatnonzero(met[kinds])
    return _run(layer, table, written, names, warnings)


def _run(
    layer: FileLayer, table: Table, written: sql.Tokens, names: dict[int, str], warnings: list[str]
) -> Ints:
    clause = [quoted(names[at]) if at in names else token for at, token in enumerate(written)]
    # Unlike double quotes, these are never taken for text.
    clause = [
        quoted(unquoted(token), "`") if token[0] == '"' and at not in names else token
        for at, token in enumerate(clause)
    ]
    as_number = {names.get(at) for at in _used_as_numbers(clause)}
    columns: dict[str, Typed] = {}
    for name in dict.fromkeys(names.values()):
        source = table
        if name not in layer.fields:
            cells = MEASURES[name](layer.geometries()) if name in MEASURES else table.fids
            source = Table(table.fids, {name: cells})
        decimal = layer.request.decimal
        columns[name] = sql_column(source, name, decimal, warnings, as_number=name in as_number)
    texts = [quoted(name) for name, (kind, _) in columns.items() if kind == "TEXT"]
    # An empty name gives a database that moves to a temporary file if it grows large.
    with closing(sqlite3.connect("")) as database:
        try:
            _load(database, layer, columns, len(table.fids))
            query = _Query(database, quoted(layer.table), translated(clause, texts))
            query.match_constants(warnings)
            query.delegate(lambda term: layer.evaluate(" ".join(written[term]), table.fids))
            return query.rows()
        except _SQL_ERRORS as error:
            hint = (
                " ST_ functions need a GeoPackage." if "function: st_" in str(error).lower() else ""
            )
            if "no such column" in str(error) and PACKED_TAGS in layer.fields:
                hint = " No feature has a tag of that name either."
            raise InputError(
                f"--where cannot be applied: {error}.{hint} Write it as SQL, such as "
                f"district = 'North'. The fields are {listed(layer.fields)}."
            ) from None


class _Query:
    def __init__(self, database: sqlite3.Connection, table: str, clause: list[str]) -> None:
        self._database, self._table, self._clause = database, table, clause
        self._terms = list(sql.terms(clause, 0, len(clause)))

    def match_constants(self, warnings: list[str]) -> None:
        """Make each text constant match exactly if some cell has it, and else in any case."""
        clause, spellings = self._clause, cache(self._spellings)
        for operand, operator, at in list(sql.comparisons(clause)):
            token, text = clause[at], unquoted(clause[at])
            if token.isdecimal() and int(token) >> 63 and word(clause, at - 1) != "-":
                clause[at] = quoted(token, "'")  # SQLite would round it
            if not sql.is_text(token):
                continue
            found = spellings(" ".join(clause[operand]))
            alike = found.get(loose(text), [])
            if text in alike and not standard_time(text):
                others = [other for other in alike if quoted(other, "'") not in clause]
                if others and operator in (*sql.EQUALITIES, "in"):
                    warnings.append(
                        f"In --where, {text!r} does not match {listed(others, 5)}. To take every "
                        "spelling, use LIKE or list them all with IN."
                    )
            elif loose(text) in ("true", "false") and not found:
                clause[at] = str(int(loose(text) == "true"))
            elif operator == "in" or (operator in sql.EQUALITIES and len(alike) < 2):
                clause[at] = ", ".join(quoted(one, "'") for one in alike) or token
            elif not sql.is_number(text):
                clause[at] += " COLLATE loose"

    def delegate(self, evaluate: Callable[[slice], Sequence[object] | None]) -> None:
        """Have the format's own SQL evaluate each term that SQLite cannot run here."""
        for number, term in enumerate(self._terms):
            try:
                self._database.execute(
                    f"EXPLAIN SELECT 1 FROM {self._table} WHERE ({' '.join(self._clause[term])})"
                )
            except _SQL_ERRORS:
                outcomes = evaluate(term) if term.stop > term.start else None
                if outcomes is None:
                    raise
                self._database.create_function(f"term_{number}", 1, cast(Any, outcomes.__getitem__))
                self._clause[term] = [f"term_{number}({_ROW})"] + [""] * (
                    term.stop - term.start - 1
                )

    def rows(self) -> Ints:
        found = self._database.execute(
            f"SELECT {_ROW} FROM {self._table} WHERE ({' '.join(self._clause)})"
        )
        return np.sort(np.fromiter((row for (row,) in found), np.intp))

    def _spellings(self, operand: str) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        try:
            values = self._database.execute(
                f"SELECT DISTINCT ({operand}) COLLATE binary FROM {self._table}"
            )
        except _SQL_ERRORS:  # it has no meaning alone, as in a subquery on another table
            return {"": []}
        for (value,) in values:
            if isinstance(value, str):
                found.setdefault(loose(value), []).append(value)
        return found


def _load(
    database: sqlite3.Connection, layer: FileLayer, columns: Mapping[str, Typed], count: int
) -> None:
    extend(database)
    table = quoted(layer.table)
    definitions = [f"{_ROW} INTEGER", *(f"{quoted(n)} {kind}" for n, (kind, _) in columns.items())]
    database.execute(f"CREATE TABLE {table} ({', '.join(definitions)})")
    if not layer.is_database:  # which may have a table of its own by this name
        database.execute(f"CREATE VIEW IF NOT EXISTS features AS SELECT * FROM {table}")
    every = [range(count), *(cells for _, cells in columns.values())]
    for start in range(0, count, _BATCH):
        checkpoint()
        database.executemany(
            f"INSERT INTO {table} VALUES ({', '.join('?' * len(every))})",
            zip(*(cells[start : start + _BATCH] for cells in every)),
        )


def _special_fields(layer: FileLayer) -> list[str]:
    """Return the names that a filter may use besides the fields, such as FID."""
    ids = [layer.id_column, "rowid", "_rowid_", "oid"] if layer.id_column else []
    names = ["FID", *ids, *(MEASURES if layer.has_geometry else ())]
    return list({name.lower(): name for name in names}.values())


def _names(layer: FileLayer, clause: sql.Tokens) -> dict[int, str]:
    """Map the index of each token that names a field to that field."""
    specials = _special_fields(layer)
    return {
        at: field
        for at, name in _identifiers(clause)
        if (field := match_field(name, layer.fields) or match_field(name, specials))
    }


def _tag_keys(layer: FileLayer, clause: sql.Tokens) -> set[str]:
    """Return the names in the filter that are not fields, and may be OpenStreetMap tags."""
    if PACKED_TAGS not in layer.fields:
        return set()
    fields = _names(layer, clause)
    return {name for at, name in _identifiers(clause) if at not in fields}


def _identifiers(clause: sql.Tokens) -> Iterator[tuple[int, str]]:
    """Yield the index and the unquoted text of each token that could name a field."""
    for at, token in enumerate(clause):
        bare = token[0].isalpha() or token[0] == "_" or not token.isascii()
        if sql.is_text(token) or not (bare or token[0] in '"`['):
            continue
        before, after = word(clause, at - 1), word(clause, at + 1)
        if token.lower() in sql.KEYWORDS or before in ("as", "from") or after in ("(", ".", "by"):
            continue
        if token.lower() == "end" and "case" in map(str.lower, clause):
            continue
        yield at, unquoted(token)


def _used_as_numbers(clause: sql.Tokens) -> Iterator[int]:
    """Yield the indices of the tokens that are used as numbers, or as whole conditions."""
    for operand, operator, value in sql.comparisons(clause):
        constant = clause[value] if operator in (*sql.EQUALITIES, "in") else unquoted(clause[value])
        if operand.stop - operand.start == 1 and sql.is_number(constant):
            yield operand.start
    for at in range(len(clause)):
        for side in (-1, 1):
            sign, other = word(clause, at + side), word(clause, at + 2 * side)
            if sign in ("+", "-", "*", "/", "%", *sql.ORDERS) and not sql.is_text(other):
                yield at
    yield from (t.start for t in sql.terms(clause, 0, len(clause)) if t.stop - t.start == 1)
