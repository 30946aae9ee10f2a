"""RespireNet and co-tuning on ICBHI, against their own baselines, as their papers wrote them.

    python -m benchmarks.scores.as_written DATA RUNS [PATTERN...]

DATA holds `icbhi-part`. Only the depth, the enlargement and the schedule are shrunk. A pattern names the
tables `icbhi-respirenet` and `icbhi-cotuning`, or single runs such as `as-written-cotuning-0`. A single run
prints its scores on the training and the validation patients, and keeps those on the test part, unseen,
for the tables.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.records import Row, keep, shown
from benchmarks.scores.claims import CLAIMED
from benchmarks.scores.command import ICBHI, chosen_names
from benchmarks.scores.rescaled_resnet import write_rescaled_resnet
from benchmarks.scores.sides import Side
from benchmarks.scores.trials import Trial

SEEDS = range(3)
# The paper's "CNN" keeps smart padding and the standard augmentation.
NO_TRICKS = {"augment.concatenate": 0, "features.clip_blank": False, "stages.devices": None}
SYSTEMS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "RespireNet without its tricks": ("respirenet-plain", "respirenet-as-written", NO_TRICKS),
    "RespireNet": ("respirenet", "respirenet-as-written", {}),
    "Fine-tuning": ("finetune", "finetune-as-written", {}),
    "Co-tuning": ("cotuning", "cotuning-as-written", {}),
}
TABLES = {
    "icbhi-respirenet": ("RespireNet without its tricks", "RespireNet"),
    "icbhi-cotuning": ("Fine-tuning", "Co-tuning"),
}


def trials(title: str) -> list[Trial]:
    name, recipe, settings = SYSTEMS[title]
    icbhi = partial(Path, "data", ICBHI)
    return [Trial(f"as-written-{name}-{s}", recipe, icbhi, {}, settings | {"seed": s}) for s in SEEDS]


def pair(baseline: str, method: str) -> Iterator[Row]:
    """The score on the training part tells a model that has not learnt from one that does not generalise."""
    sides = {title: Side(trials(title)) for title in (baseline, method)}
    for title, side in sides.items():
        training = f"{Side(trials(title), part='train').score:.3f}"
        gain = side.gain_over(sides[baseline], CLAIMED.get(title))
        yield {"System": title, "Training": training, **side.cells(), **gain}
        for device in side.devices:
            yield {"System": f"of which {device}", **Side(trials(title), device).scores()}


def progress(trial: Trial) -> Iterator[Row]:
    for part in ("train", "validation"):
        for device in (None, *Side([trial], part=part).devices):
            side = Side([trial], device, part=part)
            yield {"Run": trial.name, "Part": part, "Stethoscope": device or "all", **side.scores()}


RUNS = {trial.name: trial for by_seed in zip(*map(trials, SYSTEMS), strict=True) for trial in by_seed}

if __name__ == "__main__":
    _, names = chosen_names(__doc__, [*RUNS, *TABLES])
    write_rescaled_resnet()
    for name in names:
        if name in RUNS:
            for row in progress(RUNS[name]):
                shown(row)
            RUNS[name].scored("test")
        else:
            keep(name, [shown(row) for row in pair(*TABLES[name])])
