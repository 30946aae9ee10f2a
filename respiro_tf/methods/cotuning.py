"""Co-tuning (You et al., 2020): training the pre-trained head beside the new one."""

import logging
from functools import cached_property

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.inference.runners.keras_runner import map_patches
from respiro_tf.methods.cotuning_relationship import category_relationship
from respiro_tf.models.network import Network
from respiro_tf.recipe.schema import CoTuningSettings
from respiro_tf.training.engine.objectives import Batch
from respiro_tf.training.training_data import TrainingData

log = logging.getLogger(__name__)


def source_loss(targets: tf.Tensor, source_logits: tf.Tensor, relationship: tf.Tensor) -> tf.Tensor:
    """The second term of equation 2: cross-entropy of the source head against the translated labels."""
    return -tf.reduce_sum(tf.matmul(targets, relationship) * tf.nn.log_softmax(source_logits), axis=-1)


class CoTuningTerm:
    """The source head's share of the loss. Make it while the weights are still the pre-trained ones.

    StochNorm is batch norm in inference, so the relationship is the same as before the replacement.
    """

    def __init__(
        self, data: TrainingData, network: Network, head: keras.Model, settings: CoTuningSettings
    ) -> None:
        self.head = head
        self._data = data
        self._backbone = network.backbones[0]
        self._weight = settings.weight
        log.info("Co-tuning first runs the pre-trained model over the data once.")
        logits, classes = self._source_logits("train")
        self.relationship = category_relationship(
            logits,
            classes,
            method=settings.relationship,
            validation=self._source_logits("validation") if settings.relationship == "reverse" else None,
            classes=len(data.first_labels),
            source_temperature=settings.source_temperature,
        )

    def __call__(self, batch: Batch, outputs: dict[str, tf.Tensor]) -> tf.Tensor:
        logits = self.head(outputs["map"], training=True)["logits"]
        return self._weight * source_loss(batch["targets"], logits, self.relationship)

    @cached_property
    def _source_model(self) -> tf.types.experimental.Callable:
        def logits(patches: tf.Tensor, device: tf.Tensor) -> tf.Tensor:
            images = self._data.front_end(patches, devices=device[None])
            return self.head(self._backbone(images, training=False), training=False)["logits"]

        return self._data.compile(logits)

    def _source_logits(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """Return each patch's source logits and its target class."""
        data = self._data
        examples = [example for example in data.parts[part] if example.label in data.first_labels]
        if not examples:
            return np.zeros((0, 0)), np.zeros(0, int)
        rows = map_patches(self._source_model, data.recipe.framing, data.numbered_clips(examples))
        classes = [data.first_labels.index(example.label) for example in examples]
        return np.concatenate(rows), np.repeat(classes, [len(found) for found in rows])
