"""A detector's frames, and reading them from audio that comes in pieces."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from respiro_tf.audio.meter import SILENT_SPAN
from respiro_tf.detection.detector import Detector
from respiro_tf.detection.runs import widened

_BLOCK_SECONDS = 30
SILENCE_SECONDS = 0.25

# Samples to `[frames, outputs]`.
Detect = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Frames:
    """What a detector heard in each frame of `seconds`. `frames["covered"]` is one output's probabilities.

    `probabilities`, `[frames, outputs]`, are zero where `sounding` is false. `samples`, `[frames, samples]`,
    is the audio, if it was kept. Frame `n` begins `n * seconds` into the audio.

    `Classifier.frames` makes them, and `Classifier.frame_names` lists the outputs. The public parts are
    `frames[name]`, `len(frames)`, `seconds`, `probabilities` and `sounding`.

    >>> frames = respiro_tf.load().frames(audio, rate)
    >>> round(len(frames) * frames.seconds)
    10
    >>> frames["wheeze"].shape == (len(frames),)
    True
    """

    detector: Detector
    probabilities: np.ndarray
    sounding: np.ndarray
    seconds: float
    samples: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.sounding)

    def __getitem__(self, name: str) -> np.ndarray:
        detector = self.detector
        return self.probabilities[
            :, detector.column(name) if detector.has(name) else detector.sounds.index(name)
        ]

    @property
    def sounds(self) -> np.ndarray:
        """`[frames, sounds]`."""
        return self.probabilities[:, : len(self.detector.sounds)]

    def count(self, seconds: float) -> int:
        """The frames in a length of time, and at least one."""
        return max(round(seconds / self.seconds), 1)

    def cut(self, first: int, last: int | None = None) -> "Frames":
        samples = None if self.samples is None else self.samples[first:last]
        return Frames(
            self.detector, self.probabilities[first:last], self.sounding[first:last], self.seconds, samples
        )

    def without_samples(self) -> "Frames":
        return replace(self, samples=None)

    def read_by(self, **values: object) -> "Frames":
        """The same frames, with some of the detector's values replaced."""
        return replace(self, detector=self.detector.model_copy(update=values))


def join_frames(pieces: Sequence[Frames]) -> Frames:
    audio = [piece.samples for piece in pieces if piece.samples is not None]
    return replace(
        pieces[0],
        samples=np.concatenate(audio) if len(audio) == len(pieces) else None,
        probabilities=np.concatenate([piece.probabilities for piece in pieces]),
        sounding=np.concatenate([piece.sounding for piece in pieces]),
    )


class FrameReader:
    """Gives the frames that the whole of the audio would give at once, however it is cut.

    It waits for `block_seconds` of new audio and for all that the detector hears after it. Each block
    begins on the detector's grid, with all that it hears before. Longer blocks waste less.
    """

    def __init__(
        self, detect: Detect, detector: Detector, *, rate: int, block_seconds: float = _BLOCK_SECONDS
    ) -> None:
        self._detect, self._detector, self._rate = detect, detector, rate
        self._block = detector.grid_samples * math.ceil(block_seconds * rate / detector.grid_samples)
        self._ahead = detector.ahead_samples or detector.context_samples
        self._held = np.zeros(0, np.float32)
        self._lead = 0  # The held samples whose frames have been given.

    def push(self, samples: np.ndarray) -> Frames:
        """Take samples at the model's rate, and return the frames that no later audio can change."""
        return join_frames([self._read(self._held, 0, 0), *(job() for job in self.jobs(samples))])

    def jobs(self, samples: np.ndarray) -> Iterator[Callable[[], Frames]]:
        """Like `push`, but yield a job for each block. They may be run later, and at the same time."""
        self._held = np.concatenate([self._held, samples])
        while len(self._held) >= self._lead + self._block + self._ahead:
            yield partial(self._read, self._held, self._lead, self._block)
            done = max(self._lead + self._block - self._detector.context_samples, 0)
            self._held, self._lead = self._held[done:], self._lead + self._block - done

    def flush(self) -> Frames:
        """Return the other frames, as they are if the audio ends here. More may still be pushed."""
        return self._read(self._held, self._lead, len(self._held) - self._lead)

    def _read(self, held: np.ndarray, lead: int, length: int) -> Frames:
        detector, size = self._detector, self._detector.frame_samples
        if not length:
            empty = np.zeros((0, len(detector.outputs)), np.float32)
            return Frames(
                detector, empty, np.zeros(0, bool), size / self._rate, np.zeros((0, size), np.float32)
            )
        block = held[: lead + length + self._ahead]
        own = slice(lead // size, math.ceil((lead + length) / size))
        samples = np.pad(block, (0, -len(block) % size), "edge").reshape(-1, size)
        sounding = widened(np.ptp(samples, axis=1) > SILENT_SPAN, round(SILENCE_SECONDS * self._rate / size))[
            own
        ]
        return Frames(
            detector, self._detect(block)[own] * sounding[:, None], sounding, size / self._rate, samples[own]
        )


def hear_frames(samples: Iterable[np.ndarray], detect: Detect, detector: Detector, *, rate: int) -> Frames:
    """All the frames of some audio, without its samples."""
    reader = FrameReader(detect, detector, rate=rate)
    pieces = [reader.push(piece).without_samples() for piece in samples]
    return join_frames([*pieces, reader.flush()])
