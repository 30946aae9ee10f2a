"""`respiro predict`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .output import print_json, print_table


@click.command()
@click.argument("audio", nargs=-1, required=True, type=options.PATH)
@click.option("--model", type=options.PATH, required=True, help="A run folder or an export.")
@click.option("--events", is_flag=True, help="Classify each event of the annotation beside the file.")
@click.option("--device", help="The stethoscope, for a model that adapts to it.")
@options.as_json
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@options.verbose
def predict(
    audio: tuple[Path, ...], model: Path, events: bool, device: str | None, as_json: bool, as_csv: bool
) -> None:
    """Classify AUDIO files. If one fails the others are still done, and the exit status is 1."""
    from respiro_tf.files import csv_text
    from respiro_tf.runs.card import NOTICE

    if as_json and as_csv:
        raise click.UsageError("Give --json or --csv, not both.")
    classifier = respiro_tf.load(model)
    results = []
    for path in audio:
        try:
            results.append(respiro_tf.predict(classifier, path, events=events, device=device))
        except respiro_tf.RespiroError as error:
            click.echo(f"Error: {error}", err=True)
    if as_json:
        print_json(results)
    elif results and as_csv:
        click.echo(csv_text(_rows(results, prefix="p_")), nl=False)
    elif results:
        print_predictions(results)
        click.echo(NOTICE, err=True)
    if len(results) < len(audio):
        raise SystemExit(1)


def print_predictions(results: list[dict[str, Any]]) -> None:
    rows = list(_rows(results, prefix="p "))
    print_table(list(rows[0]), (list(row.values()) for row in rows))


def _rows(results: list[dict[str, Any]], *, prefix: str) -> Iterator[dict[str, Any]]:
    """A row for each file, followed by one for each of its events."""
    for result in results:
        whole: dict[str, Any] = result | {"start": 0.0, "end": result["duration"]}
        for unit, item in [("recording", whole), *(("event", event) for event in result["events"])]:
            row = {"file": result["file"], "unit": unit} | {
                name: item[name] for name in ("start", "end", "label")
            }
            yield row | {prefix + label: round(p, 6) for label, p in item["probabilities"].items()}
