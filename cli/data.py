"""`respiro data`."""

from pathlib import Path

import click

import respiro_tf

from . import options
from .output import print_json, print_table


@click.group()
def data() -> None:
    """Work with corpora."""


@data.command()
@click.argument("path", metavar="DATA", type=options.PATH)
@click.option("--task", default="sound-4", help="The task whose labels are counted.")
@options.as_json
def inspect(path: Path, task: str, as_json: bool) -> None:
    """Count what DATA holds, and report its faults."""
    summary = respiro_tf.inspect(path, task=task)
    if as_json:
        print_json(summary)
        return
    counts = ("recordings", "patients", "events")
    click.echo(f"{summary['corpus']}: " + ", ".join(f"{summary[name]:,} {name}" for name in counts) + "\n")
    parts = summary["parts"]
    print_table(
        ["part", *counts, *next(iter(parts.values()))["labels"]],
        (
            [name, *(part[count] for count in counts), *part["labels"].values()]
            for name, part in parts.items()
        ),
    )
    click.echo()
    print_table(["device", "recordings"], summary["devices"].items())
    for warning in summary["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
