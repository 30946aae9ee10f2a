"""Cross-validation: a run for each fold and seed."""

import logging
import re
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from respiro_tf.corpus.splits import Split, split_examples
from respiro_tf.corpus.types import Corpus
from respiro_tf.errors import RespiroError
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.folder import RunFolder
from respiro_tf.studies.folder import StudyFolder
from respiro_tf.studies.runner import Runner
from respiro_tf.training.fitting import fit_to_data
from respiro_tf.training.sources import find_sources

log = logging.getLogger(__name__)

RATES = ("specificity", "sensitivity", "score")


def cross_validate(
    recipe: Recipe, runner: Runner, out: Path, *, split: str | None, folds: int | None, seeds: int
) -> dict[str, Any]:
    """Return the content of `study.json`.

    `split` is a kind, `patient`, `random` or `device`, for all its folds, or else the one fold to use.
    It defaults to the recipe's kind, and to `patient` in place of the official split.
    """
    if seeds < 1 or (folds is not None and folds < 2):
        raise RespiroError("Cross-validation needs two folds or more, and at least one seed.")
    own = Split.parse(recipe.split)
    kind = (split or own.kind.replace("official", "patient")).strip().lower()
    find_sources(recipe)
    if kind in ("patient", "random"):
        splits = [f"{kind}:{n + 1}/{folds or own.folds}" for n in range(folds or own.folds)]
    elif folds:
        raise RespiroError(f"--folds is for --split patient or random; '{kind}' has folds of its own.")
    else:
        splits = _device_splits(recipe, runner.corpora) if kind == "device" else [kind]
    recipe = fit_to_data(revise(recipe, {"split": splits[0]}, origin="--split"), runner.corpora)
    _check_folds(recipe, splits, runner.corpora)
    folder = StudyFolder(out)
    plan = {"kind": "crossval", "recipe": recipe.name, "task": recipe.task, "splits": splits}
    folder.begin(plan | {"seed": recipe.seed})
    runs: list[dict[str, Any]] = []
    for seed in range(recipe.seed, recipe.seed + seeds):
        for fold in splits:
            name = re.sub(r"[^\w.]+", "-", fold.replace("/", "-of-")) + f"-seed-{seed}"
            log.info("Run %d of %d: %s", len(runs) + 1, seeds * len(splits), name)
            own_fold = {"split": fold} if len(splits) > 1 else {}
            scores = runner.run(revise(recipe, own_fold | {"seed": seed}), out / name)[recipe.task]
            shown = {key: scores[key] for key in ("n", "patients", *RATES, "baselines", "marks")}
            runs.append({"run": name, "split": fold, "seed": seed, **shown})
    folder.write({"finished": True, **plan, "seed": recipe.seed, **_summary(runs), "runs": runs})
    return folder.read()


def fold_runs(folder: StudyFolder) -> list[RunFolder]:
    return [RunFolder(folder.path / run["run"]) for run in folder.read_finished()["runs"]]


def mean_and_spread(values: Sequence[float | None]) -> tuple[float | None, float | None]:
    """The mean and the sample standard deviation of those values that are defined."""
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None, statistics.stdev(known) if len(known) > 1 else None


def _summary(runs: list[dict[str, Any]]) -> dict[str, Any]:
    if unscored := sorted({run["split"] for run in runs if run["score"] is None}):
        log.warning("The means leave out %s, which lack normal or abnormal examples.", ", ".join(unscored))
    scored = [run for run in runs if run["score"] is not None]
    found = {rate: mean_and_spread([run[rate] for run in scored]) for rate in RATES}
    return {
        "mean": {rate: mean for rate, (mean, _) in found.items()},
        "std": {rate: spread for rate, (_, spread) in found.items()},
        "marks": sorted({mark for run in runs for mark in run["marks"]}),
    }


def _device_splits(recipe: Recipe, corpora: Sequence[Corpus]) -> list[str]:
    task = fit_to_data(revise(recipe, {"split": "patient"}), corpora, quiet=True).get_task()
    devices = sorted({example.device.lower() for corpus in corpora for example in task.examples(corpus)})
    if len(devices) < 2:
        raise RespiroError("Leaving a device out needs two or more in the data. Use --split patient.")
    return [f"device:{device}" for device in devices]


def _check_folds(recipe: Recipe, splits: list[str], corpora: Sequence[Corpus]) -> None:
    """Find an empty part now, and not after hours of training on the folds before it."""
    for text in splits if len(splits) > 1 else [recipe.split]:
        split = Split.parse(text, seed=recipe.split_seed)
        parts = split_examples(corpora, recipe.get_task(), split, validation=0)
        if empty := [part for part in ("train", "test") if not parts[part]]:
            raise RespiroError(
                f"The {empty[0]} part of {text} is empty. Use fewer --folds, or another --split."
            )
