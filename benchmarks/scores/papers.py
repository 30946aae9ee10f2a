"""Test each paper's claim, and keep the tables of docs/results.md in benchmarks/results.

    python -m benchmarks.scores.papers DATA RUNS [PATTERN...]

DATA holds `icbhi-part` and `sprsound`. Runs go into RUNS, and are resumed if they are there. A trial's
record in benchmarks/results/trials is reused while its recipe, the code and the data are the same.
"""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.records import Row, keep, shown
from benchmarks.scores.claims import CLAIMED
from benchmarks.scores.command import ICBHI, SPRSOUND, chosen_names
from benchmarks.scores.sides import Side
from benchmarks.scores.trials import Trial, corpora_at
from respiro_tf.corpus.splits import Split, split_examples
from respiro_tf.corpus.tasks import TASKS
from respiro_tf.files import csv_text, digest

SEEDS, NEW_PATIENTS, LEARNT = range(3), {"split": "patient"}, 0.80
COTUNING = {"objective.cotuning": {"weight": 2.3, "relationship": "reverse"}}
STOCHNORM = {"model.stochnorm": 0.5}
METHODS: dict[str, dict[str, Any]] = {
    "From scratch": {"model.weights": "none"},
    "Fine-tuning": {},
    "Co-tuning": COTUNING,
    "StochNorm": STOCHNORM,
    "Both": COTUNING | STOCHNORM,
}
# The gentle one has the paper's tenfold rate for the new head. The bold one allows for this checkpoint's
# kernels, which are several times as large as fresh ones, so that Adam turns them more slowly.
RATES: dict[str, dict[str, Any]] = {
    "gentle": {"stages.main.learning_rate": 2e-4, "train.head_rate": 10},
    "brisk": {"stages.main.learning_rate": 1e-3},
    "bold": {"stages.main.learning_rate": 5e-3},
}
# Chosen on ICBHI's validation patients, over the set-up for SPRSound and over inputs of 4 s.
FOR_ICBHI = {
    "train.even_devices": True,
    "augment.masks": {"time": 0.1, "frequency": 0.1},
    "augment.mixup": {"alpha": 0.2},
}
LAPTOP = [("cotuning-cpu", 15, "official"), ("cotuning-cpu", 15, "patient"), ("patch-mix-cpu", 30, "patient")]


@cache
def fifth(data: Path, number: int) -> Path:
    """Write a manifest of SPRSound's patient split that keeps one fifth of the training patients."""
    parts = split_examples(corpora_at(data / SPRSOUND), TASKS["sound-4"], Split("patient"), validation=0.15)
    labels: dict[str, set[str]] = {}
    for example in parts["train"]:
        labels.setdefault(example.patient, set()).add(example.label)
    kept = sorted(labels, key=lambda patient: (sorted(labels[patient]), digest(patient)))[number::5]
    rows = [
        {"path": e.recording.path, "start": e.start, "end": e.end, "label": e.label}
        | {"patient": e.patient, "part": part}
        for part, examples in parts.items()
        for e in examples
        if part != "train" or e.patient in kept
    ]
    (manifest := Path(f"fifth-{number}.csv")).write_text(csv_text(rows))
    return manifest


def transfer_trial(data: Path, method: str, rate: str, seed: int) -> Trial:
    name = f"transfer-{method.lower().replace(' ', '-')}-{rate}-{seed}"
    settings = METHODS[method] | RATES[rate] | {"seed": seed}
    return Trial(name, "transfer", partial(fifth, data, seed), {"main": 2000}, settings)


def best_rate(data: Path, method: str) -> str:
    return max(RATES, key=lambda rate: transfer_trial(data, method, rate, 0).validated()["validation_score"])


def transfer_trials(data: Path, method: str) -> list[Trial]:
    return [transfer_trial(data, method, best_rate(data, method), seed) for seed in SEEDS]


def transfer_rates(data: Path) -> Iterator[Row]:
    for method in METHODS:
        scores = {
            rate: transfer_trial(data, method, rate, 0).validated()["validation_score"] for rate in RATES
        }
        yield {"Validation, seed 0": method} | {rate: f"{score:.3f}" for rate, score in scores.items()}


