"""The detector's head: a feature map to logits for each frame."""

from collections.abc import Sequence

import keras
from keras import layers, ops

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.layers.time_block import TimeBlock


def build_frame_head(
    rows: int,
    channels: int,
    *,
    width: int,
    blocks: Sequence[tuple[int, bool]],
    frames_per_column: int,
    outputs: int,
) -> keras.Model:
    """Return a model from `[batch, rows, columns, channels]` to `[batch, frames, outputs]`.

    A column is read twice: by its maximum over the rows, which finds a wheeze at any pitch, and row by
    row, which tells a heart from a crackle. Each of the `blocks` is a dilation, and whether it looks ahead.
    A column of zeros stays zero, so that silence is the same as the ends of the audio.
    """
    feature_map = keras.Input((rows, None, channels))
    columns = layers.Permute((2, 1, 3), dtype="float32")(feature_map)
    by_row = layers.Reshape((-1, rows * channels), dtype="float32")(columns)
    x = layers.Concatenate(dtype="float32")([ops.max(columns, axis=2), by_row])
    x = layers.Dense(width, use_bias=False, dtype="float32")(x)
    x = layers.ReLU(dtype="float32")(BatchNorm(dtype="float32")(x))
    sounding = ops.sign(ops.max(ops.abs(by_row), axis=2, keepdims=True))
    for dilation, looks_ahead in blocks:
        x = TimeBlock(dilation, looks_ahead=looks_ahead)(layers.Multiply(dtype="float32")([x, sounding]))
    rare, small = keras.initializers.Constant(-2.0), keras.initializers.RandomNormal(stddev=0.01)
    x = layers.Dense(frames_per_column * outputs, None, True, small, rare, dtype="float32")(x)
    return keras.Model(feature_map, layers.Reshape((-1, outputs), dtype="float32")(x), name="frame_head")
