"""Put result layers into a GeoPackage, in one SQLite transaction.

GDAL writes only to a new scratch file. Given an existing GeoPackage that another process has
locked, pyogrio takes it for unreadable and replaces the whole file. So the layers are copied in by
SQL, where a lock is an error, a kill rolls back, and a reader in WAL mode is not disturbed.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import OutputError
from ..study.inputs.fields import listed
from ..study.outputs.schema import is_ours
from ..study.outputs.styles import UNCHANGED
from .recovery import has_bytes, sqlite_uri
from .side_files import logs

_WAIT = 2.0  # seconds, for another writer to finish
_OWNER = "rotloc-geo"
_WKT2 = "definition_12_063"
_REGISTERS = (
    "gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_extensions", "gpkg_data_columns",
    "gpkg_metadata_reference", "gpkg_contents",
)  # fmt: skip
_STYLES = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')))"""

Contents = Mapping[str, list[str]]  # the columns of each table or view


def has_content(path: Path) -> bool:
    """Tell whether there is a database, after rolling back any write cut short by a crash."""
    if path.exists() and logs(path)[0].exists():
        with _connected(path) as database:
            database.execute("BEGIN IMMEDIATE")  # a journal in use means a lock, and an error
    return has_bytes(path)


def contents(path: Path) -> Contents:
    with _connected(path) as database:
        return _contents(database, path)


def tables_to_replace(tables: Contents, new: Collection[str]) -> list[str]:
    """List our own layers from an earlier run, and any other that has a new layer's name."""
    return [
        name for name, columns in tables.items() if name.lower() in new or is_ours(name, columns)
    ]


def check_ours(path: Path, tables: Contents, names: Collection[str]) -> None:
    if foreign := [name for name in names if not is_ours(name, tables[name])]:
        raise OutputError(
            f"{path} has a layer of your own with a result's name: {listed(foreign)}. "
            "Rename it, or write to another file."
        )


def merge(
    staged: Path,
    path: Path,
    styles: Mapping[str, str | None],
    to_drop: Callable[[Contents], Collection[str]],
) -> None:
    """Copy the layers named in `styles`. Under the lock, `to_drop` picks tables to drop first."""
    with _connected(path) as database:
        # With no spilling, the file itself is untouched until the commit.
        database.execute("PRAGMA cache_spill = OFF")
        database.execute("PRAGMA foreign_keys = OFF")  # some builds of SQLite turn them on
        database.execute("BEGIN IMMEDIATE")
        # The staged file must stay out of the write transaction, so it is attached afterwards and
        # read-only. With two files to commit, SQLite ties the journal to a super-journal by its
        # absolute path, and does not roll back a crash once the folder has been moved.
        database.execute("ATTACH ? AS staged", [sqlite_uri(staged, "mode=ro")])
        for name in to_drop(_contents(database, path)):
            _drop(database, name)
        for name in styles:
            _copy(database, name)
        _store_styles(database, styles)
        database.execute("COMMIT")


def add_styles(path: Path, styles: Mapping[str, str | None]) -> None:
    with _connected(path) as database:
        database.execute("BEGIN")
        _store_styles(database, styles)
        database.execute("COMMIT")


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        uri = sqlite_uri(path, "mode=rwc")
        database = sqlite3.connect(uri, uri=True, timeout=_WAIT, isolation_level=None)
        with closing(database):
            yield database
    except sqlite3.Error as error:
        remedy = "Check the free space and the permissions, or write to another file."
        if "locked" in str(error):
            remedy = "Save and close it in the program that is using it, or write to another file."
        raise OutputError(
            f"{path} cannot be written ({error}) and is unchanged. {remedy}"
        ) from None


def _quoted(name: str) -> str:
    """Quote a name, as SQL has no parameters for names. Any name not our own must pass here."""
    return '"' + name.replace('"', '""') + '"'


def _columns(database: sqlite3.Connection, table: str, schema: str = "main") -> list[str]:
    rows = database.execute("SELECT name FROM pragma_table_info(?, ?)", [table, schema])
    return [name for (name,) in rows]


