"""`predict`'s results, for people to read."""

import sys
from collections.abc import Mapping
from typing import Any

import click

from .output import print_table

_INTERFERENCE = "voice, cough or handling"
_MOST_FAILURES = 20


def print_predictions(results: list[dict[str, Any]], labels: list[str]) -> None:
    from respiro_tf.inference.batch.rows import entry_parts, entry_rows, table_columns

    rows = []
    for result in results:
        for row, (unit, item) in zip(entry_rows(result, labels), entry_parts(result), strict=True):
            row[0] = row[0] if unit == "recording" else ""
            row[4] = _INTERFERENCE if unit == "interference" else _verdict(item)
            rows.append([*row, _details(item, labels[0])])
    print_table([*table_columns(labels, prefix="p "), "details"], rows)
    _print_episodes(results, labels[0])
    if any(result["uncertain"] and not result["course"] for result in results):
        click.echo("\nUncertain: too close to call. Record again, for longer and in quiet.", err=True)


def print_patients(patients: list[dict[str, Any]], labels: list[str]) -> None:
    rows = []
    for patient in patients:
        name = patient["patient"] or patient["recordings"][0]["file"]
        for first, x in [(name, patient), *(("", x) for x in patient["recordings"])]:
            chances = map(x["probabilities"].get, labels)
            rows.append([first, x.get("site") or "", _verdict(x), *chances, x.get("file", "")])
    print_table(["patient", "site", "label", *(f"p {label}" for label in labels), "file"], rows)
    _print_episodes([x for patient in patients for x in patient["recordings"]], labels[0])


def _verdict(item: Mapping[str, Any]) -> str:
    return str(item["label"] + " (uncertain)" * item.get("uncertain", False))


def _details(item: Mapping[str, Any], normal: str) -> str:
    from respiro_tf.detection.summary import episodes

    count = len(list(episodes(item.get("course", []), normal)))
    found: list[Any] = [
        count and f"{count} episode{'s' * (count > 1)}",
        item.get("patient") and f"patient {item['patient']}",
        item.get("site"),
        *(f"{sound} {share:.1%} of the time" for sound, share in item.get("burden", {}).items() if share),
        item.get("breaths_per_minute") and f"{item['breaths_per_minute']:.0f} breaths a minute",
        item.get("pitch_hz") and f"{item['pitch_hz']:.0f} Hz",
        item.get("phase"),
    ]
    return ", ".join(filter(None, found))


def _print_episodes(results: list[dict[str, Any]], normal: str) -> None:
    """Below the table, where the rows of a long recording cannot push them out of sight."""
    from respiro_tf.detection.summary import episodes, name_episode

    for result in results:
        if named := "; ".join(map(name_episode, episodes(result["course"], normal))):
            name = ", ".join(filter(None, [result["file"], result["site"]]))
            click.echo(f"\n{name}: {_verdict(result)} as a whole. Episodes: {named}.")


def print_remarks(result: Mapping[str, Any]) -> None:
    """With `print`, which a progress bar redirects to above itself."""
    if result["duration"] is None:
        print(f"Error: {result['reason']}", file=sys.stderr)
        return
    channel = f", channel {result['channel']}" if result["channel"] else ""
    for remark in filter(None, [result["reason"], *result["warnings"]]):
        print(f"Warning: {result['file']}{channel}: {remark}", file=sys.stderr)


def print_summary(summary: Mapping[str, Any]) -> None:
    counts = ", ".join(f"{count:,} {label}" for label, count in summary["verdicts"].items() if count)
    uncertain = f" Too close to call: {summary['uncertain']:,}." if summary["uncertain"] else ""
    lines = [f"{summary['files']:,} file{'s' * (summary['files'] != 1)}: {counts}.{uncertain}"]
    if failed := summary["failed"]:
        lines.append(f"{len(failed):,} could not be read:")
        lines += [f"  {failure['reason']}" for failure in failed[:_MOST_FAILURES]]
        lines += [f"  and {len(failed) - _MOST_FAILURES:,} more"] * (len(failed) > _MOST_FAILURES)
    click.echo("\n".join(lines), err=True)
