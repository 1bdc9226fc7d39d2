"""Decide which lines of a layer are outlines of areas, and which are walls or leftovers."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import Points
from ....solver.geometry.land import Land
from ...geography import wkb

_SAMPLE = 200  # the most places that are tested against an outline
_COLLECTION = (b"\x01\x07\x00\x00\x00", b"\x00\x00\x00\x00\x07")  # how a collection's WKB starts


def without_scraps(shape: bytes) -> bytes:
    """Drop the open lines that clipping or repair has left in a collection of polygons."""
    if not shape.startswith(_COLLECTION):
        return shape
    parts = wkb.decode([shape])
    has_outline = any(line[0] == line[-1] for line in parts.lines)
    return wkb.multipolygon(parts.polygons) if parts.polygons and not has_outline else shape


def with_outlines_filled(parts: wkb.Parts, places: Points) -> wkb.Parts:
    """Turn a drawing's closed lines into polygons, except a wall round most of the places."""
    places = places[:: len(places) // _SAMPLE + 1]
    outlines, lines = list[Points](), list[Points]()
    for line in parts.lines:
        is_closed = len(line) > 3 and line[0] == line[-1] and np.isfinite(line).all()
        (outlines if is_closed and not _surrounds(line, places) else lines).append(line)
    if outlines:
        counts = np.array([len(line) for line in outlines])
        filled = wkb.decode(wkb.lines(np.concatenate(outlines), counts), outlines=True)
        parts.lines, parts.polygons = lines, parts.polygons + filled.polygons
        parts.notes = parts.notes + filled.notes
    return parts


def _surrounds(ring: Points, places: Points) -> bool:
    x, y = places.real, places.imag
    in_box = (x >= ring.real.min()) & (x <= ring.real.max())
    in_box &= (y >= ring.imag.min()) & (y <= ring.imag.max())
    return bool(in_box.mean() > 0.5 and Land([ring]).holds(places).mean() > 0.5)