def _contents(database: sqlite3.Connection, path: Path) -> Contents:
    if not _columns(database, "gpkg_contents"):
        raise OutputError(f"{path} exists and is not a GeoPackage. Write to another file.")
    tables = database.execute(
        "SELECT name, type FROM main.sqlite_master WHERE type IN ('table', 'view')"
    )
    return {
        name: _columns(database, name) if kind == "table" else []
        for name, kind in tables.fetchall()
    }


def _drop(database: sqlite3.Connection, name: str) -> None:
    if _columns(database, "gpkg_geometry_columns"):
        query = "SELECT column_name FROM main.gpkg_geometry_columns WHERE table_name = ?"
        for (column,) in database.execute(query, [name]).fetchall():
            database.execute(f"DROP TABLE IF EXISTS main.{_quoted(f'rtree_{name}_{column}')}")
    database.execute(f"DROP TABLE main.{_quoted(name)}")
    for register in _REGISTERS:
        if _columns(database, register):
            database.execute(
                f"DELETE FROM main.{register} WHERE lower(table_name) = lower(?)",  # nosec B608
                [name],
            )
    if _columns(database, "layer_styles"):
        database.execute(
            "DELETE FROM main.layer_styles WHERE f_table_name = ? AND instr(styleQML, ?)",
            [name, UNCHANGED],
        )


def _create_like_staged(database: sqlite3.Connection, name: str) -> None:
    query = "SELECT sql FROM staged.sqlite_master WHERE type = 'table' AND name = ?"
    database.execute(database.execute(query, [name]).fetchone()[0])


def _staged_row(
    database: sqlite3.Connection, table: str, key: str, value: object
) -> dict[str, object]:
    query = f"SELECT * FROM staged.{table} WHERE {key} = ?"  # nosec B608
    row = database.execute(query, [value]).fetchone()
    return dict(zip(_columns(database, table, "staged"), row or ()))


def _insert(database: sqlite3.Connection, table: str, row: Mapping[str, object]) -> None:
    columns = [column for column in _columns(database, table) if column in row]
    database.execute(
        f"INSERT INTO main.{table} ({', '.join(map(_quoted, columns))}) "  # nosec B608
        f"VALUES ({', '.join('?' * len(columns))})",
        [row[column] for column in columns],
    )


def _copy(database: sqlite3.Connection, name: str) -> None:
    _create_like_staged(database, name)
    database.execute(f"INSERT INTO main.{name} SELECT * FROM staged.{name}")  # nosec B608
    entry = _staged_row(database, "gpkg_contents", "table_name", name)
    geometry = _staged_row(database, "gpkg_geometry_columns", "table_name", name)
    srs_id = _register_crs(database, geometry["srs_id"]) if geometry else None
    _insert(database, "gpkg_contents", {**entry, "srs_id": srs_id})
    if srs_id is None:
        return
    if not _columns(database, "gpkg_geometry_columns"):
        _create_like_staged(database, "gpkg_geometry_columns")
    _insert(database, "gpkg_geometry_columns", {**geometry, "srs_id": srs_id})
    if srs_id != geometry["srs_id"]:
        # Bytes 4 to 7 of each geometry repeat the id; GDAL writes them little-endian.
        code = srs_id.to_bytes(4, "little", signed=True)
        database.create_function("relabel", 1, lambda blob: blob[:4] + code + blob[8:])
        database.execute(f"UPDATE main.{name} SET geom = relabel(geom)")  # nosec B608


