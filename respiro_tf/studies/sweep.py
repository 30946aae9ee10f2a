"""Running a sweep's recipes in turn."""

import logging
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError
from respiro_tf.recipe.load import revise, with_epochs
from respiro_tf.recipe.schema import Recipe
from respiro_tf.recipe.sweep import Sweep
from respiro_tf.studies.compare import compare_runs
from respiro_tf.studies.crossval import cross_validate
from respiro_tf.studies.folder import StudyFolder
from respiro_tf.studies.runner import Runner
from respiro_tf.training.fitting import fit_to_data
from respiro_tf.training.job import divide_data
from respiro_tf.training.sources import find_sources

log = logging.getLogger(__name__)


def run_sweep(
    sweep: Sweep,
    runner: Runner,
    out: Path,
    *,
    epochs: int | None = None,
    folds: int | None = None,
    seeds: int = 1,
    backbone: str | None = None,
) -> list[dict[str, Any]]:
    """Train and score what `out` does not hold yet, and return the comparison of all the runs."""
    recipes = {name: _adjusted(recipe, epochs, backbone) for name, recipe in sweep.recipes.items()}
    folds = folds or sweep.folds
    repeats = bool(folds) or seeds != 1
    _check_sources(recipes, repeats)
    for recipe in recipes.values():
        tried = revise(recipe, {"split": "patient"}) if folds else recipe
        divide_data(fit_to_data(tried, runner.corpora, quiet=True), runner.corpora, quiet=True)
    folder, plan = StudyFolder(out), {"kind": "sweep", "sweep": sweep.name, "crossval": repeats}
    folder.begin(plan)
    for number, (name, recipe) in enumerate(recipes.items(), 1):
        log.info("%s, %d of %d: %s", sweep.name, number, len(recipes), name)
        if repeats:
            split = None if folds else recipe.split + ":1/5" * (recipe.split in ("patient", "random"))
            cross_validate(recipe, runner, out / name, split=split, folds=folds, seeds=seeds)
        else:
            teachers = [
                str((out / t).resolve()) if t in recipes else t for t in recipe.objective.distill.teachers
            ]
            runner.run(revise(recipe, {"objective.distill.teachers": teachers}), out / name)
    folder.write({"finished": True, **plan, "runs": list(recipes)})
    return compare_runs([out])


def _adjusted(recipe: Recipe, epochs: int | None, backbone: str | None) -> Recipe:
    if backbone and recipe.model.weights == "imagenet":
        recipe = revise(recipe, {"model.backbone": backbone}, origin="--imagenet-backbone")
    return with_epochs(recipe, epochs) if epochs is not None else recipe


def _check_sources(recipes: dict[str, Recipe], repeats: bool) -> None:
    """Find all weights and teachers now, and not after hours of the runs before them."""
    checked = set()
    for number, (name, recipe) in enumerate(recipes.items()):
        teachers = recipe.objective.distill.teachers
        for teacher in set(teachers) & set(recipes):
            if repeats or teacher not in list(recipes)[:number]:
                raise RespiroError(
                    f"{name} learns from {teacher}, which must come before it, with no --folds or --seeds."
                )
        outside = revise(recipe, {"objective.distill.teachers": [t for t in teachers if t not in recipes]})
        needs = (
            outside.model.backbone,
            outside.model.weights,
            outside.objective.distill,
            outside.augment.noise,
        )
        if needs not in checked:
            find_sources(outside)
            checked.add(needs)
