"""Fitting the values that read a detector's frames, on patients whom it did not train on.

Each candidate is tried through the scan's own code.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Recording
from respiro_tf.detection.detector import Detector, VerdictLine
from respiro_tf.detection.events import find_events
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.matching import event_scores, sounds_in
from respiro_tf.detection.scan import read_frames
from respiro_tf.detection.summary import pooled_odds, verdict_odds
from respiro_tf.detection.verdict import PERIOD_SECONDS, Tally, sound_odds

log = logging.getLogger(__name__)

_THRESHOLDS = np.arange(0.15, 0.86, 0.05).round(2).tolist()
_SHORTEST_SECONDS = (0.16, 0.24, 0.32)
# Of thresholds that score alike, the lowest breaks fewer events up.
_TIED_F1 = 0.004
# With fewer recordings or events of a kind, a fitted value would be mostly chance.
_FEWEST = 15
_UNCERTAIN_SHARE = 0.15
_FALSE_PERIODS, _FEWEST_PERIODS = 0.015, 30  # Under two an hour.
# A lower power would average one abnormal site away, and a higher offset would add normal ones up.
_PATIENT_POWERS, _PATIENT_OFFSETS = (0.75, 1.0, 1.5, 2.0), np.arange(-0.6, 0.21, 0.1).round(1).tolist()
# A source's threshold weighs as much as this many patients of each kind. With the second, it is not needed.
_SOURCE_PATIENTS, _OWN_PATIENTS = 3, 30
_SHIFTS = sorted(np.arange(-4, 4.01, 0.1).round(1).tolist(), key=abs)
# The log odds over which a verdict counts as partly wrong, and the cost of a shift's square.
_SOFTNESS, _SHIFT_COST = 0.5, 0.005


def fit_detector(
    heard: Sequence[Frames], recordings: Sequence[Recording], task: Task, *, specificity: float
) -> Detector:
    """Return the frames' detector with the values that these recordings are enough to set."""
    detector, tallies = heard[0].detector, [Tally.of(frames) for frames in heard]
    judged = [n for n, tally in enumerate(tallies) if not tally.why_refused()]
    heard, recordings = [heard[n] for n in judged], [recordings[n] for n in judged]
    truth = np.array([sounds_in(recording, task) for recording in recordings]).reshape(-1, len(task.sounds))
    abnormal = truth.sum(axis=1) > 0
    if min(abnormal.sum(), (~abnormal).sum()) < _FEWEST:
        log.info("The held-out recordings are too few to set the scan's thresholds, which stay as they were.")
        return detector
    found, weights = np.array([tallies[n].evidence() for n in judged]), even_weights(recordings, abnormal)
    detector = detector.model_copy(
        update={"verdict": fit_verdict(found, truth, weights, specificity=specificity)}
    )
    odds = sound_odds(found, detector)
    near = np.quantile(np.abs(odds.max(axis=1)), _UNCERTAIN_SHARE, weights=weights, method="inverted_cdf")
    well = [tallies[n] for n, is_abnormal in zip(judged, abnormal, strict=True) if not is_abnormal]
    values = {"uncertain_odds": round(float(near), 4)} | fit_episodes(well, detector)
    values |= fit_patients(odds, abnormal, np.array([recording.patient for recording in recordings]))
    events = fit_events([frames.read_by(verdict=detector.verdict) for frames in heard], recordings, task)
    return detector.model_copy(update=values | events)


def adapt_detector(
    heard: Sequence[Frames], recordings: Sequence[Recording], task: Task, *, specificity: float
) -> Detector:
    """`fit_detector`, for one that has its source's values. Few patients move its verdict a little."""
    detector, timelines = heard[0].detector, [read_frames(frames, task) for frames in heard]
    judged = [n for n, timeline in enumerate(timelines) if timeline.probabilities]
    truth = np.array([sounds_in(recordings[n], task) for n in judged], bool).reshape(-1, len(task.sounds))
    patients, abnormal = np.array([recordings[n].patient for n in judged]), truth.sum(axis=1) > 0
    fewest = min(len(set(patients[own])) for own in (abnormal, ~abnormal))
    if not fewest or fewest >= _OWN_PATIENTS:
        return fit_detector(heard, recordings, task, specificity=specificity) if fewest else detector
    odds = np.array([verdict_odds(timelines[n].probabilities, task, detector) for n in judged])
    shifts = shrunk_shifts(odds, truth if detector.verdict else abnormal[:, None], patients)
    named = zip(task.sounds if detector.verdict else ["any sound"], shifts, strict=True)
    moves = ", ".join(f"{shift:+.2f} for {sound}" for sound, shift in named)
    log.info("Held-out patients move the verdict's thresholds, in log odds: %s.", moves)
    events = fit_events([heard[n] for n in judged], [recordings[n] for n in judged], task)
    return detector.stricter(shifts).model_copy(
        update=events if min(abnormal.sum(), (~abnormal).sum()) >= _FEWEST else {}
    )


def shrunk_shifts(odds: np.ndarray, truth: np.ndarray, patients: np.ndarray) -> list[float]:
    """How far to raise each sound's threshold, from log odds and truth that are `[recordings, sounds]`.

    The shifts with the best verdict score are shrunk towards none, each by the patients who vouch for it.
    """
    abnormal, shifts = truth.sum(axis=1) > 0, np.zeros(truth.shape[1])
    counts = np.array([min(len(set(patients[has])), len(set(patients[~abnormal]))) for has in truth.T])

    def loss(tried: np.ndarray) -> float:
        called = expit((odds - tried).max(axis=1) / _SOFTNESS)
        return float((called[~abnormal].mean() - called[abnormal].mean()) / 2 + _SHIFT_COST * tried @ tried)

    for sound in [*np.flatnonzero(counts)] * 2:
        shifts = min((np.where(np.arange(len(shifts)) == sound, x, shifts) for x in _SHIFTS), key=loss)
    return list((shifts * counts / (counts + _SOURCE_PATIENTS)).tolist())


