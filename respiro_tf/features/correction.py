"""Spectrum correction (Nguyen and Pernkopf, section III-B): one gain for each device and frequency bin."""

from collections.abc import Mapping, Sequence

import numpy as np


def correction_gains(
    spectra: Mapping[str, np.ndarray], *, reference: Sequence[str], max_gain_db: float
) -> np.ndarray:
    """Return `[devices, bins]` gains that bring each device's mean magnitude spectrum to the reference's.

    The reference is the mean over the `reference` devices, or over all. A gain may differ from its
    device's overall gain by `max_gain_db`, so that a band which a device did not record stays quiet.
    """
    target = np.mean([spectra[device] for device in reference or spectra], axis=0)
    found = np.maximum(np.stack(list(spectra.values())), 1e-12)
    overall, limit = target.sum() / found.sum(axis=1, keepdims=True), 10 ** (max_gain_db / 20)
    return np.clip(target / found, overall / limit, overall * limit)
