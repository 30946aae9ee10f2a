"""A trained model, ready for audio."""

import copy
import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from respiro_tf.audio.decode import RATES_HZ
from respiro_tf.audio.meter import Meter
from respiro_tf.audio.samples import resample, resample_blocks, to_blocks
from respiro_tf.backend import import_tensorflow, usable_cores
from respiro_tf.corpus.examples.clips import ClipReader, scored_clips
from respiro_tf.corpus.types import Example
from respiro_tf.detection.frames import FrameReader, Frames, hear_frames
from respiro_tf.detection.scan import Scanner
from respiro_tf.detection.timeline import Timeline
from respiro_tf.errors import RespiroError
from respiro_tf.inference.patients import pool_channels
from respiro_tf.inference.stored import StoredModel
from respiro_tf.inference.stream import Stream, checked
from respiro_tf.inference.windows import hear_windows, read_timeline, with_course

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prediction:
    """The chosen label, and the probability of each."""

    label: str
    probabilities: dict[str, float]


class Classifier:
    """Made by `respiro_tf.load`. The weights, and TensorFlow if they need it, are loaded on first use.

    >>> classifier = respiro_tf.load()
    >>> classifier.task, classifier.labels, classifier.sample_rate
    ('sound-4', ['normal', 'crackle', 'wheeze', 'both'], 4000)
    """

    def __init__(self, stored: StoredModel) -> None:
        self._stored = stored
        self._unknown_devices: set[str] = set()

    @property
    def labels(self) -> list[str]:
        """The normal label is first."""
        return list(self._stored.card.labels)

    @property
    def sample_rate(self) -> int:
        """The rate in Hz at which the model listens."""
        return self._stored.card.sample_rate

    @property
    def task(self) -> str:
        """The name of what it was trained to tell apart, such as `sound-4`."""
        return self._stored.card.task

    @property
    def devices(self) -> list[str]:
        """The stethoscopes that the model adapts to. Most models have none."""
        return list(self._stored.card.devices)

    @property
    def frame_names(self) -> list[str]:
        """The columns of a detector's `frames`. Another model has none."""
        detector = self._stored.card.detector
        return list(detector.outputs) if detector else []

    @cached_property
    def keras_model(self) -> Any:
        """The Keras model: `[batch, samples]` at `sample_rate` to probabilities, `[batch, classes]`."""
        path = self._stored.keras_file("as a Keras model")
        import_tensorflow()
        from respiro_tf.inference.runners.keras_runner import load_keras

        return load_keras(path)

    def classify(self, audio: ArrayLike, rate: float, *, device: str | None = None) -> Prediction:
        """Classify one breath, or one recording if the model's task labels recordings.

        Args:
            audio: `[samples]` or `[samples, channels]`, of any length: floats in [-1, 1], or PCM integers.
            rate: The audio's sample rate in Hz. It is resampled to the model's.
            device: One of `devices`. Any other stethoscope gets the general model and no correction.

        >>> list(respiro_tf.load().classify(audio[: 2 * rate], rate).probabilities)
        ['normal', 'crackle', 'wheeze', 'both']
        """
        meter = Meter(to_blocks(audio), _checked(rate))
        for caution in meter.cautions:
            log.warning("%s", caution)
        if meter.separate_channels:
            log.warning("The channels are not one sound, and are averaged. Classify each one alone.")
        clip = resample(np.concatenate(list(meter)), rate, self.sample_rate)
        return classify_clip(self, clip, device=device)

    def scan(self, audio: ArrayLike, rate: float, *, device: str | None = None) -> Timeline:
        """Find the abnormal events in unannotated audio of any length, and judge the recording.

        The arguments are `classify`'s. A model that labels whole recordings gives a verdict and no events.
        Channels that are not one sound are pooled as a patient's sites, with a warning in the timeline.

        >>> respiro_tf.load().scan(audio, rate).label
        'wheeze'
        """
        blocks = to_blocks(audio)
        return scan_blocks(self, blocks, _checked(rate), channels=blocks[0].shape[1], device=device)

    def frames(self, audio: ArrayLike, rate: float) -> Frames:
        """A detector's probabilities for each short frame of the audio, from which `scan` reads its events.

        The arguments are `classify`'s. Channels are averaged.

        >>> classifier = respiro_tf.load()
        >>> frames = classifier.frames(audio, rate)
        >>> frames.probabilities.shape == (len(frames), len(classifier.frame_names))
        True
        """
        if not (detector := self._stored.card.detector):
            raise RespiroError("Only a detector has frames, and this model has none. Use `scan`.")
        mono, from_first = Meter(to_blocks(audio), _checked(rate)), bool(detector.edge_samples)
        return hear_audio(self, resample_blocks(mono, rate, self.sample_rate, from_first=from_first))

    def stream(self, rate: float) -> Stream:
        """Begin to scan audio at `rate` Hz that will come in pieces, such as a microphone's.

        >>> stream = respiro_tf.load().stream(rate)
        >>> events = stream.push(audio)
        >>> stream.close().duration
        10.0
        """
        if not self._stored.card.detector:
            raise RespiroError("Only a detector can listen live, and this model has none. Use `scan`.")
        return Stream(one_core_runner(self).detect, self._stored.card, _checked(rate))

    def _device_number(self, device: str | None) -> int:
        number = self._stored.card.device_number(device)
        if device and not number and device not in self._unknown_devices:
            self._unknown_devices.add(device)
            known = ", ".join(self.devices) or "no device"
            log.warning("This model adapts to %s, so '%s' is treated like any other.", known, device)
        return number

    @cached_property
    def _runner(self) -> Any:
        if self._stored.litert:
            from respiro_tf.inference.runners.litert_runner import LiteRTRunner

            return LiteRTRunner(self._stored.litert, cores=usable_cores())
        model = self.keras_model
        from respiro_tf.inference.runners.keras_runner import KerasRunner

        return KerasRunner(model)


