"""A convolution that trains well on a CPU."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.layers.bias import add_bias

# On maps of up to this many places, a matrix product gives the kernel's gradient up to six times as fast.
_SMALL_MAP = 64
# It does for a transformer's patches too: on so wide a kernel, oneDNN's own gradient can take seconds.
_WIDE_KERNEL = 16


@keras.saving.register_keras_serializable("respiro")
class Convolution(keras.layers.Conv2D):
    """Keras's layer, with the same weights and outputs. It takes no groups and no dilation."""

    def call(self, inputs: tf.Tensor, training: bool | None = None) -> tf.Tensor:
        _, rows, columns, _ = self.compute_output_shape(inputs.shape)
        is_wide = min(self.kernel_size) >= _WIDE_KERNEL
        pays = None not in (rows, columns) and (rows * columns <= _SMALL_MAP or is_wide)
        is_even = self.padding == "valid" or self.strides == (1, 1)
        if training and pays and is_even and not tf.config.list_physical_devices("GPU"):
            outputs = tf.custom_gradient(self._with_product_gradient)(
                inputs, tf.convert_to_tensor(self.kernel)
            )
        else:
            outputs = self.convolution_op(inputs, self.kernel)
        return self.activation(add_bias(outputs, self.bias) if self.use_bias else outputs)

    def _with_product_gradient(self, inputs: tf.Tensor, kernel: tf.Tensor) -> tuple[tf.Tensor, Any]:
        strides, padding = [1, *self.strides, 1], self.padding.upper()

        def gradients(dy: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            by_kernel = tf.matmul(self._windows(inputs), tf.reshape(dy, (-1, self.filters)), transpose_a=True)
            by_input = tf.compat.v1.nn.conv2d_backprop_input(tf.shape(inputs), kernel, dy, strides, padding)
            return by_input, tf.reshape(by_kernel, kernel.shape)

        return tf.nn.conv2d(inputs, kernel, strides, padding), gradients

    def _windows(self, inputs: tf.Tensor) -> tf.Tensor:
        """A row for each place of the output, with all that the kernel reads there."""
        if self.padding == "same":
            inputs = tf.pad(
                inputs, [[0, 0], *([(size - 1) // 2, size // 2] for size in self.kernel_size), [0, 0]]
            )
        _, rows, columns, channels = inputs.shape
        places = np.arange(rows * columns).reshape(rows, columns)
        windows = np.lib.stride_tricks.sliding_window_view(places, self.kernel_size)
        read = windows[:: self.strides[0], :: self.strides[1]].ravel()
        gathered = tf.gather(tf.reshape(inputs, (-1, rows * columns, channels)), read, axis=1)
        return tf.reshape(gathered, (-1, windows[0, 0].size * channels))
