"""The four tasks of the SPRSound 2022 challenge: the mean of three seeds, on its official test part.

    python -m benchmarks.scores.challenge DATA RUNS [PATTERN...]
    python -m benchmarks.scores.challenge DATA RUNS [PATTERN...] --candidate RECIPE... [--seeds N]

DATA holds `sprsound`. A pattern names tables, or single runs such as `challenge-triplet-1-2-0`, which ends
in its task and seed. A run prints its scores on validation patients, and keeps those on the test part for the
tables: `challenge` has the recipe sprsound-best and the published scores, `challenge-labels` its recall of
each label, and `challenge-papers` a system of each paper. With --candidate there are no tables, and the test
part is not read.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.records import Row, keep, shown
from benchmarks.scores.command import SPRSOUND, command_line, enter_runs
from benchmarks.scores.rescaled_resnet import write_rescaled_resnet
from benchmarks.scores.sides import Side
from benchmarks.scores.trials import Trial

SEEDS, TASKS = 3, ("1-1", "1-2", "2-1", "2-2")
PUBLISHED = {
    "Published: inception-residual network (arXiv 2303.04104)": {"2-1": 0.745, "2-2": 0.539},
    "Published: CNN and transformer (arXiv 2507.20408)": {
        "1-1": 0.9039,
        "1-2": 0.8448,
        "2-1": 0.720,
        "2-2": 0.571,
    },
}


@dataclass(frozen=True)
class Entry:
    """A system. `models` maps each task that it enters to the task of the model that answers it."""

    recipe: str
    models: Mapping[str, str] = field(default_factory=lambda: {task: task for task in TASKS})
    steps: Mapping[str, int] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)

    def trials(self, task: str, seeds: int = SEEDS) -> list[Trial]:
        name, model = f"challenge-{Path(self.recipe).stem}", self.models[task]
        settings = {**self.settings, "task": f"sprsound-{model}", "split": "official"}
        data = partial(Path, "data", SPRSOUND)
        return [
            Trial(f"{name}-{model}-{seed}", self.recipe, data, self.steps, settings | {"seed": seed})
            for seed in range(seeds)
        ]

    def side(self, task: str, **choices: Any) -> Side:
        return Side(self.trials(task), task=f"sprsound-{task}", **choices)


def paper(recipe: str, steps: Mapping[str, int], settings: Mapping[str, Any]) -> Entry:
    """One model for both tasks on events. Like ours, it sets its bias for normal on validation patients."""
    return Entry(recipe, {"1-1": "1-2", "1-2": "1-2"}, steps, {**settings, "calibrate": True})


SEAMLESS = {"audio.padding": "seamless"}
OURS, BY_LABEL = Entry("sprsound-best"), "challenge-labels"
TABLES = {
    "challenge": {"`sprsound-best`": OURS},
    "challenge-papers": {
        "CNN-MoE": paper("cnn-moe", {"main": 1500}, SEAMLESS),
        # Its second stage knows only ICBHI's labels.
        "Triplet, first stage": paper("triplet", {"main": 1500}, SEAMLESS | {"stages.second": None}),
        # SPRSound has one stethoscope.
        "RespireNet": paper("respirenet", {"main": 2000}, {"stages.devices": None}),
        "Co-tuning": paper("cotuning", {"main": 2000}, {}),
        "ResNeSt with splicing": paper("resnest", {"main": 1300, "clean": 200}, SEAMLESS),
    },
}


def rows(title: str, entry: Entry) -> Iterator[Row]:
    def row(name: str, cells: Mapping[str, str]) -> Row:
        return {"System": name} | {f"Task {task}": cells.get(task, "") for task in TASKS}

    for name, choices in ((title, {}), ("on `inter` alone", {"subset": "inter"})):
        yield row(name, {t: entry.side(t, **choices).scores()["Score (95% interval)"] for t in entry.models})
    yield row("by seed", {task: entry.side(task).by_seed()["By seed"] for task in entry.models})


def table(name: str) -> Iterator[Row]:
    for title, entry in TABLES[name].items():
        yield from rows(title, entry)
    for title, scores in PUBLISHED.items() if name == "challenge" else ():
        yield {"System": title} | {f"Task {task}": f"{score:.3f}" for task, score in scores.items()}


def by_label(entry: Entry) -> Iterator[Row]:
    for task in entry.models:
        side = entry.side(task)
        rates = {name: side.scores()[name] for name in ("Sensitivity", "Specificity")}
        recalls = ", ".join(f"{label} {recall}" for label, recall in side.recalls().items())
        yield {"Task": task, **rates, "Recall of each label (test examples)": recalls}


def runs(entries: Sequence[Entry], seeds: int) -> dict[str, Trial]:
    """Every first seed comes before any second."""
    trials = [entry.trials(task, seeds) for entry in entries for task in entry.models]
    return {trial.name: trial for by_seed in zip(*trials, strict=True) for trial in by_seed}


def validation(trial: Trial) -> Row:
    side = Side([trial], part="validation")
    took = {"Steps": f"{side.records[0]['steps']:,}", "Minutes": f"{side.records[0]['seconds'] / 60:.1f}"}
    return {"Run": trial.name, "Part": "validation", **took, **side.scores()}


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--candidate", nargs="+", default=[], metavar="RECIPE", help="names or YAML files")
    parser.add_argument("--seeds", type=int, default=1, help="for each candidate and task")
    arguments = parser.parse_args()
    candidates = [Entry(str(Path(x).resolve()) if Path(x).is_file() else x) for x in arguments.candidate]
    entered = [entry for entries in TABLES.values() for entry in entries.values()]
    trials = runs(candidates, arguments.seeds) if candidates else runs(entered, SEEDS)
    names = enter_runs(arguments, [*trials, *(() if candidates else [*TABLES, BY_LABEL])])
    for name in trials.keys() & names:  # A mistake in the last recipe should not wait for hours.
        if trials[name].resolved().train.select == "test":
            parser.error(f"{name} would choose its epoch on the test part. Change train.select.")
    if not candidates:
        write_rescaled_resnet()
    for name in names:
        if name in trials:
            shown(validation(trials[name]))
            if not candidates:
                trials[name].scored("test")
        else:
            keep(name, [shown(row) for row in (by_label(OURS) if name == BY_LABEL else table(name))])


if __name__ == "__main__":
    main()
