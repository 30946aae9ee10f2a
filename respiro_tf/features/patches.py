"""Padding and patch cutting inside a model."""

from dataclasses import asdict
from typing import Any

import keras
import tensorflow as tf

from respiro_tf.audio.framing import Framing
from respiro_tf.features.remainder import missing


@keras.saving.register_keras_serializable("respiro")
class Patches(keras.layers.Layer):
    """`[batch, samples]` of any length to `[batch, patches, patch samples]`, exactly as `Framing` cuts.

    Args:
        framing: The fields of a `Framing`.
    """

    def __init__(self, framing: dict[str, Any], **kwargs: Any) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.framing = Framing(**framing)

    def call(self, waveform: tf.Tensor) -> tf.Tensor:
        framing, length = self.framing, tf.shape(waveform)[1]
        if framing.padding == "repeat":
            padded = (framing.minimum + length - 1) // length * length
        else:
            padded = tf.maximum(length, framing.minimum)
        if framing.pad_last:
            padded += missing(padded - framing.patch, framing.stride)
        last = 0 if framing.first_only else padded - framing.patch
        starts = tf.concat([tf.range(0, last, framing.stride), [last]], axis=0)
        positions = starts[:, None] + tf.range(framing.patch)
        if framing.padding == "zero":
            return tf.gather(tf.pad(waveform, [[0, 0], [0, padded - length]]), positions, axis=1)
        if framing.padding == "seamless":
            ramp = tf.cast(tf.range(length), tf.float32) / tf.cast(tf.maximum(length - 1, 1), tf.float32)
            waveform -= ramp * (waveform[:, -1:] - waveform[:, :1])
        if framing.padding == "reflect":
            waveform = tf.concat([waveform, tf.reverse(waveform, [1])], axis=1)
        return tf.gather(waveform, positions % tf.shape(waveform)[1], axis=1)

    def compute_output_shape(self, input_shape: Any) -> tuple[int | None, ...]:
        return input_shape[0], None, self.framing.patch

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"framing": asdict(self.framing)}
