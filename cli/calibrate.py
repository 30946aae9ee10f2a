"""`respiro calibrate`."""

from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .output import print_json, print_table, show_range


@click.command()
@click.argument("model")
@options.corpora
@options.unlabelled
@click.option("--sensitivity", type=float, metavar="S", help="The share of abnormal recordings to find.")
@click.option("--specificity", type=float, metavar="S", help="The share of normal recordings to call normal.")
@click.option("--out", type=options.PATH, required=True, help="The new model: a .tflite or .keras file.")
@options.as_json
@options.loads_plugins
@options.verbose
def calibrate(model: str, data: tuple[Path, ...], out: Path, as_json: bool, **choices: Any) -> None:
    """Write a copy of MODEL with a new operating point for its verdict. Nothing is trained.

    With neither rate given, their mean is made highest.
    """
    found = respiro_tf.calibrate(model, data, out, **choices)
    if as_json:
        print_json(found)
        return
    unusable = f" {found['unusable']:,} more were unusable." if found["unusable"] else ""
    click.echo(
        f"{out}: set on {found['recordings']:,} recordings of {found['patients']:,} patients.{unusable}\n"
    )
    rows = ([x, before, found[x], show_range(found[f"{x}_ci95"])] for x, before in found["before"].items())
    print_table(["rate", "before", "now", "95% interval"], rows)
