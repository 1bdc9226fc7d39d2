"""Find a text table's delimiter when it is none of the usual ones."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

_QUOTED = re.compile(r'"[^"]*"')
# A delimiter is one character or a short run, such as "~|~". Signs and decimal points are part of a
# number. A letter beyond ASCII may be a symbol that was read in the wrong code page.
_SYMBOL = r"""[^A-Za-z0-9_ \r\n"'.+\-()]"""
_MARKS = (re.compile(_SYMBOL), re.compile(_SYMBOL + "{2,4}"))
_STATED = re.compile(r'"?sep=([^\r\n"])"?\s*', re.IGNORECASE)
_MOST = 6


def unusual_delimiters(lines: Sequence[str]) -> list[str]:
    """Return the symbols that most of these lines have equally often, the likeliest first."""
    bare = [_QUOTED.sub("", line[:100_000]) for line in lines if line.strip()]
    tallies: Counter[tuple[str, int]] = Counter()
    for pattern in _MARKS:
        for line in bare:
            tallies.update(Counter(pattern.findall(line)).items())
    even = [(mark, count) for (mark, count), rows in tallies.items() if 2 * rows > len(bare)]
    even.sort(key=lambda pair: (-pair[1] * len(pair[0]), -len(pair[0])))
    return [mark for mark, _ in even[:_MOST]]


def stated_delimiter(first_line: str) -> str | None:
    """Return the delimiter in a first line such as `sep=;`, which Excel obeys."""
    found = _STATED.fullmatch(first_line)
    return found[1] if found else None
