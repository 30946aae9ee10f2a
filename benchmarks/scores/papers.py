"""Test each paper's claim, and keep the tables of docs/results.md in benchmarks/results.

    python -m benchmarks.scores.papers DATA RUNS [PATTERN...]

DATA holds `icbhi-part` and `sprsound`. Runs go into RUNS, and are resumed if they are there. A trial's
record in benchmarks/results/trials is reused while its recipe, the code and the data are the same.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.records import Row, keep, shown
from benchmarks.scores.claims import CLAIMED
from benchmarks.scores.command import ICBHI, SPRSOUND, chosen_names
from benchmarks.scores.sides import Side
from benchmarks.scores.trials import Trial

SEEDS, NEW_PATIENTS, LEARNT = range(3), {"split": "patient"}, 0.80


class UnlearntError(Exception):
    """A comparison of models that have not learnt would say nothing."""


def check_learnt(*trials: Trial, least: float = LEARNT) -> None:
    if (best := max(trial.validated()["validation_score"] for trial in trials)) < least:
        raise UnlearntError(
            f"{' and '.join(t.name for t in trials)}: {best:.3f} on validation is below {least}."
        )


def pair(sides: dict[str, Trial]) -> Iterator[Row]:
    """The second side has what the paper adds. No test part is scored unless one side has learnt."""
    check_learnt(*sides.values())
    plain, added = (Side([trial]) for trial in sides.values())
    for title, side in zip(sides, (plain, added), strict=True):
        weights = f"{side.records[0]['footprint']['weights'] / 1e6:.1f} M"
        gain = side.gain_over(plain, CLAIMED.get(title))
        yield {"System": title, "Weights": weights, **side.cells(), **gain}


def on_sprsound(data: Path, recipe: str, steps: dict[str, int]) -> Trial:
    return Trial(recipe, recipe, partial(data.joinpath, SPRSOUND), steps, NEW_PATIENTS)


def cnn_moe(data: Path) -> Trial:
    return on_sprsound(data, "cnn-moe", {"main": 1500})


def experts(data: Path) -> Iterator[Row]:
    return pair({"C-DNN": cnn_moe(data).but("c-dnn", {"model.head.experts": None}), "CNN-MoE": cnn_moe(data)})


def distillation(data: Path) -> Iterator[Row]:
    check_learnt(cnn_moe(data))
    alone = on_sprsound(data, "student", {"main": 3000})
    return pair(
        {"Student alone": alone, "Student of the CNN-MoE": alone.but("taught", {}, teacher=cnn_moe(data))}
    )


def triplet(data: Path) -> Iterator[Row]:
    """The second stage's steps leave the convolutions as they are, and are not matched."""
    plain = on_sprsound(data, "cnn-dnn", {"main": 1500})
    return pair({"CNN-DNN": plain, "Triplet": on_sprsound(data, "triplet", {"main": 1500, "second": 500})})


def splicing(data: Path) -> Iterator[Row]:
    whole = on_sprsound(data, "resnest", {"main": 1300, "clean": 200})
    return pair(
        {"ResNeSt without splicing": whole.but("resnest-plain", {"augment.splice": 0}), "ResNeSt": whole}
    )


def disease_trials(data: Path) -> dict[str, Trial]:
    """Validation has two healthy recordings, too few to calibrate on. It chooses among three epochs."""
    icbhi = partial(data.joinpath, ICBHI)
    task = {"task": "disease-3", "train.balance": 1, "train.select": "validation", "calibrate": False}
    experts = task | {"features.kind": "mel", "features.floor_db": -100, "augment.mixup.pairs": "any"}
    both = task | {"objective.cotuning": {"weight": 2.3, "relationship": "reverse"}, "model.stochnorm": 0.5}
    return {
        "CNN-MoE": Trial("disease-cnn-moe", "cnn-moe", icbhi, {"main": 1500}, experts),
        "Co-tuning with StochNorm": Trial("disease-both", "transfer", icbhi, {"main": 1500}, both),
    }


def disease(data: Path) -> Iterator[Row]:
    for title, trial in disease_trials(data).items():
        check_learnt(trial, least=0.6)
        side = Side([trial])
        yield {"System": title, **side.cells(), "Device only": f"{side.records[0]['device_only']:.3f}"}
        yield {"System": "within the Meditron", **Side([trial], "Meditron").scores(), "Device only": "0.500"}


def patch_mix(data: Path) -> Iterator[Row]:
    def side(name: str, settings: dict[str, Any]) -> Side:
        icbhi, evenly = partial(data.joinpath, ICBHI), settings | {"train.even_devices": True}
        return Side(
            [
                Trial(f"{name}-{s}", "patch-mix-cpu", icbhi, {"main": 2000}, evenly | {"seed": s})
                for s in SEEDS
            ]
        )

    plain, mixed = side("icbhi-vit", {"objective.patch_mix": None}), side("icbhi-patch-mix", {})
    for method, own in (("ViT, two layers", plain), ("ViT with Patch-Mix", mixed)):
        yield {"Method": method, **own.cells(), **own.gain_over(plain, CLAIMED.get(method))}


TABLES: dict[str, Callable[[Path], Iterator[Row]]] = {
    table.__name__.replace("_", "-"): table
    for table in (experts, distillation, triplet, splicing, disease, patch_mix)
}

if __name__ == "__main__":
    data, names = chosen_names(__doc__, TABLES)
    unlearnt = []
    for name in names:
        try:
            keep(name, [shown(row) for row in TABLES[name](data)])
        except UnlearntError as error:
            unlearnt.append(f"{name}: {error}")
    sys.exit("\n".join(unlearnt) or None)
