"""The backbones that train from scratch. Each maps an image to a feature map."""

from typing import Any

from keras import layers

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.layers.map_dropout import MapDropout


def quick(image: Any) -> Any:
    """Six convolutions, pooled early because the full-size maps cost the most."""
    x = image
    for filters, pooled in ((32, True), (32, True), (64, False), (64, True), (96, False), (96, False)):
        x = layers.Conv2D(filters, 3, padding="same", use_bias=False)(x)
        if pooled:
            x = layers.MaxPooling2D(2)(x)
        x = layers.ReLU()(BatchNorm()(x))
    return x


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
        x = _block(x, filters)
        x = MapDropout(dropout)(layers.AveragePooling2D(2)(x) if pooled else x)
    return _block(x, 512)


def student(image: Any) -> Any:
    """Table XI of the CNN-MoE paper."""
    x = layers.AveragePooling2D(4)(layers.Conv2D(128, 3, padding="same", activation="relu")(image))
    return layers.Conv2D(512, 3, padding="same", activation="relu")(x)


def vgg(image: Any, *, convolutions: tuple[int, int, int, int]) -> Any:
    """Tables 1 and 3 of the triplet paper, up to the last batch norm, by the convolutions in each block."""
    x = image
    for filters, count, dropout in zip((64, 128, 256), convolutions, (0.10, 0.15, 0.20), strict=False):
        x = MapDropout(dropout)(layers.MaxPooling2D(2)(_block(x, filters, count)))
    return _block(x, 512, convolutions[-1])


def gru(image: Any) -> Any:
    """The ResNeSt paper's baseline: one layer of 128 units over the frames. Its map has one row."""
    frames = layers.Reshape((image.shape[2], -1))(layers.Permute((2, 1, 3))(image))
    states = layers.GRU(128, return_sequences=True, use_cudnn=False, dtype="float32")(frames)
    return layers.Reshape((1, -1, 128))(states)


def _block(x: Any, filters: int, convolutions: int = 1) -> Any:
    x = BatchNorm()(x)
    for _ in range(convolutions):
        x = layers.Conv2D(filters, 3, padding="same", activation="relu")(x)
    return BatchNorm()(x)
