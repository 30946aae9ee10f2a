"""Settling a recipe for Keras's `fit`, and refusing what only our own loop can do."""

from collections.abc import Mapping, Sequence
from typing import Any

from respiro_tf.corpus.tasks import CUSTOM
from respiro_tf.errors import RespiroError
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.schema import Recipe
from respiro_tf.training.prepare.sources import Sources, find_sources, fit_to_checkpoint

# Each key, with the value that switches it off. These need more than an image and a label in a batch.
_BEYOND_DATASETS: dict[str, Any] = {
    "detection": None,
    "objective.triplet": None,
    "objective.distill.teachers": [],
    "stages.second": None,
}
_BEYOND_FIT = _BEYOND_DATASETS | {
    "objective.cotuning": None,
    "objective.patch_mix": None,
    "objective.class_weights": 0,
    "train.head_rate": 1,
    "train.average": 0,
    "stages.clean": None,
    "stages.devices": None,
}


def settle_for_datasets(recipe: Recipe) -> Recipe:
    """A source run may change the features, so they are settled as they are for the model."""
    # Such padding reads the test labels, and a file of predictions would not carry the mark of that.
    padding = {"audio.smart_padding": "training"} if recipe.audio.smart_padding == "always" else {}
    _refuse(recipe, _BEYOND_DATASETS | padding, "datasets")
    return fit_to_checkpoint(recipe, find_sources(recipe))


def settle_for_build(recipe: Recipe, labels: Sequence[str] | None) -> tuple[Recipe, Sources]:
    _refuse(recipe, _BEYOND_FIT, "build")
    if labels is not None and tuple(labels) != recipe.get_task().labels:
        recipe = revise(recipe, {"task": CUSTOM, "labels": list(labels)}, origin="labels")
    if not recipe.get_task().labels:
        raise RespiroError(
            f"The task '{CUSTOM}' takes its labels from the data. Pass labels=datasets.labels."
        )
    sources = find_sources(recipe)
    return fit_to_checkpoint(recipe, sources), sources


def _refuse(recipe: Recipe, switched_off: Mapping[str, Any], function: str) -> None:
    used = {}
    for key, off in switched_off.items():
        value: Any = recipe.model_dump(mode="json")
        for name in key.split("."):
            value = value[name]
        if value != off:
            used[key] = off
    if used:
        raise RespiroError(
            f"{recipe.name} uses {', '.join(used)}, which respiro_tf.{function} cannot give to `fit`. "
            f"Use respiro_tf.train, or pass settings={used}."
        )
