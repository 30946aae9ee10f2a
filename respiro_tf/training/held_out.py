"""A model's answers on patients whom it did not train on: the validation part's, or a fold's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from respiro_tf.corpus.examples.clips import recordings_of
from respiro_tf.corpus.types import Example, Recording
from respiro_tf.detection.frames import Frames, hear_frames
from respiro_tf.files import digest
from respiro_tf.inference.runners.keras_runner import KerasRunner
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.training.training_data import TrainingData


@dataclass(frozen=True)
class HeldOut:
    """The uncalibrated `probabilities` of the `examples`, and a detector's `frames` of their `recordings`."""

    name: str
    examples: list[Example]
    probabilities: np.ndarray
    recordings: list[Recording]
    frames: list[Frames]

    @classmethod
    def hear(cls, name: str, model: WaveformModel, data: TrainingData, examples: list[Example]) -> "HeldOut":
        card, recordings = model.card, recordings_of(examples)
        calibration, card.calibration, runner = card.calibration, None, KerasRunner(model)
        probabilities, card.calibration = runner(data.numbered_clips(examples)), calibration
        whole = (data.cache.read(Example(recording, 0, recording.duration, "")) for recording in recordings)
        detector, rate = card.detector, card.sample_rate
        frames = [hear_frames([x], runner.detect, detector, rate=rate) for x in whole] if detector else []
        return cls(name, examples, probabilities, recordings, frames)


def deal_patients(examples: Sequence[Example], count: int, *, seed: int) -> list[set[str]]:
    """Divide the patients into folds that are alike in their stethoscopes and their labels."""
    traits: dict[str, set[tuple[str, str]]] = {}
    for example in examples:
        traits.setdefault(example.patient, set()).add((example.device, example.label))
    order = sorted(traits, key=lambda patient: (sorted(traits[patient]), digest(seed, patient)))
    return [set(order[fold::count]) for fold in range(min(count, len(order)))]
