"""`respiro sweep`, and `respiro reproduce`, which runs one particular sweep."""

from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .compare import print_comparison
from .output import print_json, resumable

_shared = options.together(
    options.corpora,
    options.study_out,
    options.budget,
    click.option(
        "--imagenet-backbone",
        metavar="NAME",
        help="Use this backbone wherever a recipe starts from ImageNet; efficientnet-lite0 suits a CPU.",
    ),
    options.settings,
    options.as_json,
    options.verbose,
)


@click.command()
@click.argument("name", metavar="SWEEP")
@click.option("--folds", type=click.IntRange(2), help="Cross-validate each run.  [default: the sweep's]")
@options.seeds
@options.unlabelled
@options.loads_plugins
@_shared
def sweep(name: str, **choices: Any) -> None:
    """Train, score and compare the runs of SWEEP: a YAML file, or a name from `respiro recipes --sweeps`.

    --epochs and --minutes are for each run. To go on after an interruption, repeat the command.
    """
    _run(name, **choices)


@click.command()
@_shared
def reproduce(**choices: Any) -> None:
    """Train every paper's headline system on ICBHI, and print our scores beside theirs.

    The full schedules need a GPU. --epochs and --minutes are for each run. To go on after an
    interruption, repeat the command.
    """
    tables = _run("papers", **choices)
    if not any(row["published"] for table in tables for row in table["rows"]):
        click.echo(
            "\nThe published scores are left out: they compare only with the official split of all 920 "
            "ICBHI recordings.",
            err=True,
        )


def _run(name: str, data: tuple[Path, ...], out: Path, as_json: bool, **choices: Any) -> list[dict[str, Any]]:
    with resumable(out / "study.json"):
        tables = respiro_tf.sweep(name, data, out, **choices)
    (print_json if as_json else print_comparison)(tables)
    return tables
