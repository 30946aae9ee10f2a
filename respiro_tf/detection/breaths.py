"""From the `breath` output to breaths and their rate."""

from collections.abc import Sequence

import numpy as np

from respiro_tf.detection.events import span
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.outputs import BREATH
from respiro_tf.detection.runs import Run, smoothed
from respiro_tf.detection.timeline import Span
from respiro_tf.detection.verdict import usable_frames

# Hysteresis: a breath lasts while the output stays above the first, and must pass the second.
_GOING_ON, _SURE = 0.3, 0.7
_SHORTEST_SECONDS = 0.3
_FASTEST_PER_MINUTE, _SLOWEST_PER_MINUTE = 90, 6
# The least deviation of the output and the least autocorrelation that make a rhythm.
_LEAST_SWING, _LEAST_CORRELATION = 0.1, 0.35
# Two breaths also repeat, so the first peak counts that has this share of the highest.
_PEAK_SHARE = 0.6


def breath_frames(frames: Frames) -> tuple[np.ndarray, np.ndarray]:
    """The frames that may be in a breath, and those that surely are."""
    level = smoothed(frames[BREATH], frames.seconds) if frames.detector.has(BREATH) else np.zeros(len(frames))
    return (level > _GOING_ON) & usable_frames(frames), level > _SURE


def find_breaths(runs: Sequence[Run], frame_seconds: float) -> list[Span]:
    """Each lasts from the start of an inhalation into its exhalation."""
    found = [span(run, frame_seconds) for run in runs if run.sums]
    return [breath for breath in found if breath.end - breath.start > _SHORTEST_SECONDS]


def breath_levels(frames: Frames) -> np.ndarray:
    """The `breath` output, and NaN where it says nothing."""
    return np.where(usable_frames(frames), frames[BREATH] if frames.detector.has(BREATH) else np.nan, np.nan)


def breaths_per_minute(levels: Sequence[float], frame_seconds: float) -> float | None:
    """From the autocorrelation of up to a period's `breath_levels`, which a missed breath hardly moves."""
    known = np.isfinite(values := np.asarray(levels))
    shortest, longest = (round(60 / x / frame_seconds) for x in (_FASTEST_PER_MINUTE, _SLOWEST_PER_MINUTE))
    lags = np.arange(shortest, min(longest, known.sum() // 2))
    if not len(lags) or values[known].std() < _LEAST_SWING:
        return None
    centred = np.where(known, values - values[known].mean(), 0)
    likeness = np.correlate(centred, centred, "full")[len(centred) - 1 :] / (centred @ centred)
    reach = shortest // 3
    peaks = lags[likeness[lags] >= np.max([likeness[lags + n] for n in range(-reach, reach + 1)], axis=0)]
    if not len(peaks) or (highest := likeness[peaks].max()) < _LEAST_CORRELATION:
        return None
    lag = peaks[likeness[peaks] >= _PEAK_SHARE * highest][0]
    return round(60 / (int(lag) * frame_seconds), 1)


def usual_rate(rates: Sequence[float | None]) -> float | None:
    """The median of the periods' rates, if a third of them have one."""
    known = [rate for rate in rates if rate]
    return round(float(np.median(known)), 1) if known and 3 * len(known) >= len(rates) else None
