"""`respiro export`."""

from pathlib import Path

import click

import respiro_tf

from . import options


@click.command()
@click.argument("run", type=options.PATH)
@click.option("--format", type=click.Choice(["keras", "savedmodel"]), required=True)
@click.option("--out", type=options.PATH, required=True, help="A .keras file, or a SavedModel's folder.")
@click.option("--overwrite", is_flag=True, help="Replace an earlier export at --out.")
@options.verbose
def export(run: Path, format: str, out: Path, overwrite: bool) -> None:
    """Write RUN's model, waveform in and probabilities out."""
    respiro_tf.export(run, out, format=format, overwrite=overwrite)
    click.echo(out)
