"""Vocal tract length perturbation (Jaitly and Hinton, 2013), applied to the mel bank."""

import librosa
import numpy as np

from respiro_tf.features.banks import mel_bands
from respiro_tf.recipe.schema import Features

# The paper's 3,200 to 3,800 Hz at 16 kHz, as shares of the sample rate.
_BOUNDARY = (3200 / 16_000, 3800 / 16_000)


def draw_warp(change: float, rng: np.random.Generator) -> tuple[float, float]:
    """Draw a factor, and a boundary as a share of the sample rate."""
    return rng.uniform(1 - change, 1 + change), rng.uniform(*_BOUNDARY)


def warp(hz: np.ndarray, factor: float, *, boundary_hz: float, top_hz: float) -> np.ndarray:
    """Scale the frequencies below the boundary, and fit the rest between there and `top_hz`."""
    knee = boundary_hz * min(factor, 1) / factor
    return np.interp(hz, (0, knee, top_hz), (0, knee * factor, top_hz))


def warped_banks(features: Features, rate: int, warps: list[tuple[float, float]]) -> np.ndarray:
    """Return a mel bank for each warp, `[warps, bins, bands]`. A factor of 1 gives librosa's own."""
    low, high = features.limits_hz(rate)
    plain = librosa.mel_frequencies(mel_bands(features) + 2, fmin=low, fmax=high)
    edges = np.stack([warp(plain, f, boundary_hz=share * rate, top_hz=rate / 2) for f, share in warps])
    left, centre, right = (edges[:, None, n : n + len(plain) - 2].astype(np.float32) for n in range(3))
    hz = np.fft.rfftfreq(features.fft_size, 1 / rate)[:, None].astype(np.float32)
    triangles = np.minimum((hz - left) / (centre - left), (right - hz) / (right - centre))
    return np.maximum(triangles, 0) * (2 / (right - left))
