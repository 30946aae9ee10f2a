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
# Intervals within this factor of the usual one are regular. Such must fill this share of the time.
_REGULAR_FACTOR, _REGULAR_SHARE = 1.55, 0.6
_RATES_PER_MINUTE = (4, 90)


def breath_frames(frames: Frames) -> tuple[np.ndarray, np.ndarray]:
    """The frames that may be in a breath, and those that surely are."""
    level = smoothed(frames[BREATH], frames.seconds) if frames.detector.has(BREATH) else np.zeros(len(frames))
    return (level > _GOING_ON) & usable_frames(frames), level > _SURE


def find_breaths(runs: Sequence[Run], frame_seconds: float) -> list[Span]:
    """Each lasts from the start of an inhalation into its exhalation."""
    found = [span(run, frame_seconds) for run in runs if run.sums]
    return [breath for breath in found if breath.end - breath.start > _SHORTEST_SECONDS]


def breaths_per_minute(breaths: Sequence[Span]) -> float | None:
    """From the regular intervals, so that a missed or a split breath does not count. None if few are."""
    intervals = np.sort(np.diff([breath.start for breath in breaths if breath.start > 0]))
    if len(intervals) < 2:
        return None
    usual = intervals[len(intervals) // 2]
    regular = intervals[(intervals > usual / _REGULAR_FACTOR) & (intervals < usual * _REGULAR_FACTOR)]
    rate, (slowest, fastest) = 60 / regular.mean(), _RATES_PER_MINUTE
    is_known = (
        len(regular) > 1 and regular.sum() >= _REGULAR_SHARE * intervals.sum() and slowest <= rate <= fastest
    )
    return round(float(rate), 1) if is_known else None
