"""How much of the weight is within a trip of each length, for the answer's sites."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Floats
from ..drawing.drawing import map_size
from .study import Study


def longest_trip(study: Study) -> float:
    """Return the longest trip, or a length that suits the map if every trip is 0."""
    return float(study.overall_answer()["max_dist"]) or map_size(study.results[0])


def shares_within(study: Study, lengths: Floats) -> Floats:
    """Return the per cent of the weight within each of these lengths, which must rise."""
    trips = [drawing.answer.trips for drawing in study.drawings]
    own, weights = (np.concatenate([getattr(t, n) for t in trips]) for n in ("lengths", "weights"))
    bands = (lengths * (1 + 1e-9)).searchsorted(own)
    shares: Floats = (
        100 * np.bincount(bands, weights, len(lengths) + 1).cumsum()[:-1] / weights.sum()
    )
    return shares
