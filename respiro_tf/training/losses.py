"""Losses. Each takes `[batch, classes]` and gives one value for each row."""

import tensorflow as tf


def cross_entropy(targets: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """Equation 7 of the CNN-MoE paper, without the weight penalty."""
    return -tf.reduce_sum(targets * tf.nn.log_softmax(logits), axis=-1)


def kl_divergence(targets: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """Equation 14 of the CNN-MoE paper, without the weight penalty."""
    return cross_entropy(targets, logits) + tf.reduce_sum(tf.math.xlogy(targets, targets), axis=-1)


LOSSES = {"cross-entropy": cross_entropy, "kl": kl_divergence}
