"""The backbone, the loss and the augmentations that one recipe names, and the plug-ins that they need."""

import inspect
from collections.abc import Iterator
from typing import Any

from respiro_tf.errors import suggest
from respiro_tf.recipe.backbones import BACKBONES
from respiro_tf.recipe.registry import AUGMENTATIONS, LOSSES, Registry, how_to_load
from respiro_tf.recipe.schema import Augment, Recipe


def plugins_of(recipe: Recipe) -> dict[str, str | None]:
    """The name of each plug-in whose parts the recipe uses, with the digest of its file."""
    used = (registry[name].plugin for _, registry, name in _named(recipe))
    return {plugin.name: plugin.digest for plugin in used if plugin}


def part_conflicts(recipe: Recipe) -> Iterator[tuple[str, str]]:
    """Yield the key and the cause for each part that is not registered, or lacks the options given to it."""
    for name in recipe.augment.custom:
        if name in Augment.model_fields:
            yield f"augment.custom.{name}", f"'{name}' is built in. Write augment.{name}."
    for key, registry, name in _named(recipe):
        if name not in registry:
            yield key, f"There is no {registry.kind} '{name}'. {_remedy(recipe, registry, name)}"
    for name, effect in recipe.augment.custom.items():
        try:
            inspect.signature(AUGMENTATIONS.function(name)).bind("samples", "rate", "rng", **effect.options)
        except TypeError as error:
            yield f"augment.custom.{name}", f"These keys do not fit the plug-in's function: {error}."


def _named(recipe: Recipe) -> Iterator[tuple[str, Registry[Any], str]]:
    yield "model.backbone", BACKBONES, recipe.model.backbone
    yield "objective.loss", LOSSES, recipe.objective.loss
    for name in recipe.augment.custom:
        yield f"augment.custom.{name}", AUGMENTATIONS, name


def _remedy(recipe: Recipe, registry: Registry[Any], name: str) -> str:
    loaded = {p.plugin.name for kind in (BACKBONES, LOSSES, AUGMENTATIONS) for p in kind.values() if p.plugin}
    if missing := [plugin for plugin in recipe.plugins if plugin not in loaded]:
        return f"This recipe needs a plug-in: {how_to_load(missing)}"
    known = [x for x, part in registry.items() if part.plugin or registry is not AUGMENTATIONS]
    return (f"{suggest(name, known)} " if known else "") + "If it is your own, add --plugin FILE.py."
