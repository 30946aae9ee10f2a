"""From frames to events. An event depends only on the frames near it."""

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection import format_2
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.odds import label_odds, logit, named_probabilities
from respiro_tf.detection.runs import runs_of, smoothed, without_short_runs
from respiro_tf.detection.timeline import Event, Span
from respiro_tf.detection.verdict import usable_frames

# Two sounds seldom begin on the same frame. What is left of one beside `both` is no event of its own.
_SLIVER_SECONDS = 0.12
_PAUSE_SECONDS, _SHORTEST_INTERFERENCE_SECONDS = 0.32, 0.16


def find_events(frames: Frames, task: Task) -> list[Event]:
    """The runs of frames that have one abnormal label."""
    odds = frame_odds(frames, task)
    labels = odds.argmax(axis=1)
    return [
        Event(*_times(first, last, frames), task.labels[labels[first]], named_probabilities(mean, task))
        for first, last in runs_of(labels)
        if last - first >= frames.count(_SLIVER_SECONDS)
        for mean in [odds[first:last].mean(axis=0)]
    ]


def frame_odds(frames: Frames, task: Task) -> np.ndarray:
    """`[frames, labels]`. A sound is there while it stays above its threshold for `shortest_seconds`."""
    detector = frames.detector
    sounds = frames.sounds if detector.verdict else format_2.event_probabilities(frames)
    odds = logit(smoothed(sounds, frames.seconds)) - logit(np.array(detector.thresholds, np.float32))
    above = (odds > 0) & usable_frames(frames)[:, None]
    heard = without_short_runs(above, frames.count(detector.shortest_seconds))
    return label_odds(np.where(heard, odds, -np.abs(odds)), detector.sounds, task)


def find_interference(frames: Frames) -> list[Span]:
    """Where another sound is heard, or the verdict could not listen, joined over short pauses."""
    others = np.max([smoothed(frames[x], frames.seconds) for x in frames.detector.of_tier("interference")], 0)
    marked = (others >= 0.5) | (frames.sounding & ~usable_frames(frames))
    pause = frames.count(_PAUSE_SECONDS)
    joined = ~without_short_runs(~np.pad(marked, pause), pause)[pause:-pause]
    kept = without_short_runs(joined, frames.count(_SHORTEST_INTERFERENCE_SECONDS))
    return [Span(*_times(first, last, frames)) for first, last in runs_of(kept)]


def _times(first: int, last: int, frames: Frames) -> tuple[float, float]:
    return round(first * frames.seconds, 3), round(last * frames.seconds, 3)
