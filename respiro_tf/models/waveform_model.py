"""The whole model: a waveform in, probabilities out."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.features.front_end import FrontEnd
from respiro_tf.features.patches import Patches
from respiro_tf.models.network import Network
from respiro_tf.runs.card import ModelCard


@keras.saving.register_keras_serializable("respiro")
class WaveformModel(keras.Model):
    """`[batch, samples]` at the model's rate, of any length, to `[batch, classes]`.

    Args:
        patches: Pads the waveform and cuts it.
        front_end: Turns each patch into an image.
        networks: Classify the images. After the general one may come one for each of the card's devices.
        aggregate: How patches are combined: `mean` or `vote`.
        card: The content of the model's `respiro.json`.
    """

    def __init__(
        self,
        patches: Patches,
        front_end: FrontEnd,
        networks: list[Network],
        aggregate: str,
        card: dict[str, Any],
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.patches = patches
        self.front_end = front_end
        self.networks = networks
        self.aggregate = aggregate
        self.card = ModelCard.model_validate(card)
        self.built = True

    def call(self, waveform: tf.Tensor, device: tf.Tensor | None = None) -> tf.Tensor:
        """`device` is a scalar: 0 for an unknown device, or else 1 more than its index in `card.devices`."""
        patches = self.patches(waveform)
        probabilities = self.classify_patches(tf.reshape(patches, (-1, self.patches.framing.patch)), device)
        batch, count = tf.unstack(tf.shape(patches)[:2])
        return self.combine(tf.reshape(probabilities, (batch, count, probabilities.shape[-1])))

    def classify_patches(self, patches: tf.Tensor, device: tf.Tensor | None = None) -> tf.Tensor:
        """`[patches, patch samples]` to `[patches, classes]`."""
        images = self.front_end(patches, devices=None if device is None else device[None])
        branches = [lambda network=network: network(images)["probabilities"] for network in self.networks]
        return branches[0]() if device is None or len(branches) == 1 else tf.switch_case(device, branches)

    def combine_each(self, clips: list[np.ndarray]) -> np.ndarray:
        """Combine the `[patches, classes]` of clips that differ in length."""
        combined = np.empty((len(clips), clips[0].shape[1]), np.float32)
        counts = np.array([len(rows) for rows in clips])
        for count in np.unique(counts):
            alike = np.flatnonzero(counts == count)
            combined[alike] = self.combine(tf.constant(np.stack([clips[n] for n in alike])))
        return combined

    def combine(self, probabilities: tf.Tensor) -> tf.Tensor:
        """`[batch, patches, classes]` to `[batch, classes]`.

        A vote goes to the label that most patches choose, and a tie to the higher mean probability.
        Its result is the mean of the winning patches, whose largest entry is always the winner's.
        """
        mean = tf.reduce_mean(probabilities, axis=1)
        if self.aggregate == "mean":
            return mean
        choices = tf.argmax(probabilities, axis=-1)
        votes = tf.reduce_sum(tf.one_hot(choices, probabilities.shape[-1]), axis=1)
        won = tf.cast(choices == tf.argmax(votes + mean / 2, axis=-1)[:, None], tf.float32)[..., None]
        return tf.reduce_sum(probabilities * won, axis=1) / tf.reduce_sum(won, axis=1)

    def compute_output_shape(self, input_shape: Any) -> tuple[int | None, int]:
        return input_shape[0], len(self.card.labels)

    def get_config(self) -> dict[str, Any]:
        parts = {"patches": self.patches, "front_end": self.front_end, "networks": list(self.networks)}
        settings = {"name": self.name, "aggregate": self.aggregate, "card": self.card.model_dump(mode="json")}
        return keras.saving.serialize_keras_object(parts) | settings

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "WaveformModel":
        return cls(**keras.saving.deserialize_keras_object(config))
