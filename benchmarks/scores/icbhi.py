"""ICBHI's official split: RespireNet and co-tuning as their papers wrote them, and our best with more data.

    python -m benchmarks.scores.icbhi DATA RUNS [PATTERN...]

DATA holds `icbhi-part` and `sprsound`. A pattern names the tables `icbhi` and `icbhi-apart`, or single runs
such as `as-written-cotuning-0`. A single run prints its scores on the training and the validation patients,
and keeps those on the test part, unseen, for the tables.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.records import Row, keep, shown
from benchmarks.scores.claims import CLAIMED
from benchmarks.scores.command import ICBHI, SPRSOUND, chosen_names
from benchmarks.scores.rescaled_resnet import write_rescaled_resnet
from benchmarks.scores.sides import Side
from benchmarks.scores.trials import Trial

SOURCE = Trial("icbhi-source", "icbhi-source", partial(Path, "data", SPRSOUND), {})
PLAIN = "RespireNet without its tricks"
# The paper's "CNN" keeps smart padding and the standard augmentation. It gets about as many steps.
NO_TRICKS = {
    "augment.concatenate": 0,
    "features.clip_blank": False,
    "stages.devices": None,
    "stages.main.epochs": 103,
}


def seeds(
    count: int, name: str, recipe: str, settings: dict[str, Any], source: Trial | None = None
) -> list[Trial]:
    icbhi = partial(Path, "data", ICBHI)
    return [
        Trial(f"{name}-{s}", recipe, icbhi, {}, settings | {"seed": s}, source=source) for s in range(count)
    ]


# Of the two papers, co-tuning did better on the validation patients, so it gets the three seeds.
SYSTEMS = {
    "Ours, with SPRSound too": seeds(3, "icbhi-best", "icbhi-best", {}, SOURCE),
    "Co-tuning": seeds(3, "as-written-cotuning", "cotuning-as-written", {}),
    "Fine-tuning": seeds(1, "as-written-finetune", "finetune-as-written", {}),
    "RespireNet": seeds(1, "as-written-respirenet", "respirenet-as-written", {}),
    PLAIN: seeds(1, "as-written-respirenet-plain", "respirenet-as-written", NO_TRICKS),
}
BASELINES = {"Co-tuning": "Fine-tuning", "RespireNet": PLAIN}
RUNS = {run.name: run for trials in SYSTEMS.values() for run in trials}


def overall() -> Iterator[Row]:
    """The score on the training part tells a model that has not learnt from one that does not generalise."""
    sides = {title: Side(trials) for title, trials in SYSTEMS.items()}
    for title, side in sides.items():
        minutes = f"{mean(record['seconds'] for record in side.records) / 60:.0f}"
        training = f"{Side(SYSTEMS[title], part='train').score:.3f}"
        gain = side.gain_over(sides[BASELINES.get(title, title)], CLAIMED.get(title))
        yield {"System": title, "Minutes": minutes, "Training": training, **side.cells(), **gain}


def apart() -> Iterator[Row]:
    for title, trials in SYSTEMS.items():
        side = Side(trials)
        devices = {device: Side(trials, device).brief() for device in side.devices}
        yield {"System": title, **side.recalls(), **devices}


def progress(trial: Trial) -> Iterator[Row]:
    for part in ("train", "validation") if trial.resolved().train.validation else ("train",):
        for device in (None, *Side([trial], part=part).devices):
            side = Side([trial], device, part=part)
            yield {"Run": trial.name, "Part": part, "Stethoscope": device or "all", **side.scores()}


TABLES = {"icbhi": overall, "icbhi-apart": apart}

if __name__ == "__main__":
    _, names = chosen_names(__doc__, [SOURCE.name, *RUNS, *TABLES])
    write_rescaled_resnet()
    for name in names:
        if name == SOURCE.name:
            shown({"Run": name, "Validation": f"{SOURCE.validated()['validation_score']:.3f}"})
        elif name in RUNS:
            for row in progress(RUNS[name]):
                shown(row)
            RUNS[name].scored("test")
        else:
            keep(name, [shown(row) for row in TABLES[name]()])
