"""Building blocks that compute what PyTorch's do, and carry PyTorch's names for weight import.

A layer named `x-0` or `x-1` holds the first or second half of the output channels of PyTorch's `x`.
"""

from typing import Any

import keras
from keras import layers

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.layers.convolution import Convolution


def three_channels(image: Any) -> Any:
    """Repeat a grey image, for networks made for colour."""
    return layers.Concatenate()([image] * 3) if image.shape[-1] == 1 else image


def conv(x: Any, name: str, filters: int, size: int = 1, stride: int = 1, *, bias: bool = False) -> Any:
    """Pad evenly. Keras's `same` puts more on one side when it strides."""
    padding = "same"
    if stride > 1 and size > 1:
        x, padding = layers.ZeroPadding2D(size // 2)(x), "valid"
    initializer = keras.initializers.VarianceScaling(2.0, "fan_out", "untruncated_normal")
    return Convolution(
        filters, size, stride, padding, use_bias=bias, kernel_initializer=initializer, name=name
    )(x)


def norm_relu(x: Any, name: str) -> Any:
    return layers.ReLU()(BatchNorm(name=name)(x))


def residual(branch: Any, shortcut: Any, name: str) -> Any:
    """End a block. From scratch its scale starts small, so that a deep network starts as a shallow one.

    At zero the branch would get no gradient, and Adam's weight decay would erase it.
    """
    small = keras.initializers.Constant(0.2)
    return layers.ReLU()(layers.Add()([BatchNorm(gamma_initializer=small, name=name)(branch), shortcut]))


def max_pool(x: Any) -> Any:
    """Zero padding is as good as PyTorch's minus infinity, since a ReLU comes before."""
    return layers.MaxPooling2D(3, 2)(layers.ZeroPadding2D(1)(x))
