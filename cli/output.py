"""Printing results on stdout, and advice on stderr."""

import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

RATES = ("specificity", "sensitivity", "score")


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Align columns, text to the left and numbers to the right. Nothing is wrapped or cut."""
    body = [list(row) for row in rows]
    is_text = [any(isinstance(row[n], str) and row[n] for row in body) for n in range(len(header))]
    lines = [list(header), *([show(value) for value in row] for row in body)]
    widths = [max(len(line[n]) for line in lines) for n in range(len(header))]
    for number, line in enumerate(lines):
        cells = (c.ljust(w) if text else c.rjust(w) for c, w, text in zip(line, widths, is_text, strict=True))
        click.secho("  ".join(cells).rstrip(), bold=number == 0)


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    for line in (header, ["---"] * len(header), *rows):
        click.echo("| " + " | ".join(show(value).replace("|", r"\|") for value in line) + " |")


def print_marks(marks: Iterable[str]) -> None:
    from respiro_tf.runs.card import MARKS

    for mark in marks:
        click.echo(f"\nNote: {MARKS.get(mark, mark)}")


def print_interval_caution(patients: int) -> None:
    from respiro_tf.evaluation.scores import interval_caution

    if caution := interval_caution(patients):
        click.echo(f"\nNote: {caution}")


@contextmanager
def resumable(record: Path, how: str = "repeat the command", what: str = "Training") -> Iterator[None]:
    """Say how to go on after an interruption, once `record` shows that there is something to resume."""
    try:
        yield
    except (KeyboardInterrupt, OSError):
        if record.exists():
            click.echo(f"\n{what} stopped. To go on, {how}.", err=True)
        raise


def show_baselines(baselines: Mapping[str, float | None]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {show(score)}" for name, score in baselines.items())


def show_range(ends: Sequence[float] | None, sign: str = "") -> str | None:
    return f"{ends[0]:{sign}.3f} to {ends[1]:{sign}.3f}" if ends else None


def show(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.3f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def say_each_once() -> None:
    """For the rest of this command, drop any log message that has been shown."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        known = len(said)
        said.add(record.getMessage())
        return len(said) > known

    for handler in logging.getLogger("respiro_tf").handlers:
        handler.addFilter(is_new)
