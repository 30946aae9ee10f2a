"""The backbones by name. They know nothing of lungs: an image goes in and a feature map comes out."""

from collections.abc import Callable
from typing import Any

import keras

from respiro_tf.models import small_nets

BACKBONES: dict[str, Callable[[Any], Any]] = {
    "quick": small_nets.quick,
    "cdnn": small_nets.cdnn,
}


def build_backbone(name: str, image_shape: tuple[int, ...]) -> keras.Model:
    image = keras.Input(image_shape)
    return keras.Model(image, BACKBONES[name](image), name="backbone")
