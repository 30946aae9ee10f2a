"""Running a sweep's recipes in turn."""

import logging
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError
from respiro_tf.recipe.load import revise, with_epochs
from respiro_tf.recipe.schema import Recipe
from respiro_tf.recipe.sweep import Sweep, unless_optional
from respiro_tf.studies.compare import compare_runs
from respiro_tf.studies.crossval import cross_validate, plan_folds
from respiro_tf.studies.folder import StudyFolder
from respiro_tf.studies.runner import Runner
from respiro_tf.training.prepare.sources import check_teachers, find_sources, fit_to_checkpoint

log = logging.getLogger(__name__)

_WITHOUT_THE_HUB = (
    "For several runs, --weights is written --set model.weights=W, and --imagenet-backbone "
    "efficientnet-lite0 changes only the runs that start from ImageNet."
)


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
    folds = sweep.folds if folds is None else folds
    repeats = folds is not None or seeds != 1
    adjusted = {name: _adjusted(recipe, epochs, backbone) for name, recipe in sweep.recipes.items()}
    for name in sweep.optional & set(adjusted) if backbone else ():
        log.warning("The run %s is left out, since --imagenet-backbone cannot make it lighter.", name)
        del adjusted[name]
    adjusted = _with_sources(adjusted, sweep.optional, repeats)
    planned = {name: _folds(name, recipe, runner, folds) for name, recipe in adjusted.items()}
    recipes = replace(sweep, recipes={name: first for name, (first, *_) in planned.items()}).recipes
    for recipe in recipes.values():
        check_teachers(recipe, recipes)
    folder, plan = StudyFolder(out), {"kind": "sweep", "sweep": sweep.name, "crossval": repeats}
    if folder.exists and folder.read().get("crossval", repeats) != repeats:
        begun = "without" if repeats else "with"
        raise RespiroError(f"{out}: this sweep began {begun} folds or several seeds. Choose another --out.")
    folder.begin(plan)
    for number, (name, recipe) in enumerate(recipes.items(), 1):
        log.info("%s, %d of %d: %s", sweep.name, number, len(recipes), name)
        if repeats:
            cross_validate(planned[name], runner, out / name, seeds=seeds)
        else:
            teachers = [str(out / t) if t in recipes else t for t in recipe.objective.distill.teachers]
            runner.run(revise(recipe, {"objective.distill.teachers": teachers}), out / name)
    folder.write({"finished": True, **plan, "runs": list(recipes)})
    return compare_runs([out])


def _folds(name: str, recipe: Recipe, runner: Runner, folds: int | None) -> list[Recipe]:
    if folds is None:
        one = recipe.split + ":1/5" * (recipe.split in ("patient", "random"))
        return plan_folds(recipe, runner.corpora, split=one)
    if recipe.split == "official" and "split" in recipe.model_fields_set:
        raise RespiroError(f"{name} asks for the official split, which has no folds. Leave out --folds.")
    return plan_folds(recipe, runner.corpora, folds=folds)


def _adjusted(recipe: Recipe, epochs: int | None, backbone: str | None) -> Recipe:
    if backbone and recipe.model.weights == "imagenet":
        recipe = revise(recipe, {"model.backbone": backbone}, origin="--imagenet-backbone")
    return with_epochs(recipe, epochs) if epochs is not None else recipe


def _with_sources(recipes: dict[str, Recipe], optional: Collection[str], repeats: bool) -> dict[str, Recipe]:
    """Find all weights and teachers now, and not after hours of the runs before them."""
    checked, found = set(), dict[str, Recipe]()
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
        with unless_optional(name, optional):
            if missing := set(teachers) & set(recipes) - set(found):
                raise RespiroError(f"{name} learns from {min(missing)}, which is left out.")
            if needs not in checked:
                _find_sources(name, outside)
            checked.add(needs)
            found[name] = recipe
    return found


def _find_sources(name: str, recipe: Recipe) -> None:
    try:
        fit_to_checkpoint(recipe, find_sources(recipe))
    except RespiroError as error:
        if recipe.model.weights != "imagenet":
            raise
        raise RespiroError(f"{name}: {error}\n{_WITHOUT_THE_HUB}") from error
