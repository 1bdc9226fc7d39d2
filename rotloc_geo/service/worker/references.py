"""Refuse a CRS, SQL or a file that would send PROJ, SQLite or GDAL to another file or a URL."""

from __future__ import annotations

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import InputError, OptionError
from ...gis.filtering import clause as sql
from ...gis.filtering.dialect import extend

# Where a CRS names a file. A bare name is looked up only among PROJ's own grids and tables.
_FILE_IN_CRS = re.compile(
    r"""(?:\b(?:init|\w*grids|file|model)\s*=
        | (?:PARAMETERFILE|EXTENSION(?=\W*PROJ4_GRIDS))\s*[\[(]\s*"[^"]*"\s*,\s*"
        | "value"\s*:\s*"
    )(?!\s*[\w@][\w@.,:-]*(?:\s|$|"\s*[\]),}]))""",
    re.I | re.X,
)
_CRS_MEMBER = re.compile(
    r"""["'](?:c|\\u00[46]3)(?:r|\\u00[57]2)(?:s|\\u00[57]3)["']\s*:\s*(?=\{)""", re.I
)
# Words that may stand before a bracket, and are not among SQLite's functions.
_SYNTAX = {
    *sql.KEYWORDS, "all", "by", "cast", "char", "character", "decimal", "exists", "filter", "float",
    "integer", "join", "limit", "materialized", "numeric", "over", "using", "values", "varchar",
}  # fmt: skip


def check_crs(definition: str, what: str) -> None:
    texts = [definition]
    with suppress(ValueError, RecursionError):  # as JSON, its escapes could hide a path
        parsed = json.loads(definition)
        texts = [json.dumps(parsed), *_texts(parsed)]
    if any(map(_FILE_IN_CRS.search, texts)):
        raise OptionError(
            f"{what} points to a file or URL, and this service opens none. Give the CRS by its "
            "code, such as EPSG:27700."
        )


def check_sql(text: str, what: str) -> None:
    tokens = sql.tokens(text)
    if ";" in tokens:
        raise OptionError(f"{what} must be one condition. Take out the semicolon.")
    for at, token in enumerate(tokens):
        name = sql.unquoted(token).lower()
        if name.startswith("pragma_") or (_is_call(tokens, at) and not _is_harmless(name)):
            raise OptionError(
                f"{what} uses {name[:100]!r}, which this service does not offer. Keep to SQLite's "
                "own functions and the ST_ functions."
            )


def check_file(path: Path) -> None:
    if path.suffix == ".prj":
        check_crs(path.read_text("latin-1"), "The .prj")
    elif path.suffix in (".geojson", ".json"):
        _check_geojson(path.read_text("latin-1").replace("\0", ""))  # UTF-16 too
    elif path.suffix == ".gpkg":
        _check_geopackage(path)
    elif path.suffix in (".parquet", ".geoparquet"):
        _check_parquet(path)


def _is_call(tokens: sql.Tokens, at: int) -> bool:
    if sql.word(tokens, at + 1) != "(" or not re.match(r"[\w\"`\[']", tokens[at]):
        return False
    end = sql.closing(tokens, at + 2)
    names_columns = sql.word(tokens, end + 1) == "as" and (
        sql.word(tokens, end + 2) in ("(", "select", "with")
    )
    return not names_columns


def _is_harmless(name: str) -> bool:
    return name in _SYNTAX or name.startswith("st_") or name in _functions()


@cache
def _functions() -> set[str]:
    with closing(sqlite3.connect(":memory:")) as database:
        extend(database)
        names = {row[0] for row in database.execute("PRAGMA function_list")}
    return names - {"load_extension", "fts3_tokenizer"}


def _check_geojson(text: str) -> None:
    """Refuse a CRS that is a link, which GDAL would fetch even for a single geometry."""
    decoder, seen = json.JSONDecoder(), ""
    for member in _CRS_MEMBER.finditer(text):
        if seen and text.startswith(seen, member.end()):
            continue
        try:
            crs, end = decoder.raw_decode(text, member.end())
        except (ValueError, RecursionError):
            raise InputError('The GeoJSON\'s "crs" is not valid JSON. Export it again.') from None
        seen = text[member.end() : end]
        kinds = (str(value).lower() for key, value in crs.items() if key.lower() == "type")
        if any(kind.startswith(("link", "url")) for kind in kinds):
            raise InputError(
                'The GeoJSON\'s "crs" is a link, and this service follows none. Take it out, or '
                "give the CRS by its name."
            )
        check_crs(seen, 'The GeoJSON\'s "crs"')


def _check_geopackage(path: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            for (definition,) in database.execute("SELECT sql FROM sqlite_master").fetchall():
                tokens = [token.lower() for token in sql.tokens(str(definition))]
                if tokens[1:2] == ["virtual"]:
                    module = sql.unquoted(tokens[tokens.index("using") + 1])
                    if module not in ("rtree", "fts3", "fts4", "fts5"):
                        raise InputError(
                            "The GeoPackage has a virtual table, which may stand for another "
                            "file. Export the layer to a new GeoPackage."
                        )
                elif "view" in tokens[1:3]:
                    check_sql(str(definition), "A view in the GeoPackage")
            for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
                for cell in row:
                    check_crs(str(cell), "A CRS in the GeoPackage")
    except sqlite3.Error:
        raise InputError("The file is not a whole GeoPackage. Export it again.") from None


def _check_parquet(path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        geo = (pq.read_schema(path).metadata or {}).get(b"geo", b"")
    except (pa.ArrowException, OSError, ValueError):
        raise InputError("The file is not a whole Parquet file. Export it again.") from None
    check_crs(geo.decode(errors="replace"), "The file's CRS")


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, (dict, list)):
        for member in value.values() if isinstance(value, dict) else value:
            yield from _texts(member)
