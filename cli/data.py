"""`respiro data`."""

from pathlib import Path

import click

import respiro_tf
from respiro_tf.corpus.labels import WRITTEN
from respiro_tf.corpus.public import CORPORA

from . import options
from .output import print_json, print_table


@click.group()
def data() -> None:
    """Work with corpora."""


@data.command()
@click.argument("path", metavar="DATA", type=options.PATH)
@click.option("--task", help="The task whose labels are counted.  [default: sound-4, or the data's own]")
@options.unlabelled
@options.as_json
def inspect(path: Path, task: str | None, unlabelled_as_normal: bool, as_json: bool) -> None:
    """Count what DATA holds, and report its faults."""
    summary = respiro_tf.inspect(path, task=task, unlabelled_as_normal=unlabelled_as_normal)
    if as_json:
        print_json(summary)
        return
    counts = ("recordings", "patients", "events")
    click.echo(f"{summary['corpus']}: " + ", ".join(f"{summary[name]:,} {name}" for name in counts))
    click.echo(f"Read as {summary['layout']}.\n")
    parts = summary["parts"]
    print_table(
        ["part", *counts, *next(iter(parts.values()))["labels"]],
        (
            [name, *(part[count] for count in counts), *part["labels"].values()]
            for name, part in parts.items()
        ),
    )
    if held := parts.get("train", {}).get("validation"):
        click.echo("Of train, for validation: " + ", ".join(f"{held[name]:,} {name}" for name in counts))
    click.echo()
    print_table(["device", "recordings"], summary["devices"].items())
    for warning in summary["warnings"]:
        click.echo(f"Warning: {warning}", err=True)


@data.command()
@click.argument("path", metavar="DATA", type=options.PATH)
@click.option("--to", type=click.Choice(["manifest", *WRITTEN]), required=True, help="The format to write.")
@click.option(
    "--out",
    type=options.PATH,
    required=True,
    help="A folder; or a .csv file for a manifest, or a .json file for Label Studio.",
)
@options.unlabelled
def convert(path: Path, to: str, out: Path, unlabelled_as_normal: bool) -> None:
    """Write the events of DATA in another format. The audio stays where it is, and no file is replaced."""
    for file in respiro_tf.convert(path, out, to=to, unlabelled_as_normal=unlabelled_as_normal):
        click.echo(file)


@data.command()
@click.argument("corpus", type=click.Choice(CORPORA))
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--lists-only", is_flag=True, help="Only ICBHI's split and diagnosis lists, for the Kaggle copy."
)
@click.option("--mirror", metavar="URL", help="Another address that holds files of the same names.")
def download(corpus: str, folder: Path, lists_only: bool, mirror: str | None) -> None:
    """Fetch a public corpus into DIR, and check its counts. Repeat the command to resume."""
    respiro_tf.download(corpus, folder, lists_only=lists_only, mirror=mirror)
    click.echo(folder)
