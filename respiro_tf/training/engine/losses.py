"""Losses. Each takes `[batch, ...]` and gives one value for each row."""

from collections.abc import Callable

import keras
import tensorflow as tf

from respiro_tf.errors import RespiroError
from respiro_tf.recipe.registry import LOSSES, blaming
from respiro_tf.recipe.schema import Objective

FOCAL_ALPHA, FOCAL_EXPONENT = 0.25, 2.0


def cross_entropy(targets: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """Equation 7 of the CNN-MoE paper, without the weight penalty."""
    return -tf.reduce_sum(targets * tf.nn.log_softmax(logits), axis=-1)


def kl_divergence(targets: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """Equation 14 of the CNN-MoE paper, without the weight penalty."""
    return cross_entropy(targets, logits) + tf.reduce_sum(tf.math.xlogy(targets, targets), axis=-1)


def focal_loss(targets: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """The sigmoid focal loss of Lin et al., summed over classes. The triplet paper misprints it."""
    mean = keras.losses.binary_focal_crossentropy(
        targets, logits, apply_class_balancing=True, alpha=FOCAL_ALPHA, gamma=FOCAL_EXPONENT, from_logits=True
    )
    return mean * logits.shape[-1]


def euclidean_distance(first: tf.Tensor, second: tf.Tensor) -> tf.Tensor:
    """The small constant keeps the gradient finite where the two are equal."""
    return tf.sqrt(tf.reduce_sum(tf.square(first - second), axis=-1) + 1e-12)


def label_loss(objective: Objective, classes: int) -> Callable[[tf.Tensor, tf.Tensor], tf.Tensor]:
    """The recipe's loss, with its label smoothing."""
    name, function = objective.loss, LOSSES.function(objective.loss)

    def loss(targets: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
        with blaming(LOSSES[name].plugin, f"the loss '{name}'"):
            return function(targets + objective.label_smoothing * (1 / classes - targets), logits)

    if plugin := LOSSES[name].plugin:
        _check_rows(loss, classes, f"{plugin.name}: the loss '{name}'")
    return loss


def _check_rows(loss: Callable[[tf.Tensor, tf.Tensor], tf.Tensor], classes: int, what: str) -> None:
    """Another shape would be broadcast, and a loss without a gradient would train nothing, both silently."""
    rows = tf.TensorSpec((classes + 1, classes))

    @tf.function(input_signature=[rows, rows], autograph=False)
    def trace(targets: tf.Tensor, logits: tf.Tensor) -> None:
        values = loss(targets, logits)
        if not tf.is_tensor(values) or not values.shape.is_compatible_with(rows.shape[:1]):
            raise RespiroError(
                f"{what} must return one value for each row, [batch]. Reduce over axis=-1 only."
            )
        if tf.gradients(values, logits) == [None]:
            raise RespiroError(f"{what} has no gradient with respect to the logits, so it cannot train.")

    trace.get_concrete_function()
