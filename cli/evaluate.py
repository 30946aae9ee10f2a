"""`respiro evaluate`."""

from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .output import (
    RATES,
    print_interval_caution,
    print_json,
    print_marks,
    print_table,
    show,
    show_baselines,
    show_range,
)

_OTHERS = ("harmonic_score", "macro_f1", "kappa", "precision", "recall", "f1")


@click.command()
@click.argument("model")
@options.corpora
@options.unlabelled
@click.option("--task", help="A coarser task, such as sound-2.  [default: the model's]")
@click.option("--split", help="How DATA is divided.  [default: the model's]")
@click.option("--part", default="test", help="test, validation, train, all, or SPRSound's intra or inter.")
@click.option(
    "--scan/--no-scan", default=None, help="Score scans of the whole recordings.  [default: for a detector]"
)
@click.option(
    "--scans", type=options.PATH, metavar="FILE.csv", help="Write each recording's truth, verdict and score."
)
@options.as_json
@options.report
@options.loads_plugins
@options.verbose
def evaluate(model: str, data: tuple[Path, ...], as_json: bool, **choices: Any) -> None:
    """Score MODEL: a run folder, an export, `default`, or a CSV file of any model's predictions."""
    scores = respiro_tf.evaluate(model, data, **choices)
    (print_json if as_json else print_scores)(scores)


def print_scores(scores: dict[str, Any]) -> None:
    interval = (
        " (95% interval {:.3f} to {:.3f})".format(*scores["score_ci95"]) if scores["score_ci95"] else ""
    )
    shared = scores["shared_patients"]
    heard = "" if shared is None else f", {shared} of them heard in training"
    click.echo(
        f"{scores['task']}, {scores['split']} split, {scores['part']} part: {scores['n']:,} examples of "
        f"{scores['patients']} patients{heard}\n"
    )
    if scan := scores.get("scan"):
        _print_scan(scan)
        click.echo("\nAnnotated examples, one at a time:")
    click.secho(f"Score {show(scores['score'])}{interval}", bold=True)
    click.echo(f"Baselines: {show_baselines(scores['baselines'])}")
    click.echo(
        ", ".join(f"{name.replace('_', ' ')} {show(scores[name])}" for name in _OTHERS if name in scores)
        + "\n"
    )
    groups = [("all", scores), *scores["by_device"].items()]
    print_table(["device", "n", *RATES], ([name, g["n"], *(g[rate] for rate in RATES)] for name, g in groups))
    click.echo()
    _print_confusion(scores["labels"], scores["confusion"])
    print_marks(scores["marks"])
    print_interval_caution(scores["patients"])


def _print_scan(scan: dict[str, Any]) -> None:
    click.secho(
        f"Scans of {scan['recordings']:,} recordings, as `predict` makes them: {show(scan['score'])}",
        bold=True,
    )
    groups = [("recordings", scan), ("patients", scan["by_patient"])]
    print_table(
        ["normal or not", "n", "unusable", *RATES, "95% interval", "ROC AUC"],
        (
            [name, x[name], x["unusable"], *map(x.get, RATES), show_range(x["score_ci95"]), x["roc_auc"]]
            for name, x in groups
        ),
    )
    if scan["uncertain"]:
        click.echo(f"Without the {scan['uncertain']:,} uncertain recordings: {show(scan['sure_score'])}")
    click.echo()
    _print_confusion([*scan["labels"], "unusable"], scan["confusion"])
    click.echo()
    rows = ([label, scan["f1_by_sound"].get(label), f1] for label, f1 in scan["event_f1_by_label"].items())
    print_table(["F1 of", "verdicts", "events"], rows)
    click.echo(
        "All events: "
        + ", ".join(f"{x} {show(scan[f'event_{x.lower()}'])}" for x in ("precision", "recall", "F1"))
    )


def _print_confusion(labels: list[str], confusion: list[list[int]]) -> None:
    print_table(["truth \\ answer", *labels], ([labels[n], *row] for n, row in enumerate(confusion)))
