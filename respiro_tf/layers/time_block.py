"""A residual convolution over time."""

from typing import Any

import keras
import tensorflow as tf

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.layers.map_dropout import MapDropout


@keras.saving.register_keras_serializable("respiro")
class TimeBlock(keras.layers.Layer):
    """Adds to each step of `[batch, steps, channels]` what it hears `dilation` steps before and after.

    Unless it `looks_ahead`, all three taps lie as many steps earlier.
    The three taps are joined and go through a dense layer, because LiteRT's dilated convolution
    needs to know the length.
    """

    def __init__(self, dilation: int, dropout: float = 0.1, looks_ahead: bool = True, **kwargs: Any) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.dilation = dilation
        self.looks_ahead = looks_ahead
        self.dropout = MapDropout(dropout, dtype="float32")
        self.norm = BatchNorm(gamma_initializer=keras.initializers.Constant(0.5), dtype="float32")

    def build(self, input_shape: Any) -> None:
        channels = input_shape[-1]
        self.kernel = self.add_weight((3 * channels, channels), "he_uniform", name="kernel")
        self.norm.build(input_shape)

    def call(self, inputs: tf.Tensor, training: bool | None = None) -> tf.Tensor:
        step, after = self.dilation, self.dilation * self.looks_ahead
        padded = tf.pad(inputs, [[0, 0], [2 * step - after, after], [0, 0]])
        if steps := inputs.shape[1]:  # In training: this slice has a much faster gradient.
            taps = tf.concat([tf.slice(padded, (0, n * step, 0), (-1, steps, -1)) for n in range(3)], axis=-1)
        else:
            taps = tf.concat([padded[:, : -2 * step], padded[:, step:-step], padded[:, 2 * step :]], axis=-1)
        heard = tf.nn.relu(self.norm(tf.matmul(taps, self.kernel), training=training))
        return inputs + self.dropout(heard, training=training)

    def compute_output_shape(self, input_shape: Any) -> Any:
        return input_shape

    def get_config(self) -> dict[str, Any]:
        own = {"dilation": self.dilation, "dropout": self.dropout.rate, "looks_ahead": self.looks_ahead}
        return super().get_config() | own
