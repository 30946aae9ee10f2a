"""Adding a bias so that its gradient is right in 16 bits.

On a CPU, TensorFlow sums a bias's gradient in the activations' own type. In bfloat16, 256 + 1 is 256.
"""

from typing import Any

import tensorflow as tf


def add_bias(x: tf.Tensor, bias: tf.Tensor) -> tf.Tensor:
    bias = tf.cast(bias, x.dtype)
    return tf.nn.bias_add(x, bias) if x.dtype == tf.float32 else _add_in_16_bits(x, bias)


@tf.custom_gradient
def _add_in_16_bits(x: tf.Tensor, bias: tf.Tensor) -> tuple[tf.Tensor, Any]:
    """`reduce_sum` keeps its running total in float32."""
    return tf.nn.bias_add(x, bias), lambda dy: (dy, tf.reduce_sum(tf.reshape(dy, (-1, bias.shape[0])), 0))
