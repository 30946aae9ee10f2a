"""From frames to events. An event depends only on the frames near it."""

from collections.abc import Sequence

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection import format_2
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.odds import label_odds, logit, named_probabilities
from respiro_tf.detection.runs import Run, extend_runs, smoothed, without_short_runs
from respiro_tf.detection.timeline import Event, Span
from respiro_tf.detection.verdict import usable_frames

# Two sounds seldom begin on the same frame. What is left of one beside `both` is no event of its own.
SLIVER_SECONDS = 0.12
_PAUSE_SECONDS, _SHORTEST_INTERFERENCE_SECONDS = 0.3, 0.15


def threshold_odds(frames: Frames) -> np.ndarray:
    """`[frames, sounds]`: each sound's log odds, less those of its threshold."""
    sounds = frames.sounds if frames.detector.verdict else format_2.event_probabilities(frames)
    return logit(smoothed(sounds, frames.seconds)) - logit(
        np.array(frames.detector.event_thresholds, np.float32)
    )


def label_frames(frames: Frames, task: Task) -> tuple[np.ndarray, np.ndarray]:
    """Return each frame's label, and the labels' log odds, whose sums over a run make its `event`.

    A sound is there while it stays above its threshold for `shortest_seconds`.
    """
    detector, odds = frames.detector, threshold_odds(frames)
    above = (odds > 0) & usable_frames(frames)[:, None]
    heard = without_short_runs(above, frames.count(detector.shortest_seconds))
    by_label = label_odds(np.where(heard, odds, -np.abs(odds)), detector.sounds, task)
    chosen = by_label.argmax(axis=1)[:, None] == np.arange(len(task.labels))
    return without_short_runs(chosen, frames.count(SLIVER_SECONDS)).argmax(axis=1), by_label


def event(run: Run, task: Task, frame_seconds: float, *, pitch_hz: float | None = None) -> Event:
    means, times = run.sums / (run.last - run.first), span(run, frame_seconds)
    return Event(times.start, times.end, task.labels[run.label], named_probabilities(means, task), pitch_hz)


def find_events(frames: Frames, task: Task) -> list[Event]:
    runs: list[Run] = []
    extend_runs(runs, *label_frames(frames, task), offset=0)
    return [event(run, task, frames.seconds) for run in runs]


def interfered_frames(frames: Frames) -> np.ndarray:
    """Where another sound is heard, or the verdict could not listen."""
    others = np.column_stack([frames[name] for name in frames.detector.of_tier("interference")])
    return (smoothed(others, frames.seconds).max(axis=1) >= 0.5) | (frames.sounding & ~usable_frames(frames))


def join_interference(runs: Sequence[Run], frame_seconds: float) -> list[Span]:
    joined: list[Span] = []
    for own in (span(run, frame_seconds) for run in runs):
        goes_on = joined and own.start - joined[-1].end < _PAUSE_SECONDS
        joined.append(Span(joined.pop().start, own.end) if goes_on else own)
    return [own for own in joined if own.end - own.start > _SHORTEST_INTERFERENCE_SECONDS]


def span(run: Run, frame_seconds: float) -> Span:
    return Span(round(run.first * frame_seconds, 3), round(run.last * frame_seconds, 3))
