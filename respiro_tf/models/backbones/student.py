"""The two-layer student of the CNN-MoE paper."""

from typing import Any

from keras import layers

from respiro_tf.layers.bias import BiasedConv2D


def student(image: Any) -> Any:
    """Table XI of the CNN-MoE paper."""
    x = layers.AveragePooling2D(4)(BiasedConv2D(128, 3, padding="same", activation="relu")(image))
    return BiasedConv2D(512, 3, padding="same", activation="relu")(x)
