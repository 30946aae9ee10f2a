"""How a detector of format 2 is read. It leans on its clip head, and has one verdict for all sounds."""

import math

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.odds import label_odds, logit
from respiro_tf.detection.outputs import INTERFERENCE, WINDOW
from respiro_tf.detection.runs import smoothed
from respiro_tf.detection.timeline import Verdict

# A window is longer than an event, so the clip head's share is this many times the frames'.
WINDOW_SHARES = 3
FEWEST_SECONDS = 0.6


def event_probabilities(frames: Frames) -> np.ndarray:
    """The geometric mean of the two heads. The frame head alone has too many false events."""
    return np.sqrt(frames.sounds * frames[WINDOW][:, None])


def judge(frames: Frames, usable: np.ndarray, task: Task) -> Verdict:
    """The evidence is the mean of each head's log odds, over the likeliest share of the frames."""
    detector, sounds = frames.detector, smoothed(frames.sounds, frames.seconds)[usable]
    count = max(math.ceil(detector.verdict_share * len(sounds)), frames.count(FEWEST_SECONDS))
    by_frame = _top_mean(1 - np.prod(1 - sounds, axis=1), count)
    by_window = _top_mean(
        frames[WINDOW][usable], math.ceil(WINDOW_SHARES * detector.verdict_share * len(sounds))
    )
    odds = float(
        detector.verdict_slope * (logit(by_frame) + logit(by_window)) / 2
        + detector.verdict_offset
        + detector.verdict_interference * frames[INTERFERENCE][usable].mean()
    )
    by_sound = logit(_top_mean(sounds, count)) - logit(np.array(detector.thresholds))
    kinds, abnormal = np.exp(label_odds(by_sound, detector.sounds, task)[1:]), (1 + math.tanh(odds / 2)) / 2
    probabilities = [1 - abnormal, *(abnormal * kinds / kinds.sum()).tolist()]
    return Verdict(
        task.labels[1 + kinds.argmax() if odds > 0 else 0],
        dict(zip(task.labels, probabilities, strict=True)),
        abs(odds) < detector.uncertain_odds,
    )


def _top_mean(values: np.ndarray, count: int) -> np.ndarray:
    return np.sort(values, axis=0)[-count:].mean(axis=0, dtype=float)
