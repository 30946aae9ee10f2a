"""Setting a detector's thresholds and its verdict, on validation patients."""

import logging
from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from respiro_tf.augment.interference import OtherSounds, at_level, level
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Recording
from respiro_tf.evaluation.scan_scores import event_scores, is_abnormal
from respiro_tf.files import digest
from respiro_tf.inference.frame_scan import evidence_odds, interference_share, read_frames
from respiro_tf.inference.frames import Detect, Frames, hear_frames
from respiro_tf.pipeline.frame_labels import read_marks
from respiro_tf.runs.card import Detector

log = logging.getLogger(__name__)

_THRESHOLDS = np.arange(0.2, 0.91, 0.05).round(2).tolist()
# With fewer normal or abnormal recordings, or events of a sound, a fitted value would be mostly chance.
_FEWEST = 15
_UNCERTAIN_SHARE = 0.2
_TALK_DB = (3, 15)
_GAINS = np.arange(0, 4.01, 0.1).tolist()


def hear_clean_and_talked_over(
    recording: Recording, detect: Detect, detector: Detector, others: OtherSounds
) -> tuple[Frames, Frames]:
    samples, rng = (
        load_recording(recording, others.rate),
        np.random.default_rng(int(digest(recording.name), 16)),
    )
    voice = at_level(
        others.voice(len(samples), rng), level(samples, others.rate), rng.uniform(*_TALK_DB), others.rate
    )
    return (
        hear_frames([samples], detect, detector, rate=others.rate),
        hear_frames([samples + voice], detect, detector, rate=others.rate),
    )


def fit_detector(
    heard: Sequence[Frames],
    talked_over: Sequence[Frames],
    recordings: Sequence[Recording],
    weights: np.ndarray,
    task: Task,
    detector: Detector,
    *,
    specificity: float,
) -> Detector:
    """Return `detector` with the values that these recordings are enough to set.

    `talked_over` are the same recordings with a voice over them.
    """
    truth = np.array([is_abnormal(recording, task) for recording in recordings])
    if min(truth.sum(), (~truth).sum()) < _FEWEST:
        log.info(
            "The validation recordings are too few to set the scan's thresholds, which stay as they were."
        )
        return detector
    both = [
        [(evidence_odds(f, detector), interference_share(f, detector)) for f in x]
        for x in (heard, talked_over)
    ]
    clean, talk = np.array(both)
    detector = detector.model_copy(update=fit_verdict(clean, talk, truth, weights, specificity=specificity))
    marks = read_marks(recordings, task)
    timed = [n for n, found in enumerate(marks) if all(mark.exact for mark in found)]

    def f1(candidate: Detector) -> float:
        events = [read_frames(heard[n], task.labels, candidate).events for n in timed]
        return event_scores(events, [recordings[n] for n in timed], task)["event_f1"] or 0.0

    for sound in range(len(detector.sounds)):
        if sum(sound in mark.sounds for n in timed for mark in marks[n]) >= _FEWEST:
            before, after = detector.thresholds[:sound], detector.thresholds[sound + 1 :]
            tried = [detector.model_copy(update={"thresholds": [*before, x, *after]}) for x in _THRESHOLDS]
            # The best of three neighbours together, since a single peak is mostly luck.
            detector = tried[np.convolve(list(map(f1, tried)), np.ones(3), "same").argmax()]
    return detector


def fit_verdict(
    clean: np.ndarray, talk: np.ndarray, truth: np.ndarray, weights: np.ndarray, *, specificity: float
) -> dict[str, float]:
    """Fit the verdict to `[recordings, (evidence, interference)]`, as recorded and under talk.

    The slope is a logistic fit's, and even odds lie where `specificity` of the normal recordings are below.
    Talk makes a detector less sure of everything, so interference raises the odds, as far as keeps that
    specificity. The fifth of the recordings that lie nearest to even odds are uncertain.
    """
    slope = LogisticRegression().fit(clean[:, :1], truth, sample_weight=weights).coef_.item()
    if slope <= 0:
        return {}

    def line(rows: np.ndarray, gain: float) -> float:
        odds = rows[~truth] @ (slope, gain)
        return float(np.quantile(odds, specificity, weights=weights[~truth], method="inverted_cdf")) + 1e-3

    gain = min(_GAINS, key=lambda gain: abs(line(talk, gain) - line(clean, gain)))
    offset = -line(clean, gain)
    near = np.quantile(np.abs(clean @ (slope, gain) + offset), _UNCERTAIN_SHARE)
    names = ("verdict_slope", "verdict_interference", "verdict_offset", "uncertain_odds")
    return {name: round(float(x), 4) for name, x in zip(names, (slope, gain, offset, near), strict=True)}
