"""What the command prints: the result on standard output, and all else on standard error."""

from __future__ import annotations

import logging
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from typing import TYPE_CHECKING

from edgeloc.display import percentage, printable, shown

if TYPE_CHECKING:
    from edgeloc.bnb.driver import Progress
    from edgeloc.result import Evaluation


def say(message: object) -> None:
    """Print a line on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def emit(text: str) -> None:
    """Print on standard output. A reader that has left, as `head` does, is no error."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(answer: Evaluation, as_json: bool) -> None:
    """Print a result or an evaluation. Its notes were said while the problem was read."""
    emit(answer.to_json() if as_json else str(replace(answer, notes=())))


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def messages_shown() -> Iterator[None]:
    """Show the library's log, and any warning as a plain line."""
    log, handler = logging.getLogger("edgeloc"), _Messages()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def ctrl_c_ignored() -> Iterator[None]:
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def live_line() -> Iterator[Callable[[Progress], None] | None]:
    """On a terminal, yield a `progress` function that keeps one line up to date.

    Whatever a solver prints meanwhile goes to standard error, and so stays out of the result.
    """
    with redirect_stdout(sys.stderr):
        if not sys.stderr.isatty():
            yield None
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        latest: Progress | None = None
        began = 0.0

        def line() -> Text:
            if latest is None:
                return Text()
            return Text(
                f"{time.perf_counter() - began:.0f} s  incumbent {shown(latest.objective)}  "
                f"bound {shown(latest.bound)}  gap {percentage(latest.gap)}",
                no_wrap=True,
            )

        def progress(state: Progress) -> None:
            nonlocal latest, began
            latest, began = state, time.perf_counter() - state.seconds
            live.start(refresh=True)  # only the first call starts it

        # Pyomo captures the process's own descriptors while a solver runs, but not a copy.
        with os.fdopen(os.dup(sys.stderr.fileno()), "w", errors="backslashreplace") as stream:
            live = Live(console=Console(file=stream), get_renderable=line, transient=True)
            try:
                yield progress
            finally:
                live.stop()
