"""A wheeze's pitch: its lowest strong partial."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from respiro_tf.detection.frames import Frames

# Each frame is heard with its two neighbours, which is 120 ms.
_NEIGHBOURS = 1
_LOWEST_HZ, _HIGHEST_HZ, _FLOOR_HZ = 90, 1700, 100
# A strong partial stands this far above the breath around it, and at most this far below the clearest one.
_LEAST_DB, _WITHIN_DB = 12, 14


def frame_pitches(frames: Frames, wanted: np.ndarray) -> np.ndarray:
    """The pitch in Hz of the frames whose numbers are `wanted`; NaN where no partial is strong."""
    if frames.samples is None or not len(wanted):
        return np.full(len(wanted), np.nan)
    places = np.clip(wanted[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), 0, len(frames) - 1)
    windows, step = (
        frames.samples[places].reshape(len(wanted), -1),
        1 / (2 * _NEIGHBOURS + 1) / frames.seconds,
    )
    spectra = np.fft.rfft(windows * np.hanning(windows.shape[1]).astype(np.float32))
    decibels = 20 * np.log10(np.abs(spectra[:, : round(_HIGHEST_HZ / step)]) + 1e-12)
    reach = round(_FLOOR_HZ / step)
    around = sliding_window_view(np.pad(decibels, ((0, 0), (reach, reach)), "edge"), 2 * reach + 1, axis=1)
    standing = decibels - np.partition(around, reach, axis=2)[..., reach]
    standing[:, : round(_LOWEST_HZ / step)] = 0
    below, middle, above, standing = decibels[:, :-2], decibels[:, 1:-1], decibels[:, 2:], standing[:, 1:-1]
    rows, clearest = np.arange(len(wanted)), standing.argmax(axis=1)
    # A breath is loudest at the bottom, where a fundamental may stand out less than its fainter harmonics.
    is_near = [x >= x[rows, clearest, None] - _WITHIN_DB for x in (standing, middle)]
    strong = (middle > below) & (middle >= above) & (standing >= _LEAST_DB) & (is_near[0] | is_near[1])
    lowest = strong.argmax(axis=1)
    left, top, right = (x[rows, lowest] for x in (below, middle, above))
    between = (left - right) / np.minimum(2 * (left - 2 * top + right), -1e-6)  # The vertex of a parabola.
    return np.where(strong.any(axis=1), (lowest + 1 + between) * step, np.nan)


def event_pitch(pitches: Sequence[float]) -> float | None:
    """The median over the frames that have one, if a fifth of them do."""
    known = sorted(pitch for pitch in pitches if not np.isnan(pitch))
    return round(known[len(known) // 2], 1) if len(known) >= max(len(pitches) / 5, 2) else None
