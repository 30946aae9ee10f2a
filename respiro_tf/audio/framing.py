"""Padding a clip and cutting it into patches of samples."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Padding = Literal["zero", "repeat", "circular", "seamless", "reflect"]


def pad(samples: np.ndarray, length: int, padding: Padding) -> np.ndarray:
    """Extend `samples` to exactly `length`; longer audio is not cut.

    `seamless` is `circular` after a tilt that makes the ends meet: a step would sound like a crackle.
    """
    if padding == "seamless":
        samples = samples - np.linspace(0, samples[-1] - samples[0], len(samples), dtype=samples.dtype)
    missing = length - len(samples)
    if missing <= 0:
        return samples
    if padding == "zero":
        return np.pad(samples, (0, missing))
    period = np.concatenate([samples, samples[::-1]]) if padding == "reflect" else samples
    return np.resize(period, length)


@dataclass(frozen=True)
class Framing:
    """How a clip of any length becomes patches. Every length is in samples.

    A patch of samples gives exactly the frames that cutting the clip's spectrogram would, so
    training transforms only the patches that it draws. The last patch overlaps the one before so
    as to end with the clip, unless `pad_last` pads the clip to fill it.
    """

    patch: int
    stride: int
    minimum: int
    padding: Padding
    first_only: bool = False
    pad_last: bool = False

    def padded_length(self, length: int) -> int:
        """`repeat` adds whole copies, and so may pass the minimum; the others stop at it."""
        if self.padding == "repeat":
            length = -(-self.minimum // length) * length
        length = max(length, self.minimum)
        return length + (self.patch - length) % self.stride if self.pad_last else length

    def starts(self, length: int) -> list[int]:
        """Where each patch of the padded clip begins. The last one ends with it."""
        last = 0 if self.first_only else self.padded_length(length) - self.patch
        return [*range(0, last, self.stride), last]

    def cut(self, samples: np.ndarray, start: int) -> np.ndarray:
        """Return the patch that begins at `start` in the padded clip."""
        return pad(samples, start + self.patch, self.padding)[start : start + self.patch]
