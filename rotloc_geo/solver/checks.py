"""Checking the coordinates and weights that a caller gives to the solver."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .arrays import Floats, Mask, Points

LARGEST = 1e100  # beyond this, or below its inverse, sums of products leave floating point


def checked(points: ArrayLike, weights: ArrayLike | None) -> tuple[Points, Floats]:
    """Turn a caller's arrays into complex points and weights, or say what is wrong with them."""
    try:
        pairs = np.ascontiguousarray(points, dtype=float)
        values = np.ones(len(pairs)) if weights is None else np.asarray(weights, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"Points and weights must be arrays of numbers: {error}") from None
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError(f"Give the points as one or more rows of x and y, not {pairs.shape}.")
    if values.shape != (len(pairs),):
        raise InputError(f"Give one weight for each of {len(pairs)} points, not {values.shape}.")
    if not -LARGEST < pairs.min() <= pairs.max() < LARGEST:
        _refuse(~(abs(pairs).max(axis=1) < LARGEST), "Coordinates must be finite")
    if not 0 <= values.min() <= values.max() < LARGEST:
        _refuse(~((values >= 0) & (values < LARGEST)), "Weights must be finite and not negative")
    check_some_weight(values)
    return pairs.view(complex)[:, 0], values


def weighted(points: Points, weights: Floats) -> tuple[Points, Floats]:
    """Return the points that have a weight above 0, and those weights."""
    if weights.all():
        return points, weights
    return points[weights > 0], weights[weights > 0]


def check_some_weight(weights: Floats) -> None:
    if not weights.max() > 1 / LARGEST:
        raise InputError("Every weight is zero, so any site would do. Give some place a weight.")


def _refuse(bad: Mask, rule: str) -> None:
    first = ", ".join(map(str, np.flatnonzero(bad)[:5]))
    raise InputError(f"{rule}. Correct or remove the {bad.sum()} at index {first}.")
