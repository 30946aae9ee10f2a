"""How much of each sound a recording has, when, and what a patient's recordings say together."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection.detector import Detector
from respiro_tf.detection.odds import named_probabilities
from respiro_tf.detection.timeline import UNUSABLE, Event, Span, Verdict
from respiro_tf.detection.verdict import judge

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


def name_episode(episode: Mapping[str, Any]) -> str:
    return f"{episode['label']} from {clock(episode['start'])} to {clock(episode['end'])}"


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def verdict_odds(probabilities: Mapping[str, float], task: Task, detector: Detector | None) -> np.ndarray:
    """The log odds that decided a verdict, which is abnormal if any is above zero.

    There is one for each sound where each has its own threshold, and otherwise one for them all.
    """
    if detector and detector.verdict:
        return _against_normal(probabilities, task.sounds, task)
    return np.logaddexp.reduce(_against_normal(probabilities, task.labels[1:], task), keepdims=True)


def pool_verdicts(verdicts: Sequence[Verdict], task: Task, detector: Detector | None) -> Verdict:
    """A patient's verdict, from those of their recordings. Unusable ones are left out.

    A model with no fitted pooling takes the mean of each label's odds against normal.
    """
    judged = [verdict for verdict in verdicts if verdict.probabilities]
    if len(judged) < 2:
        return judged[0] if judged else Verdict(UNUSABLE, {}, False)
    names = task.sounds if detector and detector.verdict else task.labels
    odds = np.array([_against_normal(verdict.probabilities, names, task) for verdict in judged])
    if detector and detector.verdict:
        pooled = pooled_odds(odds, power=detector.patient_power, offset=detector.patient_offset)
        return judge(pooled, detector, task)
    pooled = pooled_odds(odds, power=1, offset=0)
    abnormal = float(np.logaddexp.reduce(pooled[1:]))
    # Crackles and wheezes must not split their vote. Diagnoses are each a label of their own.
    is_abnormal = (abnormal if task.source == "event" else pooled[1:].max()) > 0
    return Verdict(
        task.labels[1 + pooled[1:].argmax() if is_abnormal else 0],
        named_probabilities(pooled, task),
        detector is not None and abs(abnormal) < detector.uncertain_odds,
    )


def _against_normal(probabilities: Mapping[str, float], names: Sequence[str], task: Task) -> np.ndarray:
    logs = np.log(np.maximum([probabilities[name] for name in (task.labels[0], *names)], 1e-30))
    return logs[1:] - logs[0]


def pooled_odds(odds: np.ndarray, *, power: float, offset: float) -> np.ndarray:
    """`[recordings, sounds]` of one patient's log odds to `[sounds]`.

    A power mean of the odds follows one clear site, and is not raised by many normal ones. `offset` counts
    for each factor of e in their number.
    """
    highest = odds.max(axis=0)
    mean = highest + np.log(np.exp(power * (odds - highest)).mean(axis=0)) / power
    return mean + offset * np.log(len(odds))
