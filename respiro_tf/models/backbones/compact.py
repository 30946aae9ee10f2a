"""The detector's CNN: half the work of `quick`, and finer in time."""

from typing import Any

from keras import layers

from respiro_tf.layers.batch_norm import BatchNorm

# Each convolution's filters, its stride over the rows, and the rows and frames that are pooled after it.
_BLOCKS = ((32, 1, (2, 2)), (48, 2, None), (64, 1, (1, 2)), (64, 2, None), (96, 1, None))


def compact(image: Any) -> Any:
    """Time is only ever pooled by its maximum, so that no crackle falls between two strides."""
    x = image
    for filters, stride, pooled in _BLOCKS:
        x = layers.Conv2D(filters, 3, (stride, 1), "same", use_bias=False)(x)
        if pooled:
            x = layers.MaxPooling2D(pooled)(x)
        x = layers.ReLU()(BatchNorm()(x))
    return x
