"""Objectives: a batch to one loss for each of its rows."""

from collections.abc import Callable
from typing import Any

import tensorflow as tf

from respiro_tf.models.network import Network
from respiro_tf.recipe.schema import Objective
from respiro_tf.training.losses import LOSSES

Batch = dict[str, Any]
Loss = Callable[[Batch], tf.Tensor]


def label_loss(objective: Objective) -> Callable[[tf.Tensor, tf.Tensor], tf.Tensor]:
    """Return the recipe's loss of targets and logits."""

    def loss(targets: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
        smoothed = targets + objective.label_smoothing * (1 / targets.shape[-1] - targets)
        return LOSSES[objective.loss](smoothed, logits)

    return loss


def network_loss(network: Network, objective: Objective) -> Loss:
    classify = label_loss(objective)

    def loss(batch: Batch) -> tf.Tensor:
        outputs = network.stream(0, batch["images"][:, 0], training=True)
        return classify(batch["targets"][:, 0], outputs["logits"])

    return loss
