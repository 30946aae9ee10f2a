"""`respiro train`."""

import json
import shlex
from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .output import show

# Options that stand for recipe keys of another name.
_KEYS = {"weights": "model.weights", "teacher": "objective.distill.teachers"}


@click.command()
@click.argument("recipe")
@options.corpora
@click.option("--out", type=options.PATH, required=True, help="The run folder to make.")
@click.option("--task", help="Such as sound-4 or disease-3.  [default: the recipe's]")
@click.option(
    "--split", help="official, patient, random, a fold (patient:2/5) or device:NAME.  [default: the recipe's]"
)
@click.option("--seed", type=int, help="For weights, sampling and augmentation.  [default: the recipe's]")
@click.option(
    "--epochs", type=click.IntRange(1), help="Epochs of the main stage; others follow in proportion."
)
@click.option(
    "--minutes", type=click.FloatRange(0, min_open=True), help="Fit the whole schedule to this time."
)
@click.option(
    "--weights",
    help="imagenet, default, none, a .safetensors or .pth file, or a run.  [default: the recipe's]",
)
@click.option("--teacher", multiple=True, metavar="RUN", help="A run to distil. Repeat it for several.")
@options.settings
@click.option("--resume", is_flag=True, help="Continue the interrupted run in --out.")
@options.verbose
def train(
    recipe: str,
    data: tuple[Path, ...],
    out: Path,
    epochs: int | None,
    minutes: float | None,
    settings: tuple[str, ...],
    resume: bool,
    **keys: Any,
) -> None:
    """Train RECIPE, a built-in name or a YAML file."""
    given = {_KEYS.get(name, name): value for name, value in keys.items() if value not in (None, ())}
    flags = [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in given.items()]
    try:
        record = respiro_tf.train(
            recipe, data, out, settings=[*settings, *flags], epochs=epochs, minutes=minutes, resume=resume
        )
    except (KeyboardInterrupt, OSError):
        if (out / "run.json").exists():
            click.echo("\nTraining stopped. To go on, repeat the command with --resume.", err=True)
        raise
    print_run(record, out)
    command = ["respiro", "evaluate", str(out), *(word for path in data for word in ("--data", str(path)))]
    click.echo(f"Score it on the test part with: {shlex.join(command)}", err=True)


def print_run(record: dict[str, Any], out: Path) -> None:
    click.echo(
        f"{out}: {record['steps']:,} steps in {record['seconds'] / 60:.1f} minutes, "
        f"validation score {show(record['validation_score'])}"
    )
    footprint = record["footprint"]
    click.echo(
        f"{footprint['weights']:,} weights, {footprint['macs_per_patch'] / 1e6:,.1f} million MACs a patch, "
        f"{footprint['file_bytes'] / 1e6:.1f} MB, {footprint['seconds_per_20s']:.3f} s to classify 20 s"
    )