def fit_episodes(well: Sequence[Tally], detector: Detector) -> dict[str, float]:
    """Join normal recordings into periods, and find the log odds that few of those pass."""
    rows = np.concatenate([tally.sums for tally in well])
    numbers = np.cumsum(rows[:, 1]) // PERIOD_SECONDS
    periods = np.add.reduceat(rows, np.flatnonzero(np.diff(numbers, prepend=-1)))
    if len(periods) < _FEWEST_PERIODS:
        return {}
    odds = [sound_odds(Tally(row[None]).evidence(is_period=True), detector).max() for row in periods]
    return {"episode_odds": round(max(float(np.quantile(odds, 1 - _FALSE_PERIODS)), 0.0), 4)}


def fit_patients(odds: np.ndarray, abnormal: np.ndarray, patients: np.ndarray) -> dict[str, float]:
    """Choose how a patient's recordings are pooled, by the log loss at even odds."""
    groups = [own for patient in np.unique(patients) if (own := patients == patient).sum() > 1]
    truth = np.array([abnormal[own].any() for own in groups], bool)
    if min(truth.sum(), (~truth).sum()) < _FEWEST / 2:
        return {}

    def loss(values: tuple[float, float]) -> float:
        pooled = np.array([pooled_odds(odds[own], power=values[0], offset=values[1]).max() for own in groups])
        return float(np.logaddexp(0, -pooled[truth]).mean() + np.logaddexp(0, pooled[~truth]).mean())

    power, offset = min(product(_PATIENT_POWERS, _PATIENT_OFFSETS), key=loss)
    return {"patient_power": power, "patient_offset": offset}


def fit_verdict(
    found: np.ndarray, truth: np.ndarray, weights: np.ndarray, *, specificity: float
) -> list[VerdictLine]:
    """Fit each sound's line to its evidence and its truth, both `[recordings, sounds]`.

    Each sound has a logistic curve. All are then moved by the same log odds, so that together they leave
    `specificity` of the normal recordings normal.
    """
    logs, normal = np.log(found), truth.sum(axis=1) == 0
    curves = [_curve(logs[:, n], truth[:, n], normal, weights) for n in range(truth.shape[1])]
    slopes, middles = np.array(curves).T
    strongest = (slopes * (logs[normal] - middles)).max(axis=1)
    line = np.quantile(strongest, specificity, weights=weights[normal], method="inverted_cdf") + 1e-3
    return [
        VerdictLine(threshold=float(f"{np.exp(middle + line / slope):.5g}"), slope=round(slope, 4))
        for slope, middle in curves
    ]


def _curve(logs: np.ndarray, has: np.ndarray, normal: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The slope and the middle of a logistic curve, from normal recordings to as many that have the sound."""
    usual = VerdictLine()
    if has.sum() >= _FEWEST / 3:
        even = weights * (has / weights[has].sum() + normal / weights[normal].sum()) * len(has) / 2
        curve = LogisticRegression().fit(logs[:, None], has, sample_weight=even)
        if (slope := curve.coef_.item()) > 0.1:
            return slope, -curve.intercept_.item() / slope
    return usual.slope, float(np.log(usual.threshold))


def fit_events(heard: Sequence[Frames], recordings: Sequence[Recording], task: Task) -> dict[str, object]:
    """Choose each sound's threshold, and then the shortest event, by F1.

    An abnormal label without exact edges cannot say whether an event is right, so its recording is left
    out. Any normal recording can.
    """
    kept = [
        n for n, r in enumerate(recordings) if all(e.exact or not task.sounds_of(e.label) for e in r.events)
    ]
    heard, recordings = [heard[n] for n in kept], [recordings[n] for n in kept]
    counts = Counter(sound for r in recordings for e in r.events for sound in task.sounds_of(e.label))
    if not (sounds := sorted(sound for sound, count in counts.items() if count >= _FEWEST)):
        return {}

    def f1(**values: object) -> float:
        events = [find_events(frames.read_by(**values), task) for frames in heard]
        return event_scores(events, recordings, task)["event_f1"] or 0.0

    best = list(heard[0].detector.thresholds)
    for sound in sounds:
        scores = [f1(thresholds=[*best[:sound], x, *best[sound + 1 :]]) for x in _THRESHOLDS]
        smooth = np.convolve(scores, np.ones(3) / 3, "same")  # A single peak is mostly luck.
        best[sound] = _THRESHOLDS[np.argmax(smooth >= smooth.max() - _TIED_F1)]
    shortest = max(_SHORTEST_SECONDS, key=lambda seconds: f1(thresholds=best, shortest_seconds=seconds))
    return {"thresholds": best, "shortest_seconds": shortest}


def even_weights(recordings: Sequence[Recording], abnormal: np.ndarray) -> np.ndarray:
    """Give a corpus's normal and abnormal examples the same total weight. The mean weight is one.

    Corpora count by the root of their size: a small one is heard, but its noise does not decide.
    """
    corpora = [recording.name.split("/")[0] for recording in recordings]
    groups = list(zip(corpora, abnormal, strict=True))
    corpus_sizes, sizes = Counter(corpora), Counter(groups)
    weights = np.array([corpus_sizes[group[0]] ** 0.5 / sizes[group] for group in groups])
    return weights / weights.mean()