# The package's own ways into a classifier are functions, so that the class has only its public face.


def stored_model(classifier: Classifier) -> StoredModel:
    return classifier._stored


def warm_up(classifier: Classifier) -> None:
    """Load the weights now, so that a damaged model is told once, and not as the fault of each file."""
    silence = np.zeros(1, np.float32)
    if classifier._stored.card.detector:
        classifier._runner.detect(silence)
    else:
        classifier._runner([(silence, 0)])


def one_core_runner(classifier: Classifier) -> Any:
    """A runner for one of several threads. TensorFlow shares the cores out itself, so needs no other."""
    return classifier._runner.for_one_core() if classifier._stored.litert else classifier._runner


def with_runner(classifier: Classifier, runner: Any) -> Classifier:
    twin = copy.copy(classifier)
    twin._runner = runner
    return twin


def embed_clips(classifier: Classifier, clips: Iterable[np.ndarray]) -> np.ndarray:
    """Return `[clips, width]` for mono audio at the model's rate."""
    return classifier._runner.embed(clips)


def classify_clip(classifier: Classifier, clip: np.ndarray, *, device: str | None) -> Prediction:
    """`Classifier.classify`, for mono audio that is already repaired and at the model's rate."""
    (row,) = classifier._runner([(clip, classifier._device_number(device))])
    labels = classifier.labels
    return Prediction(labels[int(row.argmax())], dict(zip(labels, row.tolist(), strict=True)))


def hear_audio(classifier: Classifier, samples: Iterable[np.ndarray]) -> Frames:
    """A detector's frames, for pieces of mono audio at the model's rate."""
    card = classifier._stored.card
    assert card.detector
    return hear_frames(samples, classifier._runner.detect, card.detector, rate=card.sample_rate)


def scan_blocks(
    classifier: Classifier, blocks: Iterable[np.ndarray], rate: float, *, channels: int, device: str | None
) -> Timeline:
    """`Classifier.scan`, for audio that comes in blocks of `[samples, channels]`."""
    found = scan_channels(classifier, blocks, rate, channels=channels, device=device)
    return pool_channels(found, classifier._stored.card)


def scan_channels(
    classifier: Classifier, blocks: Iterable[np.ndarray], rate: float, *, channels: int, device: str | None
) -> dict[int | None, Timeline]:
    """A timeline for each channel if they are not one sound, and otherwise the mix's, under None."""
    meter = Meter(blocks, rate) if channels > 1 else None
    if meter and (numbers := meter.separate_channels):
        return {n: _scan(classifier, _Channel(blocks, n), rate, None, device) for n in numbers}
    return {None: _scan(classifier, blocks, rate, meter, device)}


@dataclass(frozen=True)
class _Channel:
    """Unlike a generator, it can be read twice without being held in memory."""

    blocks: Iterable[np.ndarray]
    number: int

    def __iter__(self) -> Iterator[np.ndarray]:
        return (block[:, self.number - 1 : self.number] for block in self.blocks)


def _scan(
    classifier: Classifier, blocks: Iterable[np.ndarray], rate: float, meter: Meter | None, device: str | None
) -> Timeline:
    """Blocks of several channels come with their `meter`."""
    card, number = classifier._stored.card, classifier._device_number(device)
    task, ignores_offsets = card.get_task(), bool(card.detector and card.detector.edge_samples)
    if ignores_offsets and not meter:  # There is nothing to repair, so one pass is enough.
        meter = Meter((), rate)
        mono = meter.measuring(blocks)
    else:
        mono = iter(meter := meter or Meter(blocks, rate))
    samples = resample_blocks(mono, rate, card.sample_rate, from_first=ignores_offsets)
    if card.detector:
        reader, scanner = (
            FrameReader(classifier._runner.detect, card.detector, rate=card.sample_rate),
            Scanner(task),
        )
        for frames in classifier._runner.run_all(job for piece in samples for job in reader.jobs(piece)):
            scanner.push(frames)
        timeline = scanner.timeline(reader.flush())
    elif card.unit == "event":
        windows = hear_windows(
            samples,
            card.sample_rate,
            lambda clips: classifier._runner((clip, number) for clip in clips),
            model_rate=card.sample_rate,
            settings=card.scan,
        )
        timeline = with_course(read_timeline(windows, card.labels, card.scan), windows, task, card.scan)
    else:
        clip = np.concatenate(list(samples))
        prediction = classify_clip(classifier, clip if len(clip) else np.zeros(1, np.float32), device=device)
        timeline = Timeline(0.0, prediction.label, prediction.probabilities)
    return checked(timeline, meter, card)


def predict_examples(classifier: Classifier, examples: list[Example]) -> np.ndarray:
    """Return `[examples, classes]`."""
    card = classifier._stored.card
    read = ClipReader(card.sample_rate)
    clips = scored_clips(examples, read, smart_samples=card.smart_padding_samples, normal=card.labels[0])
    return classifier._runner((clip, card.device_number(device)) for clip, device in clips)


def _checked(rate: float) -> float:
    if not isinstance(rate, Real) or not RATES_HZ[0] <= float(rate) <= RATES_HZ[1]:
        raise RespiroError(f"The rate must be in Hz, from {RATES_HZ[0]} to {RATES_HZ[1]}. Received {rate!r}.")
    return rate
