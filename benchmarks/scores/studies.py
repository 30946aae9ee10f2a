"""Run the studies behind docs/results.md, and keep their tables in benchmarks/results.

    python -m benchmarks.scores.studies DATA RUNS [PATTERN...]

DATA holds `icbhi-part` and `sprsound`. Runs go into RUNS, and are resumed or reused while the recipe,
the code and the data are the same.
"""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import respiro_tf
from benchmarks.records import Row, keep, score_cells, shown
from benchmarks.scores.command import ICBHI, SPRSOUND, chosen_names
from benchmarks.scores.provenance import result_key
from benchmarks.scores.trials import corpora_at
from respiro_tf.recipe.load import load_recipe
from respiro_tf.runs.folder import RunFolder


def crossval(name: str, data: Path, **choices: Any) -> tuple[Path, dict[str, Any]]:
    """Cross-validate `quick`, in a folder that other code or data would not find."""
    key = result_key(load_recipe("quick"), corpora_at(data), choices, modules=["respiro_tf.studies.crossval"])
    folder = Path(f"study-{key[:8]}", name)
    return folder, respiro_tf.crossval("quick", data, folder, **choices)


def compared(table: dict[str, Any], row: dict[str, Any]) -> Row:
    spread = {"Deviation": f"{row['score_std']:.3f}"} if row["score_std"] is not None else {}
    cells = score_cells(row | {"baselines": table["baselines"]})
    return {"Seeds": str(row["seeds"]), "Steps": f"{row['steps']:,}", **cells, **spread}


def selection(data: Path) -> Iterator[Row]:
    """Each run is scored on the test part after every epoch; its last epoch is the one that `quick` keeps."""
    settings = {"train.select": "test", "calibrate": False}
    folder, study = crossval(
        "selection", data / ICBHI, split="official", seeds=3, epochs=10, settings=settings
    )
    histories = [RunFolder(folder / run["run"]).read_history() for run in study["runs"]]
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
        folder, _ = crossval(f"sharing-{split}", data / ICBHI, split=split, folds=3, epochs=8)
        (table,) = respiro_tf.compare(folder, task="sound-4")
        yield {"Three folds": f"`{split}`", **compared(table, table["rows"][0])}


def precision(data: Path) -> Iterator[Row]:
    choices = {"split": "official", "seeds": 2, "epochs": 5}
    folders = [
        crossval(name, data / SPRSOUND, settings={"train.precision": name}, **choices)[0]
        for name in ("float32", "bfloat16")
    ]
    (table,) = respiro_tf.compare(folders, task="sound-4")
    for row in table["rows"]:
        ends = row["difference_ci95"]
        difference = "{:+.3f} ({:+.3f} to {:+.3f})".format(row["difference"], *ends) if ends else ""
        yield {"Precision": Path(row["name"]).name, **compared(table, row), "Difference": difference}


STUDIES = {study.__name__.replace("_", "-"): study for study in (selection, sharing, precision)}

if __name__ == "__main__":
    data, names = chosen_names(__doc__, STUDIES)
    for name in names:
        keep(name, [shown(row) for row in STUDIES[name](data)])
