"""A trained model, ready for audio."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from respiro_tf.audio.decode import resample, to_mono
from respiro_tf.backend import import_tensorflow
from respiro_tf.corpus.clips import load_clips
from respiro_tf.corpus.types import Example
from respiro_tf.errors import RespiroError
from respiro_tf.inference.stored import StoredModel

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

    def classify(self, audio: ArrayLike, rate: float) -> Prediction:
        """Classify one breath, or one recording if the model's task labels recordings.

        Args:
            audio: `[samples]` or `[samples, channels]`, of any length: floats in [-1, 1], or PCM integers.
            rate: The audio's sample rate in Hz. It is resampled to the model's.
        """
        if not isinstance(rate, Real) or not _LOWEST_RATE <= rate < float("inf"):
            raise RespiroError(f"The rate must be in Hz, such as 8000. Received {rate!r}.")
        (row,) = self._runner([resample(to_mono(audio), rate, self.sample_rate)])
        return Prediction(self.labels[int(row.argmax())], dict(zip(self.labels, row.tolist(), strict=True)))

    @cached_property
    def _runner(self) -> Any:
        import_tensorflow()
        from respiro_tf.inference.runners import KerasRunner, SavedModelRunner, load_keras

        path = self._stored.path
        return KerasRunner(load_keras(path)) if self._stored.is_keras else SavedModelRunner(path)


def predict_examples(classifier: Classifier, examples: list[Example]) -> np.ndarray:
    """Return `[examples, classes]`."""
    return classifier._runner(load_clips(examples, classifier.sample_rate))