def transfer(data: Path) -> Iterator[Row]:
    sides = {method: Side(transfer_trials(data, method)) for method in METHODS}
    for method, side in sides.items():
        gain = side.gain_over(sides["Fine-tuning"], CLAIMED.get(method))
        yield {"Method": method, "Rate": best_rate(data, method), **side.cells(), **gain}


def on_icbhi(data: Path, trial: Trial) -> Trial:
    return trial.but(trial.name.replace("transfer", "icbhi"), FOR_ICBHI, data=partial(data.joinpath, ICBHI))


def transformer_trials(data: Path, *, mixed: bool) -> list[Trial]:
    name, off = ("icbhi-patch-mix", {}) if mixed else ("icbhi-vit", {"objective.patch_mix": None})
    settings, icbhi = off | {"train.even_devices": True}, partial(data.joinpath, ICBHI)
    return [
        Trial(f"{name}-{s}", "patch-mix-cpu", icbhi, {"main": 2000}, settings | {"seed": s}) for s in SEEDS
    ]


def transfer_icbhi(data: Path) -> Iterator[Row]:
    """No pre-training against the ResNet's method that validated best on SPRSound; then Patch-Mix's gain."""
    scratch, *pretrained = METHODS
    best = max(
        pretrained, key=lambda m: mean(t.validated()["validation_score"] for t in transfer_trials(data, m))
    )
    sides = {m: Side([on_icbhi(data, trial) for trial in transfer_trials(data, m)]) for m in (scratch, best)}
    for method, side in sides.items():
        yield {"Method": method, **side.cells(), **side.gain_over(sides[scratch])}
    for device in sides[best].devices:
        trials = [on_icbhi(data, trial) for trial in transfer_trials(data, best)]
        yield {"Method": f"of which {device}", **Side(trials, device).scores()}
    plain, mixed = (Side(transformer_trials(data, mixed=mixed)) for mixed in (False, True))
    for method, side in (("ViT, two layers", plain), ("ViT with Patch-Mix", mixed)):
        yield {"Method": method, **side.cells(), **side.gain_over(plain, CLAIMED.get(method))}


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


def tricks(data: Path) -> Iterator[Row]:
    """The plain side takes the steps of the main stage and of the device's."""
    whole = on_sprsound(data, "respirenet", {"main": 1500, "devices/Yunting-II": 500})
    off = {"augment.concatenate": 0, "features.clip_blank": False, "stages.devices": None}
    plain = whole.but("respirenet-plain", off, steps={"main": sum(whole.steps.values())})
    return pair({"RespireNet without its tricks": plain, "RespireNet": whole})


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
    return {
        "CNN-MoE": Trial("disease-cnn-moe", "cnn-moe", icbhi, {"main": 1500}, experts),
        "Co-tuning with StochNorm": Trial(
            "disease-both", "transfer", icbhi, {"main": 1500}, task | METHODS["Both"]
        ),
    }


def disease(data: Path) -> Iterator[Row]:
    for title, trial in disease_trials(data).items():
        check_learnt(trial, least=0.6)
        side = Side([trial])
        yield {"System": title, **side.cells(), "Device only": f"{side.records[0]['device_only']:.3f}"}
        yield {"System": "within the Meditron", **Side([trial], "Meditron").scores(), "Device only": "0.500"}


def laptop(data: Path) -> Iterator[Row]:
    """Built-in recipes under `--minutes`. The steps depend on the machine, which must be quiet."""
    for recipe, minutes, split in LAPTOP:
        sprsound = partial(data.joinpath, SPRSOUND)
        side = Side(
            [Trial(f"{recipe}-{minutes}-{split}", recipe, sprsound, {}, {"split": split}, minutes=minutes)]
        )
        took = f"{side.records[0]['seconds'] / 60:.1f} of {minutes}"
        yield {"Recipe": f"`{recipe}`", "Split": f"`{split}`", "Minutes": took, **side.cells()}


TABLES: dict[str, Callable[[Path], Iterator[Row]]] = {
    table.__name__.replace("_", "-"): table
    for table in (
        transfer_rates,
        transfer,
        transfer_icbhi,
        experts,
        distillation,
        triplet,
        tricks,
        splicing,
        disease,
        laptop,
    )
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