def _register_crs(database: sqlite3.Connection, staged_id: object) -> int:
    """Return the file's id for the staged CRS, adding it under a new id if its own is taken."""
    row = _staged_row(database, "gpkg_spatial_ref_sys", "srs_id", staged_id)
    row.setdefault(_WKT2, "undefined")
    only_wkt2 = row["definition"] == "undefined" != row[_WKT2]
    if only_wkt2:
        _allow_wkt2(database)
    same = database.execute(
        """SELECT srs_id FROM main.gpkg_spatial_ref_sys
           WHERE (upper(organization) = upper(:organization) AND upper(organization) != 'NONE'
                  AND organization_coordsys_id = :organization_coordsys_id)
              OR (definition = :definition AND definition != 'undefined')
              OR (srs_id = :srs_id AND srs_id <= 0)""",
        row,
    ).fetchone()
    if only_wkt2 and same:  # a code that is listed with no definition at all
        database.execute(
            """UPDATE main.gpkg_spatial_ref_sys SET definition_12_063 = ?
               WHERE srs_id = ? AND definition = 'undefined' AND definition_12_063 = 'undefined'""",
            [row[_WKT2], same[0]],
        )
    elif only_wkt2:
        query = "SELECT srs_id FROM main.gpkg_spatial_ref_sys WHERE definition_12_063 = ?"
        same = database.execute(query, [row[_WKT2]]).fetchone()
    if same:
        return int(same[0])
    taken = {
        srs_id for (srs_id,) in database.execute("SELECT srs_id FROM main.gpkg_spatial_ref_sys")
    }
    srs_id = max(100_000, *taken) + 1 if staged_id in taken else int(str(staged_id))
    _insert(database, "gpkg_spatial_ref_sys", {**row, "srs_id": srs_id})
    return srs_id


def _allow_wkt2(database: sqlite3.Connection) -> None:
    """Add the standard's extension for a CRS that has no WKT1 form."""
    if _WKT2 in _columns(database, "gpkg_spatial_ref_sys"):
        return
    # SQLite adds such a column only with a default, which the standard does not allow. So the
    # table is then made again without it, along with any index or trigger.
    column, default = f"{_WKT2} TEXT NOT NULL", " DEFAULT 'undefined'"
    database.execute(f"ALTER TABLE main.gpkg_spatial_ref_sys ADD {column}{default}")
    rows = database.execute("SELECT * FROM main.gpkg_spatial_ref_sys").fetchall()
    names = _columns(database, "gpkg_spatial_ref_sys")
    (table,), *attached = database.execute(
        """SELECT sql FROM main.sqlite_master WHERE lower(tbl_name) = 'gpkg_spatial_ref_sys'
           AND sql IS NOT NULL ORDER BY type != 'table'"""
    ).fetchall()
    database.execute("DROP TABLE main.gpkg_spatial_ref_sys")
    database.execute(table.replace(column + default, column))
    for row in rows:
        _insert(database, "gpkg_spatial_ref_sys", dict(zip(names, row)))
    for (statement,) in attached:
        database.execute(statement)
    database.execute(  # the extension asks for WGS 84 in both forms
        "UPDATE main.gpkg_spatial_ref_sys SET definition_12_063 = ? WHERE srs_id = 4326",
        [_staged_row(database, "gpkg_spatial_ref_sys", "srs_id", 4326)[_WKT2]],
    )
    if not _columns(database, "gpkg_extensions"):
        _create_like_staged(database, "gpkg_extensions")
    database.execute("DELETE FROM main.gpkg_extensions WHERE column_name = ?", [_WKT2])
    entry = _staged_row(database, "gpkg_extensions", "column_name", _WKT2)
    _insert(database, "gpkg_extensions", entry)


def _store_styles(database: sqlite3.Connection, styles: Mapping[str, str | None]) -> None:
    if not _columns(database, "layer_styles"):
        database.execute(_STYLES)
        entry = dict.fromkeys(("table_name", "identifier"), "layer_styles")
        _insert(database, "gpkg_contents", {**entry, "data_type": "attributes"})
    for name, qml in styles.items():
        query = "SELECT 1 FROM main.layer_styles WHERE f_table_name = ? AND useAsDefault"
        users_own = database.execute(query, [name]).fetchone()
        style = {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": _OWNER,
            "styleQML": qml,
            "useAsDefault": not users_own,
            "owner": _OWNER,
        }
        if qml:
            _insert(database, "layer_styles", style)
