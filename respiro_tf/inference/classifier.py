"""A trained model, ready for audio."""

import logging
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from respiro_tf.audio.decode import resample, to_mono
from respiro_tf.backend import import_tensorflow
from respiro_tf.corpus.clips import ClipReader, scored_clips
from respiro_tf.corpus.types import Example
from respiro_tf.errors import RespiroError
from respiro_tf.inference.stored import StoredModel

log = logging.getLogger(__name__)

_LOWEST_RATE = 100


@dataclass(frozen=True)
class Prediction:
    """The chosen label, and the probability of each."""

    label: str
    probabilities: dict[str, float]


class Classifier:
    """Made by `respiro_tf.load`. TensorFlow and the weights are loaded on first use."""

    def __init__(self, stored: StoredModel) -> None:
        self._stored = stored
        self._unknown_devices: set[str] = set()

    @property
    def labels(self) -> list[str]:
        return list(self._stored.card.labels)

    @property
    def sample_rate(self) -> int:
        """The rate in Hz at which the model listens."""
        return self._stored.card.sample_rate

    @property
    def task(self) -> str:
        return self._stored.card.task

    @property
    def devices(self) -> list[str]:
        """The stethoscopes that the model adapts to. Most models have none."""
        return list(self._stored.card.devices)

    @property
    def keras_model(self) -> Any:
        """The Keras model, waveform in and probabilities out, of a run or a `.keras` file."""
        if not self._stored.is_keras:
            raise RespiroError(f"{self._stored.path}: holds no Keras model. Load its run or a .keras export.")
        return self._runner.model

    def classify(self, audio: ArrayLike, rate: float, *, device: str | None = None) -> Prediction:
        """Classify one breath, or one recording if the model's task labels recordings.

        Args:
            audio: `[samples]` or `[samples, channels]`, of any length: floats in [-1, 1], or PCM integers.
            rate: The audio's sample rate in Hz. It is resampled to the model's.
            device: One of `devices`. Any other stethoscope gets the general model and no correction.
        """
        if not isinstance(rate, Real) or not _LOWEST_RATE <= rate < float("inf"):
            raise RespiroError(f"The rate must be in Hz, such as 8000. Received {rate!r}.")
        (row,) = self._runner(
            [(resample(to_mono(audio), rate, self.sample_rate), self._device_number(device))]
        )
        return Prediction(self.labels[int(row.argmax())], dict(zip(self.labels, row.tolist(), strict=True)))

    def _device_number(self, device: str | None) -> int:
        number = self._stored.card.device_number(device)
        if device and not number and device not in self._unknown_devices:
            self._unknown_devices.add(device)
            known = ", ".join(self.devices) or "no device"
            log.warning("This model adapts to %s, so '%s' is treated like any other.", known, device)
        return number

    @cached_property
    def _runner(self) -> Any:
        import_tensorflow()
        from respiro_tf.inference.runners import KerasRunner, SavedModelRunner, load_keras

        path = self._stored.path
        return (
            KerasRunner(load_keras(path)) if self._stored.is_keras else SavedModelRunner(path, self.devices)
        )


def predict_examples(classifier: Classifier, examples: list[Example]) -> np.ndarray:
    """Return `[examples, classes]`."""
    card = classifier._stored.card
    clips = scored_clips(
        examples,
        ClipReader(card.sample_rate),
        smart_samples=card.smart_padding_samples,
        normal=card.labels[0],
    )
    return classifier._runner((clip, card.device_number(device)) for clip, device in clips)
