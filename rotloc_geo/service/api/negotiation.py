"""Choose between JSON and HTML by a request's Accept header (RFC 9110, section 12.5.1)."""

from __future__ import annotations

import re

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"?')
_QUALITY = re.compile(r"q\s*=\s*(\d+\.?\d*|\.\d+)", re.ASCII)


def prefers_html(accept: str) -> bool:
    """Return whether HTML has the higher q-value. It wins a tie only if asked for by name."""
    qualities = _qualities(accept)
    html, json = (_quality(one, qualities) for one in ("text/html", "application/json"))
    return html > json or (html == json > 0 and "text/html" in qualities)


def _qualities(accept: str) -> dict[str, float]:
    """Return the q-value of each media range. One that is missing or malformed counts as 1."""
    qualities: dict[str, float] = {}
    for entry in _QUOTED.sub("", accept.lower()).split(","):
        name, *parameters = (part.strip() for part in entry.split(";"))
        given = (float(found[1]) for found in map(_QUALITY.fullmatch, parameters) if found)
        qualities[name] = max(min(next(given, 1.0), 1.0), qualities.get(name, 0.0))
    return qualities


def _quality(media_type: str, qualities: dict[str, float]) -> float:
    """Return the q-value of the most specific range, or just above 0 if none covers the type."""
    ranges = (media_type, f"{media_type.partition('/')[0]}/*", "*/*")
    return next((qualities[one] for one in ranges if one in qualities), 1e-9)
