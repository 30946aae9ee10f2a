"""`respiro crossval`."""

from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .output import RATES, print_json, print_marks, print_table, resumable


@click.command()
@click.argument("recipe")
@options.corpora
@options.unlabelled
@options.study_out
@click.option(
    "--split",
    help="patient; device, to leave each out in turn; random, which shares patients; or official.  "
    "[default: patient, unless the recipe sets another kind]",
)
@click.option(
    "--folds", type=click.IntRange(2), help="For patient and random.  [default: 5, or the recipe's]"
)
@options.seeds
@options.recipe_keys
@options.budget
@options.settings
@options.as_json
@options.loads_plugins
@options.verbose
def crossval(
    recipe: str, data: tuple[Path, ...], out: Path, settings: tuple[str, ...], as_json: bool, **given: Any
) -> None:
    """Train and score RECIPE on every fold, with one seed or several.

    --epochs and --minutes are for each run. To go on after an interruption, repeat the command.
    """
    choices = {
        name: given.pop(name)
        for name in ("split", "folds", "seeds", "epochs", "minutes", "unlabelled_as_normal")
    }
    with resumable(out / "study.json"):
        study = respiro_tf.crossval(recipe, data, out, settings=options.with_keys(settings, given), **choices)
    if as_json:
        print_json(study)
        return
    rows = [
        [run["split"], run["seed"], run["n"], *(run[rate] for rate in RATES), run["baselines"]["device_only"]]
        for run in study["runs"]
    ]
    for title, key in (("mean", "mean"), ("standard deviation", "std")):
        rows.append([title, "", "", *(study[key][rate] for rate in RATES), ""])
    click.echo(f"{study['recipe']}, {study['task']}\n")
    print_table(["fold", "seed", "n", *RATES, "device only"], rows)
    print_marks(study["marks"])
