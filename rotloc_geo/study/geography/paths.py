"""Transform lines between CRSs, with enough vertices to keep their shape."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...solver.arrays import Ints, Points, run_indices

_MOST_PIECES = 2000  # into which one segment is cut


def subdivide(vertices: Points, counts: Ints, pieces: Ints) -> tuple[Points, Ints]:
    """Cut the segment after each vertex into equal pieces. `counts` has each line's vertices."""
    last = counts.cumsum() - 1
    pieces = np.minimum(np.fmax(pieces, 1), _MOST_PIECES).astype(np.intp)
    pieces[last] = 1
    steps = np.append(np.diff(vertices), 0) / pieces
    dense = vertices.repeat(pieces) + steps.repeat(pieces) * run_indices(pieces * 0, pieces)
    return dense, np.add.reduceat(pieces, last - counts + 1)


def transform_lines(
    vertices: Points, counts: Ints, transform: Callable[[Points], Points], tolerance: float
) -> tuple[Points, Ints]:
    """Transform lines, adding vertices until none strays from its true image by the tolerance."""
    ends = transform(vertices)
    middles = transform((vertices[:-1] + vertices[1:]) / 2)
    sag = np.append(abs(middles - (ends[:-1] + ends[1:]) / 2), 0)
    dense, dense_counts = subdivide(vertices, counts, np.ceil(np.sqrt(sag / tolerance)))
    return (ends, counts) if len(dense) == len(vertices) else (transform(dense), dense_counts)


def unwrap_longitudes(path: Points, period: float) -> Points:
    """Shift longitudes so that a path crosses the antimeridian without a jump.

    `period` is 360° in the path's units. A step of a whole period is kept, as along the edge of a
    world map. So is a ring that would no longer close, as round a pole.
    """
    steps = np.diff(path.real, prepend=path.real[0])
    jumps = np.sign(steps) * ((abs(steps) > 0.75 * period) & (abs(steps) < period * (1 - 1e-12)))
    if not jumps.any() or (path[0] == path[-1] and jumps.sum()):
        return path
    moved: Points = path - period * jumps.cumsum()
    return moved
