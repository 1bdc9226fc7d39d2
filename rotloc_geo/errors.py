"""The package's errors and warnings, and the names that their messages use for options.

Messages name options by their command-line flags. The library and the plugin pass them through
`reword`, so that each user reads the name they would type or click.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager


class RotlocError(ValueError):
    """The base class of every error that the user can put right.

    The message gives the cause and the remedy.

    >>> import rotloc_geo
    >>> try:
    ...     rotloc_geo.solve([(0, 0), (4, 3)], [1, -2])
    ... except rotloc_geo.RotlocError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(RotlocError):
    """The data cannot be used as it is.

    >>> import rotloc_geo
    >>> rotloc_geo.locate("places.gpkg")
    Traceback (most recent call last):
    rotloc_geo.errors.InputError: The input must be a GeoDataFrame, not a str.
    """


class OptionError(RotlocError):
    """An option has a bad value, or does not go with another.

    >>> import rotloc_geo
    >>> rotloc_geo.solve([(0, 0), (4, 3)], facilities=0)
    Traceback (most recent call last):
    rotloc_geo.errors.OptionError: facilities must be ...
    """


class OutputError(RotlocError):
    """The results could not be written. What was there before is unchanged.

    >>> import geopandas, rotloc_geo
    >>> plan = rotloc_geo.locate(geopandas.GeoSeries.from_xy([300, 900], [400, 300]))
    >>> plan.to_file("missing/plan.gpkg")
    Traceback (most recent call last):
    rotloc_geo.errors.OutputError: ...missing...
    """


class RotlocWarning(UserWarning):
    """The study ran, but something about its data or its result deserves a look.

    >>> import warnings, geopandas, rotloc_geo
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rotloc_geo.RotlocWarning)
    ...     rotloc_geo.locate(geopandas.GeoSeries.from_xy([2.1, 2.2], [41.3, 41.4]))
    Traceback (most recent call last):
    rotloc_geo.errors.RotlocWarning: ...could be degrees...
    """


def flag(option: str) -> str:
    """Return an option's command-line flag, such as `--group-by` for `group_by`."""
    return "--" + option.replace("_", "-")


def rough_count(count: float) -> str:
    """Format an estimate for a message, such as "about 120,000", and never as a long number."""
    return f"about {count:,.0f}" if count < 1e9 else "more than a billion"


def reword(text: str, names: Mapping[str, str]) -> str:
    """Replace each flag in the text by a front end's own name for that option."""
    spellings = {flag(option): name for option, name in names.items()}
    return re.sub(r"(?<![\w'-])--[a-z-]+", lambda hit: spellings.get(hit[0], hit[0]), text)


@contextmanager
def reworded(names: Mapping[str, str]) -> Iterator[None]:
    """Apply `reword` to the message of any `RotlocError` raised in the block."""
    try:
        yield
    except RotlocError as error:
        error.args = (reword(str(error), names),)
        raise
