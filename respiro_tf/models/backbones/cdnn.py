"""The C-DNN of the CNN-MoE paper."""

from typing import Any

from keras import layers

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.layers.convolution import Convolution
from respiro_tf.layers.map_dropout import MapDropout


def cdnn(image: Any) -> Any:
    """Table IV of the CNN-MoE paper, up to the last batch norm."""
    x = image
    for filters, pooled, dropout in (
        (64, True, 0.10),
        (128, True, 0.15),
        (256, False, 0.20),
        (256, True, 0.20),
        (512, False, 0.25),
    ):
        x = conv_block(x, filters)
        x = MapDropout(dropout)(layers.AveragePooling2D(2)(x) if pooled else x)
    return conv_block(x, 512)


def conv_block(x: Any, filters: int, convolutions: int = 1) -> Any:
    """Convolutions between two batch norms. The triplet paper builds its networks of the same."""
    x = BatchNorm()(x)
    for _ in range(convolutions):
        x = Convolution(filters, 3, padding="same", activation="relu")(x)
    return BatchNorm()(x)
