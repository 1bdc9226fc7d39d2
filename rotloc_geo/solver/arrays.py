"""Names for the kinds of NumPy array in the code, and small tools for them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[Any]]
else:
    Array = np.ndarray  # NumPy 1.20 cannot subscript it

# NumPy's stubs lose the element type in most arithmetic, so these names only document it.
Points = Array
Floats = Array
Ints = Array
Mask = Array


def as_pairs(points: Points) -> Floats:
    """Return the points as an (m, 2) array, without a copy if they are contiguous."""
    return np.ascontiguousarray(points).view(np.float64).reshape(-1, 2)


def run_indices(starts: Ints, counts: Ints) -> Ints:
    """Return the indices in several ranges, given by their starts and lengths, as one array."""
    index: Ints = np.repeat(starts - (counts.cumsum() - counts), counts)
    index += np.arange(len(index))
    return index
