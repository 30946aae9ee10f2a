"""Run the studies behind docs/results.md, and keep their tables in benchmarks/results.

    python -m benchmarks.scores.studies DATA RUNS [PATTERN...]

DATA holds `icbhi-part` and `sprsound`. Runs go into RUNS, and are resumed or reused if they are there.
"""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import respiro_tf
from benchmarks.records import Row, keep, score_cells, shown
from benchmarks.scores.command import ICBHI, SPRSOUND, chosen_names
from respiro_tf.runs.folder import RunFolder


def compared(table: dict[str, Any], row: dict[str, Any]) -> Row:
    spread = {"Deviation": f"{row['score_std']:.3f}"} if row["score_std"] is not None else {}
    cells = score_cells(row | {"baselines": table["baselines"]})
    return {"Seeds": str(row["seeds"]), "Steps": f"{row['steps']:,}", **cells, **spread}


def selection(data: Path) -> Iterator[Row]:
    """Each run is scored on the test part after every epoch; its last epoch is the one that `quick` keeps."""
    settings = {"train.select": "test", "calibrate": False}
    study = respiro_tf.crossval(
        "quick", data / ICBHI, "selection", split="official", seeds=3, epochs=10, settings=settings
    )
    histories = [RunFolder(Path("selection", run["run"])).read_history() for run in study["runs"]]
    curves = [[float(epoch["score"]) for epoch in history] for history in histories]
    for title, scores in (
        ("The last", [c[-1] for c in curves]),
        ("The best on test", list(map(max, curves))),
    ):
        yield {
            "Epoch kept": title,
            "Steps": f"{sum(int(epoch['steps']) for epoch in histories[0]):,}",
            "Mean and deviation": f"**{statistics.mean(scores):.3f}** ± {statistics.stdev(scores):.3f}",
            "By seed": ", ".join(f"{score:.3f}" for score in scores),
        }


def sharing(data: Path) -> Iterator[Row]:
    for split in ("patient", "random"):
        respiro_tf.crossval("quick", data / ICBHI, f"sharing-{split}", split=split, folds=3, epochs=8)
        (table,) = respiro_tf.compare(f"sharing-{split}", task="sound-4")
        yield {"Three folds": f"`{split}`", **compared(table, table["rows"][0])}


def precision(data: Path) -> Iterator[Row]:
    names = ("float32", "bfloat16")
    for name in names:
        settings = {"train.precision": name}
        respiro_tf.crossval(
            "quick", data / SPRSOUND, name, split="official", seeds=2, epochs=5, settings=settings
        )
    (table,) = respiro_tf.compare(names, task="sound-4")
    for row in table["rows"]:
        ends = row["difference_ci95"]
        difference = "{:+.3f} ({:+.3f} to {:+.3f})".format(row["difference"], *ends) if ends else ""
        yield {"Precision": row["name"], **compared(table, row), "Difference": difference}


STUDIES = {study.__name__.replace("_", "-"): study for study in (selection, sharing, precision)}

if __name__ == "__main__":
    data, names = chosen_names(__doc__, STUDIES)
    for name in names:
        keep(name, [shown(row) for row in STUDIES[name](data)])
