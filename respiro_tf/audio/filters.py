"""Filters, as impulse responses that a model can convolve with."""

import numpy as np
from scipy import signal

_NEGLIGIBLE = 1e-7
_LONGEST_SECONDS = 4


def butterworth_response(low_hz: float, high_hz: float, *, order: int, rate: int) -> np.ndarray:
    """Return a causal band-pass filter's impulse response, up to where it has died away."""
    sections = signal.butter(order, (low_hz, high_hz), "bandpass", fs=rate, output="sos")
    response = signal.sosfilt(sections, signal.unit_impulse(_LONGEST_SECONDS * rate))
    return response[: np.flatnonzero(np.abs(response) > _NEGLIGIBLE * np.abs(response).max())[-1] + 1]
