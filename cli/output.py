"""Printing results on stdout."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import click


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


def show(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.3f}"
    return f"{value:,}" if isinstance(value, int) else str(value)
