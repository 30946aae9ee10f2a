"""Batch normalisation through TensorFlow's fused kernel."""

from typing import Any

import keras
import tensorflow as tf


@keras.saving.register_keras_serializable("respiro")
class BatchNorm(keras.layers.BatchNormalization):
    """Keras's layer with PyTorch's defaults, computed by one fused operation.

    Keras casts to float32 and normalises step by step, which takes a quarter of a CPU training
    step. As in PyTorch, the moving variance follows the unbiased estimate.
    """

    def __init__(self, momentum: float = 0.9, epsilon: float = 1e-5, **kwargs: Any) -> None:
        super().__init__(momentum=momentum, epsilon=epsilon, **kwargs)

    def call(self, inputs: tf.Tensor, training: bool | None = None) -> tf.Tensor:
        rank = len(inputs.shape)
        images = keras.ops.moveaxis(inputs, self.axis, -1) if self.axis % rank != rank - 1 else inputs
        shape, channels = tf.shape(images), images.shape[-1]
        if rank != 4:
            images = tf.reshape(images, (-1, 1, 1, channels))
        scale = self.gamma.value if self.scale else tf.ones(channels)
        shift = self.beta.value if self.center else tf.zeros(channels)
        outputs = (self._learn if training and self.trainable else self._by_moving)(images, scale, shift)
        if rank != 4:
            outputs = tf.reshape(outputs, shape)
        if self.axis % rank != rank - 1:
            outputs = keras.ops.moveaxis(outputs, -1, self.axis)
        return tf.ensure_shape(outputs, inputs.shape) if rank != 4 else outputs

    def _by_moving(self, images: tf.Tensor, scale: tf.Tensor, shift: tf.Tensor) -> tf.Tensor:
        mean, variance = self.moving_mean.value, self.moving_variance.value
        return tf.compat.v1.nn.fused_batch_norm(
            images, scale, shift, mean, variance, self.epsilon, is_training=False
        )[0]

    def _learn(self, images: tf.Tensor, scale: tf.Tensor, shift: tf.Tensor) -> tf.Tensor:
        """Normalise by the batch's statistics, and move the moving ones towards them."""
        outputs, mean, variance = tf.compat.v1.nn.fused_batch_norm(images, scale, shift, epsilon=self.epsilon)
        for moving, batch in ((self.moving_mean, mean), (self.moving_variance, variance)):
            moving.assign(self.momentum * moving + (1 - self.momentum) * batch)
        return outputs
