"""Comparing what a scan found with what was annotated."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Recording
from respiro_tf.detection.timeline import Event

LEAST_OVERLAP = 0.3


def is_abnormal(recording: Recording, task: Task) -> bool:
    return any(task.label_of(event.label) not in (None, task.labels[0]) for event in recording.events)


def sounds_in(recording: Recording, task: Task) -> np.ndarray:
    """Whether a recording has each of the task's sounds."""
    found = {sound for event in recording.events for sound in task.sounds_of(event.label)}
    return np.array([sound in found for sound in range(len(task.sounds))])


def count_matches(found: Sequence[Event], recording: Recording, task: Task) -> tuple[int, int, int]:
    """Return the matched, the found and the annotated abnormal events.

    A pair matches if its labels agree and its intersection is at least `LEAST_OVERLAP` of its union.
    Each event is matched at most once, the closest pairs first.
    """
    true = [e for e in recording.events if task.label_of(e.label) not in (None, task.labels[0])]
    overlaps = [
        ((min(f.end, t.end) - max(f.start, t.start)) / (max(f.end, t.end) - min(f.start, t.start)), i, j)
        for i, f in enumerate(found)
        for j, t in enumerate(true)
        if f.label == task.label_of(t.label)
    ]
    matched: dict[int, int] = {}
    for overlap, i, j in sorted(overlaps, reverse=True):
        if overlap >= LEAST_OVERLAP and i not in matched and j not in matched.values():
            matched[i] = j
    return len(matched), len(found), len(true)


def event_scores(
    found: Sequence[Sequence[Event]], recordings: Sequence[Recording], task: Task
) -> dict[str, Any]:
    counts = [
        count_matches(events, recording, task) for events, recording in zip(found, recordings, strict=True)
    ]
    matched, called, true = np.sum(counts, axis=0).tolist()
    ratios = {"precision": (matched, called), "recall": (matched, true), "f1": (2 * matched, called + true)}
    return {f"event_{name}": above / below if below else None for name, (above, below) in ratios.items()}
