"""Objectives: a batch to one loss for each of its rows."""

from collections.abc import Callable, Sequence

import numpy as np
import tensorflow as tf

from respiro_tf.models.network import Network
from respiro_tf.recipe.schema import Objective
from respiro_tf.training.engine.losses import label_loss

Batch = dict[str, tf.Tensor]
Loss = Callable[[Batch], tf.Tensor]
# A part of the loss, from one stream's share of the batch and that stream's outputs.
Term = Callable[[Batch, dict[str, tf.Tensor]], tf.Tensor]
RunStream = Callable[[int, Batch], dict[str, tf.Tensor]]
# The loss, from the sum of the terms and every stream's outputs.
AcrossStreams = Callable[[tf.Tensor, list[dict[str, tf.Tensor]]], tf.Tensor]


def label_term(objective: Objective, class_counts: np.ndarray) -> Term:
    """The loss against the labels. Class weights are scaled so that their mean over the examples is one."""
    weights = np.maximum(class_counts, 1) ** -float(objective.class_weights)
    weights = (weights / np.average(weights, weights=class_counts)).astype(np.float32)
    loss = label_loss(objective, len(weights))

    def term(batch: Batch, outputs: dict[str, tf.Tensor]) -> tf.Tensor:
        targets = batch["targets"]
        return tf.reduce_sum(targets * weights, axis=-1) * loss(targets, outputs["logits"])

    return term


def network_loss(
    network: Network, terms: Sequence[Term], across: AcrossStreams | None = None, run: RunStream | None = None
) -> Loss:
    """Sum the terms in each stream. `across` may then add what compares the streams.

    `run` takes the place of the network's own way from a stream's share of the batch to its outputs.
    """

    def loss(batch: Batch) -> tf.Tensor:
        total, streams = 0.0, []
        for index in range(batch["images"].shape[1]):
            share = {name: tensor[:, index] for name, tensor in batch.items()}
            streams.append(
                run(index, share) if run else network.stream(index, share["images"], training=True)
            )
            total += sum(term(share, streams[-1]) for term in terms)
        return across(total, streams) if across else total

    return loss
