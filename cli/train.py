"""`respiro train`."""

from pathlib import Path
from typing import Any

import click

import respiro_tf
from respiro_tf.text import shell_command

from . import options
from .output import resumable, show


@click.command()
@click.argument("recipe")
@options.corpora
@options.unlabelled
@click.option("--out", type=options.PATH, required=True, help="The run folder to make.")
@click.option(
    "--split", help="official, patient, random, a fold (patient:2/5) or device:NAME.  [default: the recipe's]"
)
@options.recipe_keys
@options.budget
@options.settings
@click.option("--resume", is_flag=True, help="Continue the interrupted run in --out.")
@click.option("--tensorboard", is_flag=True, help="Also log each epoch for TensorBoard, in --out.")
@options.plugin
@options.verbose
def train(
    recipe: str,
    data: tuple[Path, ...],
    out: Path,
    epochs: int | None,
    minutes: float | None,
    settings: tuple[str, ...],
    resume: bool,
    unlabelled_as_normal: bool,
    tensorboard: bool,
    plugins: tuple[str, ...],
    **keys: Any,
) -> None:
    """Train RECIPE, a built-in name or a YAML file."""
    from respiro_tf.plugins import load_plugins
    from respiro_tf.training.distribute.cluster import stopping_other_machines

    with stopping_other_machines():
        load_plugins(plugins)
    changes = options.with_keys(settings, keys)
    with resumable(out / "run.json", "repeat the command with --resume"):
        record = respiro_tf.train(
            recipe,
            data,
            out,
            settings=changes,
            epochs=epochs,
            minutes=minutes,
            resume=resume,
            unlabelled_as_normal=unlabelled_as_normal,
            tensorboard=tensorboard,
        )
    print_run(record, out)
    command = ["respiro", "evaluate", str(out), *(word for path in data for word in ("--data", str(path)))]
    command += ["--unlabelled-as-normal"] * unlabelled_as_normal
    command += [word for plugin in plugins for word in ("--plugin", plugin)]
    click.echo(f"Score it on the test part with: {shell_command(command)}", err=True)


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
