"""Report the progress of a study, and let the user cancel it.

Long loops call `checkpoint` or iterate through `track`. A front end listens with `watch`, and
cancels by raising from its listener. The state is per thread, as QGIS runs several studies at once.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass
class _Progress:
    listener: Callable[[str, float], None]
    label: str = ""
    done: float = 0.0
    share: float = 1.0


_current: ContextVar[_Progress | None] = ContextVar("progress", default=None)


@contextmanager
def watch(listener: Callable[[str, float], None]) -> Iterator[None]:
    """Call the listener often with the stage's name and the fraction of all work done."""
    token = _current.set(_Progress(listener))
    try:
        yield
    finally:
        _current.reset(token)


def checkpoint() -> None:
    """Report the progress so far, which gives the listener a chance to cancel."""
    state = _current.get()
    if state:
        state.listener(state.label, state.done)


@contextmanager
def stage(share: float, label: str = "") -> Iterator[None]:
    """Count the block as this share of the enclosing stage."""
    state = _current.get()
    if not state:
        yield
        return
    start, whole = state.done, state.share
    state.label, state.share = label or state.label, whole * share
    checkpoint()
    try:
        yield
    finally:
        state.done, state.share = start + whole * share, whole


def track(items: Collection[T]) -> Iterator[T]:
    """Yield the items, each an equal share of the enclosing stage."""
    for item in items:
        with stage(1 / len(items)):
            yield item
