"""Padding a clip, and cutting a patch from it."""

from collections.abc import Sequence

import numpy as np

from respiro_tf.audio.framing import Framing, Padding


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


def join_seamlessly(clips: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate clips, each tilted to end where the next begins, and the last where the first does."""
    pairs = zip(clips, [*clips[1:], clips[0]], strict=True)
    return np.concatenate([x + np.linspace(0, y[0] - x[-1], len(x), dtype=x.dtype) for x, y in pairs])


def cut_patch(samples: np.ndarray, framing: Framing, start: int) -> np.ndarray:
    """Return the patch that begins at `start` in the padded clip."""
    return pad(samples, start + framing.patch, framing.padding)[start : start + framing.patch]
