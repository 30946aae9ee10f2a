"""`respiro export`."""

from pathlib import Path

import click

import respiro_tf

from . import options
from .output import say_each_once, show


@click.command()
@click.argument("run")
@click.option("--format", type=click.Choice(["keras", "savedmodel", "litert", "onnx"]), required=True)
@click.option(
    "--out",
    type=options.PATH,
    required=True,
    help="A .keras, .tflite or .onnx file, or a SavedModel's folder.",
)
@click.option("--quantize", is_flag=True, help="Run a litert model's network in 8 bits.")
@click.option(
    "--data", type=options.PATH, multiple=True, help="Check the export's answers against the run's on this."
)
@click.option("--part", default="validation", help="The part of --data to score.")
@click.option("--overwrite", is_flag=True, help="Replace an earlier export at --out.")
@options.loads_plugins
@options.verbose
def export(
    run: str, format: str, out: Path, quantize: bool, data: tuple[Path, ...], part: str, overwrite: bool
) -> None:
    """Write RUN's model, waveform in and probabilities out. RUN may be `default`."""
    say_each_once()  # The data is read up to three times.
    is_scored = bool(data) and format != "onnx"  # The package cannot load an ONNX file.
    before = respiro_tf.evaluate(run, data, part=part, scan=False)["score"] if is_scored else None
    same = respiro_tf.export(
        run, out, format=format, quantize=quantize, overwrite=overwrite, data=data, part=part
    )
    click.echo(out)
    if same:
        events = "" if same["same_events"] is None else f", and its events in {same['same_events']:,}"
        click.echo(
            f"Of {same['n']:,} answers, the export has the model's label in {same['same_label']:,}{events}."
        )
    if is_scored:
        after = respiro_tf.evaluate(out, data, part=part, scan=False)["score"]
        lost = None if before is None else before - after
        click.echo(
            f"Score on the {part} part: {show(before)} before, {show(after)} after, {show(lost)} lost."
        )
    elif quantize and not data:
        click.echo("Add --data to measure the score that quantising loses.", err=True)
