"""What a command shows: progress, warnings, and errors with their exit codes."""

from __future__ import annotations

import io
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from ..errors import OptionError, RotlocError
from ..progress import watch
from ..text import escaped

_BAR_DELAY = 1.0  # seconds of work before the bar appears
_WIDTH = 30


class _ProgressBar:
    def __init__(self) -> None:
        self._due, self._shown = time.monotonic() + _BAR_DELAY, False

    def show(self, label: str, done: float) -> None:
        if time.monotonic() >= self._due:
            self._due, self._shown = time.monotonic() + 0.1, True
            bar = ("#" * round(done * _WIDTH)).ljust(_WIDTH, "-")
            click.echo(f"\r{label:<8} [{bar}] {done:4.0%}", nl=False, err=True)

    def clear(self) -> None:
        if self._shown:
            click.echo("\r" + " " * (_WIDTH + 17) + "\r", nl=False, err=True)


def set_stdout(encoding: str | None = None) -> None:
    """Make stdout escape characters that it cannot encode. A terminal keeps its own encoding."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else encoding
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def working(*, quiet: bool) -> Iterator[None]:
    """Show progress on a terminal, and end on an error with one message."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that scratch files go too
    bar, visible = _ProgressBar(), sys.stderr.isatty() and not quiet
    try:
        try:
            with watch(bar.show if visible else lambda *_: None):
                yield
        finally:
            bar.clear()
    except OptionError as error:
        raise click.UsageError(str(error)) from None
    except RotlocError as error:
        raise click.ClickException(str(error)) from None
    except MemoryError:
        raise click.ClickException(
            "There is not enough memory. Take a part with --where, or draw less (--locus none)."
        ) from None
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
        sys.exit(130)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Escape control characters in any error message, so that a name cannot drive the terminal."""
    try:
        yield
    except click.ClickException as error:
        message = error.format_message()
        if escaped(message) == message:
            raise
        if isinstance(error, click.UsageError):
            raise click.UsageError(escaped(message), error.ctx) from None
        raise click.ClickException(escaped(message)) from None


def warn(warnings: Iterable[str], *, quiet: bool) -> None:
    for text in () if quiet else warnings:
        click.echo(f"Warning: {escaped(text)}", err=True)
