"""The two-layer student of the CNN-MoE paper."""

from typing import Any

from keras import layers

from respiro_tf.layers.convolution import Convolution


def student(image: Any) -> Any:
    """Table XI of the CNN-MoE paper."""
    x = layers.AveragePooling2D(4)(Convolution(128, 3, padding="same", activation="relu")(image))
    return Convolution(512, 3, padding="same", activation="relu")(x)
