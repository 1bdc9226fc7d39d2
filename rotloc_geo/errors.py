"""What goes wrong, and how a message names the option that puts it right.

Messages name options by their command-line flags. The library and the plugin pass them through
`reword`, so that each user reads the name they would type or click.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager


class RotlocError(ValueError):
    """Something the user can put right. The message gives the cause and the remedy."""


class InputError(RotlocError):
    """The data cannot be used as it is."""


class OptionError(RotlocError):
    """An option has a bad value, or does not go with another."""


class OutputError(RotlocError):
    """The results could not be written. What was there before is unchanged."""


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def rough_count(count: float) -> str:
    """An estimated count for a message, such as "about 120,000". It is never a long number."""
    return f"about {count:,.0f}" if count < 1e9 else "more than a billion"


def reword(text: str, names: Mapping[str, str]) -> str:
    """Replace each flag in the text by a front end's own name for that option."""
    spellings = {flag(option): name for option, name in names.items()}
    return re.sub(r"(?<![\w'-])--[a-z-]+", lambda hit: spellings.get(hit[0], hit[0]), text)


@contextmanager
def reworded(names: Mapping[str, str]) -> Iterator[None]:
    """Apply `reword` to any of our errors that leaves the block."""
    try:
        yield
    except RotlocError as error:
        error.args = (reword(str(error), names),)
        raise
