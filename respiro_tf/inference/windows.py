"""The scan of a model with no detector: classifying windows, and joining them into events and a verdict."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from respiro_tf.audio.meter import is_silent
from respiro_tf.audio.samples import resample_blocks
from respiro_tf.corpus.tasks import Task
from respiro_tf.detection.summary import COURSE_SECONDS, burden
from respiro_tf.detection.timeline import SILENT, UNUSABLE, Event, Period, Span, Timeline
from respiro_tf.detection.verdict import PERIOD_SECONDS
from respiro_tf.runs.card import ScanSettings

_WINDOWS_AT_ONCE = 64


@dataclass(frozen=True)
class Windows:
    """What a model heard: for each window that is not silent, its start in seconds and its probabilities."""

    duration: float
    starts: np.ndarray
    probabilities: np.ndarray


def why_unusable(duration: float, settings: ScanSettings, *, silent: bool) -> str | None:
    """Say why audio cannot be judged, if it cannot."""
    if duration < settings.window_seconds:
        return f"The audio lasts {duration:.2f} s; at least {settings.window_seconds:g} s is needed."
    return SILENT if silent else None


def hear_windows(
    blocks: Iterable[np.ndarray],
    rate: float,
    classify: Callable[[list[np.ndarray]], np.ndarray],
    *,
    model_rate: int,
    settings: ScanSettings,
) -> Windows:
    """Classify each window of a stream, holding only a few at a time. The last one ends with the audio."""
    length, hop = round(settings.window_seconds * model_rate), round(settings.hop_seconds * model_rate)
    starts: list[int] = []
    rows: list[np.ndarray] = []
    held, offset, upcoming = np.zeros(0, np.float32), 0, 0

    def hear(positions: range | list[int]) -> None:
        for first in range(0, len(positions), _WINDOWS_AT_ONCE):
            clips = {
                p: held[p - offset : p - offset + length] for p in positions[first : first + _WINDOWS_AT_ONCE]
            }
            if sounding := {position: clip for position, clip in clips.items() if not is_silent(clip)}:
                starts.extend(sounding)
                rows.append(classify(list(sounding.values())))

    for block in resample_blocks(blocks, rate, model_rate):
        offset += max(len(held) - length, 0)
        held = np.concatenate([held[-length:], block])
        positions = range(upcoming, offset + len(held) - length + 1, hop)
        hear(positions)
        upcoming += hop * len(positions)
    total = offset + len(held)
    if upcoming and total - length > upcoming - hop / 2:
        hear([total - length])
    return Windows(
        total / model_rate, np.array(starts) / model_rate, np.concatenate(rows) if rows else np.zeros((0, 0))
    )


def read_timeline(windows: Windows, labels: list[str], settings: ScanSettings) -> Timeline:
    if reason := why_unusable(windows.duration, settings, silent=not len(windows.starts)):
        return Timeline(windows.duration, UNUSABLE, reason=reason)
    verdict = verdict_probabilities(windows, settings)
    label = _label(verdict, labels)
    named = dict(zip(labels, verdict.tolist(), strict=True))
    events = list(find_events(windows, labels, settings))
    if label != labels[0] and not events:  # No window is sure, so show those that the verdict rests on.
        events = list(find_events(windows, labels, settings.model_copy(update={"event_threshold": 0.5})))
    return Timeline(windows.duration, label, named, events)


def with_course(timeline: Timeline, windows: Windows, task: Task, settings: ScanSettings) -> Timeline:
    """Add the burden and the course. The usable time is that of the windows that are not silent."""
    if timeline.reason:
        return timeline

    def measured(start: float, end: float) -> Period:
        own = (windows.starts >= start) & (windows.starts < end)
        if not own.any():
            return Period(start, end, UNUSABLE, {}, None)
        part = Windows(windows.duration, windows.starts[own], windows.probabilities[own])
        overhang = (settings.window_seconds - settings.hop_seconds) * (end == windows.duration)
        shares = burden(timeline.events, task, own.sum() * settings.hop_seconds + overhang, Span(start, end))
        return Period(start, end, _label(verdict_probabilities(part, settings), task.labels), shares, None)

    starts = range(0, math.ceil(windows.duration) * (windows.duration > COURSE_SECONDS), PERIOD_SECONDS)
    course = [measured(float(start), min(start + PERIOD_SECONDS, windows.duration)) for start in starts]
    return replace(timeline, burden=measured(0, windows.duration).burden, course=course)


def _label(verdict: np.ndarray, labels: Sequence[str]) -> str:
    """Normal against abnormal comes first: crackles and wheezes must not split their vote."""
    return labels[0] if verdict[0] >= 0.5 else labels[1 + int(verdict[1:].argmax())]


def find_events(windows: Windows, labels: list[str], settings: ScanSettings) -> Iterator[Event]:
    """Join neighbouring abnormal windows. Each answers for the hop around its centre, or to the edge."""
    abnormal = np.flatnonzero(1 - windows.probabilities[:, 0] >= settings.event_threshold)
    gaps = np.flatnonzero(np.diff(windows.starts[abnormal]) > 1.01 * settings.hop_seconds) + 1
    margin = (settings.window_seconds - settings.hop_seconds) / 2
    for run in np.split(abnormal, gaps) if len(abnormal) else []:
        first, last = windows.starts[run[0]], windows.starts[run[-1]] + settings.window_seconds
        start = first + margin if first else 0.0
        end = windows.duration if windows.duration - last <= settings.hop_seconds / 2 else last - margin
        mean = windows.probabilities[run].mean(axis=0)
        named = dict(zip(labels, mean.tolist(), strict=True))
        yield Event(round(float(start), 3), float(end), labels[1 + mean[1:].argmax()], named)


def evidence(windows: Windows, share: float) -> np.ndarray:
    """The mean probabilities of the most abnormal `share` of the windows, and of at least three.

    A share, unlike a maximum, does not grow with the recording, so a stray window cannot decide.
    """
    count = max(math.ceil(share * len(windows.starts)), 3)
    return windows.probabilities[np.argsort(windows.probabilities[:, 0], kind="stable")[:count]].mean(axis=0)


def log_odds(probabilities: np.ndarray) -> float:
    """Of abnormal against normal."""
    return math.log(max(probabilities[1:].sum(), 1e-7) / max(probabilities[0], 1e-7))


def verdict_probabilities(windows: Windows, settings: ScanSettings) -> np.ndarray:
    found = evidence(windows, settings.verdict_share).astype(float)
    abnormal = (1 + math.tanh((settings.verdict_slope * log_odds(found) + settings.verdict_offset) / 2)) / 2
    kinds = found[1:] + 1e-12
    return np.concatenate([[1 - abnormal], abnormal * kinds / kinds.sum()])
