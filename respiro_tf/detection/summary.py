"""How much of each sound a recording has, when, and what a patient's recordings say together."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection.timeline import UNUSABLE, Event, Span

# Shorter recordings have no course.
COURSE_SECONDS = 60


def burden(events: Sequence[Event], task: Task, usable_seconds: float, within: Span) -> dict[str, float]:
    """Each sound's share of the usable time, from events in order of time. `both` counts for its two."""
    first = bisect_right(events, within.start, key=lambda event: event.end)
    last = bisect_left(events, within.end, key=lambda event: event.start)
    seconds = dict.fromkeys(task.sounds, 0.0)
    for event in events[first:last]:
        for kinds in task.parts_of(event.label) or [(event.label,)]:
            for kind in seconds.keys() & kinds:
                seconds[kind] += (min(event.end, within.end) - max(event.start, within.start)) / len(kinds)
    return {sound: round(min(x / max(usable_seconds, 1e-9), 1.0), 4) for sound, x in seconds.items()}


def episodes(course: Sequence[Mapping[str, Any]], normal: str) -> Iterator[dict[str, Any]]:
    """Join the neighbouring periods of an entry's `course` that have the same abnormal label."""
    current: dict[str, Any] | None = None
    for period in course:
        if current and current["label"] == period["label"]:
            current["end"] = period["end"]
            continue
        if current:
            yield current
        is_abnormal = period["label"] not in (normal, UNUSABLE)
        current = {key: period[key] for key in ("start", "end", "label")} if is_abnormal else None
    if current:
        yield current


def pooled_odds(odds: np.ndarray, *, power: float, offset: float) -> np.ndarray:
    """`[recordings, sounds]` of one patient's log odds to `[sounds]`.

    A power mean of the odds follows one clear site, and is not raised by many normal ones. `offset` counts
    for each factor of e in their number.
    """
    highest = odds.max(axis=0)
    mean = highest + np.log(np.exp(power * (odds - highest)).mean(axis=0)) / power
    return mean + offset * np.log(len(odds))
