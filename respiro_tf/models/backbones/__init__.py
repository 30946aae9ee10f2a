"""Backbones, one module each. They know nothing of lungs: an image goes in and a feature map comes out.

Each is entered in `recipe/backbones.py`, where a recipe can be checked without importing TensorFlow.
"""

from importlib import import_module

import keras

from respiro_tf.recipe.backbones import BACKBONES
from respiro_tf.recipe.schema import Transformer


def build_backbone(
    name: str, image_shape: tuple[int | None, ...], transformer: Transformer | None = None
) -> keras.Model:
    entry = BACKBONES[name]
    module, function = entry.function.split(".")
    build = getattr(import_module(f"{__name__}.{module}"), function)
    image = keras.Input(image_shape)
    options = {"transformer": transformer or Transformer()} if entry.is_transformer else entry.options
    return keras.Model(image, build(image, **options), name="backbone")
