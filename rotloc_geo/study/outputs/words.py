"""Numbers, lengths and positions as a reader sees them."""

from __future__ import annotations

import math

from ...solver.problem import NO_ROOM
from .sites import Figures

Rows = list[tuple[str, str]]  # a label and its text


def number(value: float) -> str:
    """Format a number with up to six significant digits, and no exponent for everyday sizes."""
    if not 1e-4 < abs(value) < 1e15:
        return f"{value:.6g}"
    text = f"{value:,.{max(0, 5 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def rounded_length(value: float, unit: str | None) -> str:
    """Format a length for a map or a heading, where centimetres would be noise."""
    text = f"{value:,.0f}" if value >= 100 else number(float(f"{value:.3g}"))
    return f"{text} {unit or 'units'}"


def position(site: Figures) -> str:
    lon, lat = site["lon"], site["lat"]
    if lon is None:
        return f"x {site['x']:.10g}, y {site['y']:.10g}"
    return f"{abs(lat):.5f}° {'NS'[lat < 0]}, {abs(lon):.5f}° {'EW'[lon < 0]}"


def length(value: float, unit: str | None) -> str:
    return f"{value:,.2f} {unit}" if unit else f"{number(value)} drawing units"


def per_cent(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.2f} %"


def street_length(km: float, unit: str | None) -> str:
    """Format a total length of street. In a drawing, a "km" is 1,000 units."""
    if not unit:
        return length(1e3 * km, unit)
    return f"{km:,.1f} km" if km >= 1 else rounded_length(1e3 * km, unit)


def would_cut_off(theirs: float, ours: float = 0.0) -> str:
    """Say how another plan differs, from the per cents of the weight that the two cut off."""
    if not theirs:
        return "would serve all the places"
    if theirs == NO_ROOM.per_cent:
        return "would have no room for the sites"
    share = f"{theirs:.2g} % of the weight" if theirs < 99 else f"{theirs:.4g} % of the weight"
    if abs(theirs - ours) < 1e-6 * ours:
        return f"would cut off other places, also {share}"
    return f"would cut off {'only ' if theirs < ours else ''}{share}"


def proof(gap: float | None) -> str:
    if gap is None:
        return "best found, with no proof that it is the best"
    return (
        f"proven within {max(100 * gap, 0.0001):.2g} % of the best" if gap > 1e-9 else "proven best"
    )
