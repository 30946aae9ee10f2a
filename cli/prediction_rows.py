"""`predict`'s results, for people to read."""

import sys
from collections.abc import Mapping
from typing import Any

import click

from .output import print_table

_INTERFERENCE = "voice, cough or handling"
_MOST_FAILURES = 20


def print_predictions(results: list[dict[str, Any]], labels: list[str]) -> None:
    from respiro_tf.inference.batch.rows import entry_rows, table_columns

    rows = []
    for result in results:
        for file, unit, start, end, label, *probabilities in entry_rows(result, labels):
            if unit == "recording":
                rows.append([file, unit, start, end, label + " (uncertain)" * result["uncertain"]])
            else:
                rows.append(["", unit, start, end, _INTERFERENCE if unit == "interference" else label])
            rows[-1] += probabilities
    print_table(table_columns(labels, prefix="p "), rows)
    if any(result["uncertain"] for result in results):
        click.echo("\nUncertain: too close to call. Record again, for longer and in quiet.", err=True)


def print_remarks(result: Mapping[str, Any]) -> None:
    """With `print`, which a progress bar redirects to above itself."""
    if result["duration"] is None:
        print(f"Error: {result['reason']}", file=sys.stderr)
        return
    for remark in filter(None, [result["reason"], *result["warnings"]]):
        print(f"Warning: {result['file']}: {remark}", file=sys.stderr)


def print_summary(summary: Mapping[str, Any]) -> None:
    counts = ", ".join(f"{count:,} {label}" for label, count in summary["verdicts"].items() if count)
    uncertain = f" Too close to call: {summary['uncertain']:,}." if summary["uncertain"] else ""
    lines = [f"{summary['files']:,} file{'s' * (summary['files'] != 1)}: {counts}.{uncertain}"]
    if failed := summary["failed"]:
        lines.append(f"{len(failed):,} could not be read:")
        lines += [f"  {failure['reason']}" for failure in failed[:_MOST_FAILURES]]
        lines += [f"  and {len(failed) - _MOST_FAILURES:,} more"] * (len(failed) > _MOST_FAILURES)
    click.echo("\n".join(lines), err=True)
