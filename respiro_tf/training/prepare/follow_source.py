"""Fitting a recipe's network to the model of ours that it starts from."""

import logging
from typing import Any

from respiro_tf.inference.stored import BUNDLED_NAME, StoredModel, read_keras_config
from respiro_tf.recipe.load import load_recipe, revise
from respiro_tf.recipe.schema import Features, Recipe

log = logging.getLogger(__name__)

_EARLIER_BUNDLED_BACKBONE = "quick"


def follow_source(recipe: Recipe, source: StoredModel) -> Recipe:
    """Where a recipe only repeats the network of `detector`, as `adapt` does, take the source's instead.

    A recipe that was written for an earlier bundled model takes that of the present one.
    """
    own, usual, theirs = _network(recipe), _network(load_recipe("detector")), _stored_network(source)
    backbone = "model.backbone"
    if (
        recipe.model.weights == BUNDLED_NAME
        and own[backbone] == _EARLIER_BUNDLED_BACKBONE != theirs[backbone]
    ):
        log.warning(
            "The bundled model's backbone is %s, so this run takes it and its features.", theirs[backbone]
        )
        return revise(recipe, theirs)
    if not recipe.detection and own[backbone] != usual[backbone]:
        return recipe
    taken = {key: value for key, value in theirs.items() if own[key] == usual[key] != value}
    if recipe.detection and not source.card.detector and not recipe.model.is_fine_tuning:
        taken = {
            key: taken[key] for key in taken.keys() & {backbone}
        }  # A new detector needs its own features.
    return revise(recipe, taken)


def _network(recipe: Recipe) -> dict[str, Any]:
    sizes = {
        "audio.rate": recipe.audio.rate,
        "audio.padding": recipe.audio.padding,
        "patches.frames": recipe.frames,
    }
    return {"model.backbone": recipe.model.backbone} | sizes | _dotted(recipe.features)


def _stored_network(source: StoredModel) -> dict[str, Any]:
    config, rate = read_keras_config(source.keras_file("for training")), source.card.sample_rate
    features = Features.model_validate(config["front_end"]["config"]["features"])
    framing = config["patches"]["config"]["framing"]
    frames = (framing["patch"] - features.frame_samples(rate)) // features.hop + 1
    sizes = {"audio.rate": rate, "audio.padding": framing["padding"], "patches.frames": frames}
    return {"model.backbone": source.card.backbone} | sizes | _dotted(features)


def _dotted(features: Features) -> dict[str, Any]:
    return {f"features.{key}": value for key, value in features.model_dump(mode="json").items()}
