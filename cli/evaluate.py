"""`respiro evaluate`."""

from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .output import RATES, print_interval_caution, print_json, print_marks, print_table, show, show_baselines

_OTHERS = ("harmonic_score", "macro_f1", "kappa", "precision", "recall", "f1")


@click.command()
@click.argument("model")
@options.corpora
@options.unlabelled
@click.option("--task", help="A coarser task, such as sound-2.  [default: the model's]")
@click.option("--split", help="How DATA is divided.  [default: the model's]")
@click.option("--part", default="test", help="test, validation, train, all, or SPRSound's intra or inter.")
@click.option("--scan", is_flag=True, help="Also score scans of the whole recordings.")
@options.as_json
@options.report
@options.verbose
def evaluate(model: str, data: tuple[Path, ...], as_json: bool, **choices: Any) -> None:
    """Score MODEL: a run folder, an export, or `default`."""
    scores = respiro_tf.evaluate(model, data, **choices)
    (print_json if as_json else print_scores)(scores)


def print_scores(scores: dict[str, Any]) -> None:
    interval = (
        " (95% interval {:.3f} to {:.3f})".format(*scores["score_ci95"]) if scores["score_ci95"] else ""
    )
    click.echo(
        f"{scores['task']}, {scores['split']} split, {scores['part']} part: {scores['n']:,} examples of "
        f"{scores['patients']} patients, {scores['shared_patients']} of them heard in training\n"
    )
    click.secho(f"Score {show(scores['score'])}{interval}", bold=True)
    click.echo(f"Baselines: {show_baselines(scores['baselines'])}")
    click.echo(
        ", ".join(f"{name.replace('_', ' ')} {show(scores[name])}" for name in _OTHERS if name in scores)
        + "\n"
    )
    groups = [("all", scores), *scores["by_device"].items()]
    print_table(["device", "n", *RATES], ([name, g["n"], *(g[rate] for rate in RATES)] for name, g in groups))
    click.echo()
    rows = zip(scores["labels"], scores["confusion"], strict=True)
    print_table(["truth \\ answer", *scores["labels"]], ([label, *row] for label, row in rows))
    if scan := scores.get("scan"):
        click.echo(
            f"\nScans of {scan['recordings']:,} recordings ({scan['unusable']} unusable), normal or not:"
        )
        names = (*RATES, "event_precision", "event_recall", "event_f1")
        print_table([name.replace("_", " ") for name in names], [[scan[name] for name in names]])
        if scan["uncertain"]:
            click.echo(f"Without the {scan['uncertain']:,} uncertain ones: {show(scan['sure_score'])}")
    print_marks(scores["marks"])
    print_interval_caution(scores["patients"])
