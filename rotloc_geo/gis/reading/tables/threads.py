"""Sharing work on blocks of text among the cores. NumPy and Arrow let go of Python's lock."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

T = TypeVar("T")
U = TypeVar("U")
_MOST = 4  # more would wait for the one that reads the file


def in_threads(work: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
    """`map`, working a few items ahead. As in Arrow, OMP_NUM_THREADS=1 keeps it to one thread."""
    count = min(pa.cpu_count(), _MOST)
    if count == 1:
        yield from map(work, items)
        return
    started: deque[Future[U]] = deque()
    with ThreadPoolExecutor(count) as pool:
        for item in items:
            started.append(pool.submit(work, item))
            if len(started) > 2 * count:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
