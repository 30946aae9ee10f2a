"""The whole model: a waveform in, probabilities out."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.detection.outputs import WINDOW
from respiro_tf.features.front_end import FrontEnd
from respiro_tf.features.patches import Patches
from respiro_tf.features.remainder import missing
from respiro_tf.models.network import Network
from respiro_tf.recipe.frame_grid import WINDOW_SECONDS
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
        branches = [partial(_probabilities, network, images) for network in self.networks]
        return branches[0]() if device is None else _route(device, branches)

    def embed(self, waveform: tf.Tensor) -> tf.Tensor:
        """`[batch, samples]` to `[batch, width]`: the mean of the patches' embeddings."""
        patches = self.patches(waveform)
        embeddings = self.embed_patches(tf.reshape(patches, (-1, self.patches.framing.patch)))
        batch, count = tf.unstack(tf.shape(patches)[:2])
        return tf.reduce_mean(tf.reshape(embeddings, (batch, count, embeddings.shape[-1])), axis=1)

    def embed_patches(self, patches: tf.Tensor, device: tf.Tensor | None = None) -> tf.Tensor:
        """`[patches, patch samples]` to the general network's `[patches, width]`."""
        images = self.front_end(patches, devices=None if device is None else device[None])
        return self.networks[0](images)["embedding"]

    def frames(self, waveform: tf.Tensor) -> tf.Tensor:
        """A detector's `[batch, frames, outputs]` probabilities. Frame `t` begins at `t * frame_samples`."""
        with tf.device("CPU"):  # A GPU may multiply in TF32, which would move the edges of events.
            return self._frames(waveform)

    def _frames(self, waveform: tf.Tensor) -> tf.Tensor:
        detector, network = self.card.detector, self.networks[0]
        assert detector and network.frame_head
        images = self.front_end(self._with_margins(waveform))
        feature_map = network.backbones[0](images, training=False)
        if detector.edge_samples:
            logits = network.frame_logits(images, feature_map, training=False)
        else:
            logits = network.frame_head(feature_map, training=False)
        width = max(round(WINDOW_SECONDS * self.front_end.rate / detector.column_samples), 1)
        step = detector.grid_samples // detector.column_samples
        windows = network.abnormal_windows(feature_map, width=width, step=step)
        starts = tf.range(0, tf.shape(waveform)[1], detector.frame_samples) + detector.edge_samples
        by_frame = tf.sigmoid(tf.gather(logits, starts // detector.frame_samples, axis=1))
        by_window, place = (
            tf.gather(windows, starts // detector.grid_samples, axis=1),
            detector.column(WINDOW),
        )
        after = [by_frame[..., place:]] * (place < len(detector.head_outputs))
        return tf.concat([by_frame[..., :place], by_window, *after], axis=2)

    def _with_margins(self, waveform: tf.Tensor) -> tf.Tensor:
        """Extend audio to the grid, and so that each column of the spectrogram is centred on its own hop."""
        detector, features, length = self.card.detector, self.front_end.features, tf.shape(waveform)[1]
        assert detector
        margins = features.frame_samples(self.front_end.rate) - features.hop
        rest = missing(length, detector.grid_samples)
        if edge := detector.edge_samples:  # A constant is silence, and unlike zeros it makes no step.
            first = tf.tile(waveform[:, :1], (1, edge + margins // 2))
            last = tf.tile(waveform[:, -1:], (1, edge + rest + margins - margins // 2))
            return tf.concat([first, waveform, last], axis=1)
        # Format 2 mirrors the ends.
        places = (tf.range(length + rest + margins) + missing(margins // 2, 2 * length)) % (2 * length)
        return tf.gather(waveform, tf.minimum(places, 2 * length - 1 - places), axis=1)

    def combine_each(self, clips: list[np.ndarray]) -> np.ndarray:
        """Combine the `[patches, classes]` of clips that differ in length."""
        combined = np.empty((len(clips), clips[0].shape[1]), np.float32)
        counts = np.array([len(rows) for rows in clips])
        for count in np.unique(counts):
            alike = np.flatnonzero(counts == count)
            combined[alike] = self.combine(tf.constant(np.stack([clips[n] for n in alike])))
        return combined

    def combine(self, probabilities: tf.Tensor) -> tf.Tensor:
        """`[batch, patches, classes]` to calibrated `[batch, classes]`."""
        combined = tf.reduce_mean(probabilities, axis=1)
        if self.aggregate == "vote":
            combined = _vote(probabilities, combined)
        if calibration := self.card.calibration:
            bias = calibration.normal_bias * tf.one_hot(0, probabilities.shape[-1])
            return tf.nn.softmax(tf.math.log(tf.maximum(combined, 1e-7)) / calibration.temperature + bias)
        return combined

    def compute_output_shape(self, input_shape: Any) -> tuple[int | None, int]:
        return input_shape[0], len(self.card.labels)

    def get_config(self) -> dict[str, Any]:
        parts = {"patches": self.patches, "front_end": self.front_end, "networks": list(self.networks)}
        settings = {"name": self.name, "aggregate": self.aggregate, "card": self.card.model_dump(mode="json")}
        return keras.saving.serialize_keras_object(parts) | settings

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "WaveformModel":
        return cls(**keras.saving.deserialize_keras_object(config))


def _vote(probabilities: tf.Tensor, mean: tf.Tensor) -> tf.Tensor:
    """The label that most patches choose wins, and a tie goes to the higher mean probability.

    The result is the mean of the winning patches, whose largest entry is always the winner's.
    """
    choices = tf.argmax(probabilities, axis=-1)
    votes = tf.reduce_sum(tf.one_hot(choices, probabilities.shape[-1]), axis=1)
    won = tf.expand_dims(tf.cast(choices == tf.argmax(votes + mean / 2, axis=-1)[:, None], tf.float32), -1)
    return tf.reduce_sum(probabilities * won, axis=1) / tf.reduce_sum(won, axis=1)


def _probabilities(network: Network, images: tf.Tensor) -> tf.Tensor:
    return network(images)["probabilities"]


def _route(device: tf.Tensor, branches: Sequence[Callable[[], tf.Tensor]]) -> tf.Tensor:
    """Run only the numbered branch. LiteRT has `cond`, and no `switch_case`."""
    *earlier, last = branches
    return tf.cond(device == len(earlier), last, lambda: _route(device, earlier)) if earlier else last()
