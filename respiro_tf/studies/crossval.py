"""Cross-validation: a run for each fold and seed."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from respiro_tf.corpus.splits import Split
from respiro_tf.corpus.types import Corpus
from respiro_tf.errors import RespiroError
from respiro_tf.evaluation.scores import RATES, mean_and_spread
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.schema import Recipe
from respiro_tf.studies.folder import StudyFolder
from respiro_tf.studies.runner import Runner
from respiro_tf.training.prepare.fit_to_data import fit_to_data
from respiro_tf.training.prepare.parts import divide_data
from respiro_tf.training.prepare.sources import check_teachers, find_sources, fit_to_checkpoint

log = logging.getLogger(__name__)


def plan_folds(
    recipe: Recipe, corpora: Sequence[Corpus], *, split: str | None = None, folds: int | None = None
) -> list[Recipe]:
    """Return a recipe for each fold. One that cannot work is refused now, not after hours of the others.

    `split` is a kind, `patient`, `random` or `device`, for all its folds, or else the one fold to use.
    It defaults to the recipe's kind, and to `patient` in place of the official split.
    """
    own = Split.parse(recipe.split)
    kind = (split or own.kind.replace("official", "patient")).strip().lower()
    if folds is not None and folds < 2:
        raise RespiroError(f"Cross-validation needs two folds or more, found {folds}.")
    if kind in ("patient", "random"):
        splits = [f"{kind}:{n + 1}/{folds or own.folds}" for n in range(folds or own.folds)]
    elif folds:
        raise RespiroError(f"--folds is for --split patient or random; '{kind}' has folds of its own.")
    else:
        splits = _device_splits(recipe, corpora) if kind == "device" else [kind]
    first = fit_to_data(revise(recipe, {"split": splits[0]}, origin="--split"), corpora)
    recipes = [first, *(revise(first, {"split": text}) for text in splits[1:])]
    for fold in recipes:
        if not divide_data(fold, corpora)["test"]:
            raise RespiroError(
                f"The test part of {fold.split} is empty. Use fewer --folds, or another --split."
            )
    return recipes


def cross_validate(folds: list[Recipe], runner: Runner, out: Path, *, seeds: int) -> dict[str, Any]:
    """Train each of `plan_folds`'s recipes with each seed, and return the content of `study.json`."""
    if seeds < 1:
        raise RespiroError(f"Cross-validation needs at least one seed, found {seeds}.")
    recipe, splits, folder = folds[0], [fold.split for fold in folds], StudyFolder(out)
    fit_to_checkpoint(recipe, find_sources(recipe))
    check_teachers(recipe)
    plan = {
        "kind": "crossval",
        "recipe": recipe.name,
        "task": recipe.task,
        "splits": splits,
        "seed": recipe.seed,
    }
    folder.begin(plan)
    if (before := len(folder.read().get("runs", [])) // len(folds)) > seeds:
        raise RespiroError(f"{out}: holds {before} seeds. Give --seeds {before} or more, or another --out.")
    runs: list[dict[str, Any]] = []
    for seed in range(recipe.seed, recipe.seed + seeds):
        for fold in folds:
            name = re.sub(r"[^\w.]+", "-", fold.split.replace("/", "-of-")) + f"-seed-{seed}"
            log.info("Run %d of %d: %s", len(runs) + 1, seeds * len(folds), name)
            scores = runner.run(revise(fold, {"seed": seed}), out / name)[recipe.task]
            shown = {key: scores[key] for key in ("n", "patients", *RATES, "baselines", "marks")}
            runs.append({"run": name, "split": fold.split, "seed": seed, **shown})
    folder.write({"finished": True, **plan, **_summary(runs), "runs": runs})
    return folder.read()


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
