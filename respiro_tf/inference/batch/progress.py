"""What a batch of files shows on stderr."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

log = logging.getLogger(__name__)

_LINE_SECONDS = 30


@contextmanager
def progress(title: str, total: int, *, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each file. A terminal gets a bar, and a log a line now and then."""
    if total - done < 2 or not log.isEnabledFor(logging.INFO):
        yield lambda: None
    elif sys.stderr.isatty():
        with _bar(title, total, done) as advance:
            yield advance
    else:
        yield _Lines(title, total, done).advance


@contextmanager
def _bar(title: str, total: int, done: int) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    with Progress(
        title,
        BarColumn(),
        "{task.completed:,} of {task.total:,} files,",
        TimeRemainingColumn(),
        "left",
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task(title, total=total, completed=done)
        yield lambda: bar.advance(task)


class _Lines:
    def __init__(self, title: str, total: int, done: int) -> None:
        self._title, self._total = title, total
        self._first = self._done = done
        self._started = self._told = time.monotonic()

    def advance(self) -> None:
        self._done += 1
        if (now := time.monotonic()) - self._told >= _LINE_SECONDS:
            self._told, pace = now, (now - self._started) / (self._done - self._first)
            left = timedelta(seconds=round(pace * (self._total - self._done)))
            log.info("%s: %s of %s files, %s left", self._title, f"{self._done:,}", f"{self._total:,}", left)
