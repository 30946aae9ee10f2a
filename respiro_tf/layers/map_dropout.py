"""Dropout that is cheap on large feature maps, and differs from replica to replica."""

from typing import Any

import keras
import tensorflow as tf

from respiro_tf.layers.seeds import replica_seed


@keras.saving.register_keras_serializable("respiro")
class MapDropout(keras.layers.Layer):
    """Element-wise dropout that draws one byte for each element, where Keras draws a float.

    The rate is therefore rounded to the nearest 1/256.
    """

    def __init__(self, rate: float, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if not 0 <= rate < 1:
            raise ValueError(f"`rate` must be in [0, 1). Received: rate={rate}")
        self.rate = rate
        self.seed_generator = keras.random.SeedGenerator()

    def call(self, inputs: tf.Tensor, training: bool | None = None) -> tf.Tensor:
        dropped = min(round(self.rate * 256), 255)
        if not training or not dropped:
            return inputs
        size = tf.size(inputs)
        words = tf.random.stateless_uniform(
            [size // 4 + 1], replica_seed(self.seed_generator), None, None, tf.int32
        )
        draws = tf.reshape(tf.reshape(tf.bitcast(words, tf.uint8), [-1])[:size], tf.shape(inputs))
        return inputs * (tf.cast(draws >= dropped, inputs.dtype) * (256 / (256 - dropped)))

    def compute_output_shape(self, input_shape: Any) -> Any:
        return input_shape

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"rate": self.rate}
