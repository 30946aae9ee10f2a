"""`respiro export`."""

from pathlib import Path

import click

import respiro_tf

from . import options
from .output import show


@click.command()
@click.argument("run")
@click.option("--format", type=click.Choice(["keras", "savedmodel", "litert"]), required=True)
@click.option(
    "--out", type=options.PATH, required=True, help="A .keras or .tflite file, or a SavedModel's folder."
)
@click.option("--quantize", is_flag=True, help="Store a litert model's weights in 8 bits.")
@click.option(
    "--data", type=options.PATH, multiple=True, help="Score the run and the export on this, side by side."
)
@click.option("--part", default="validation", help="The part of --data to score.")
@click.option("--overwrite", is_flag=True, help="Replace an earlier export at --out.")
@options.verbose
def export(
    run: str, format: str, out: Path, quantize: bool, data: tuple[Path, ...], part: str, overwrite: bool
) -> None:
    """Write RUN's model, waveform in and probabilities out. RUN may be `default`."""
    before = respiro_tf.evaluate(run, data, part=part)["score"] if data else None
    respiro_tf.export(run, out, format=format, quantize=quantize, overwrite=overwrite)
    click.echo(out)
    if data:
        after = respiro_tf.evaluate(out, data, part=part)["score"]
        lost = None if before is None else before - after
        click.echo(
            f"Score on the {part} part: {show(before)} before, {show(after)} after, {show(lost)} lost."
        )
    elif quantize:
        click.echo("Add --data to measure the score that quantising loses.", err=True)
