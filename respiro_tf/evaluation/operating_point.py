"""Moving a model's verdict to a wanted sensitivity or specificity, on a user's own patients."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from respiro_tf.corpus.examples.clips import recordings_of
from respiro_tf.corpus.types import Corpus, Recording
from respiro_tf.detection.matching import is_abnormal
from respiro_tf.detection.summary import verdict_odds
from respiro_tf.detection.timeline import Timeline
from respiro_tf.errors import RespiroError
from respiro_tf.evaluation.scores import challenge_scores, confusion_by_patient, interval, resampled_scores
from respiro_tf.runs.card import ModelCard

log = logging.getLogger(__name__)

_ENOUGH_PATIENTS = 20
_RATES = ("sensitivity", "specificity")
_MARGIN = 1e-3


def check_wanted(card: ModelCard, *, sensitivity: float | None, specificity: float | None) -> None:
    if sensitivity is not None and specificity is not None:
        raise RespiroError("Give --sensitivity or --specificity, not both: each sets the other.")
    for name, wanted in zip(_RATES, (sensitivity, specificity), strict=True):
        if wanted is not None and not 0 < wanted < 1:
            raise RespiroError(f"--{name} is a share between 0 and 1, such as 0.9; found {wanted:g}.")
    if card.unit != "event":
        raise RespiroError(
            "This model labels whole recordings by their likeliest label, so it has no threshold to move. "
            "Apply your own to the probabilities of `predict --csv`."
        )


def unheard_recordings(corpora: Sequence[Corpus], card: ModelCard) -> list[Recording]:
    """Those that may set a threshold: neither in the test part, nor of a patient who was trained on."""
    by_corpus = [recordings_of(card.get_task().examples(corpus)) for corpus in corpora]
    card = card.recognising(found := [recording for own in by_corpus for recording in own])
    trained, untested = card.shared((recording.patient for recording in found), "validation"), []
    for corpus, own in zip(corpora, by_corpus, strict=True):
        # Where `train` made the split itself, the test patients are those whom the model has not heard.
        is_ours = corpus.lacks_split and any(recording.patient in trained for recording in own)
        heard = card.heard(recording.patient for recording in own)
        untested += [r for r in own if r.part != "test" and (r.patient in heard or not is_ours)]
    kept = [recording for recording in untested if recording.patient not in trained]
    if len(kept) < len(found):
        log.info(
            "Left out: %d recordings of the test part, and %d of patients whom the model trained on.",
            len(found) - len(untested),
            len(untested) - len(kept),
        )
    return kept


def choose_shift(
    scores: np.ndarray,
    truth: np.ndarray,
    *,
    sensitivity: float | None = None,
    specificity: float | None = None,
) -> float:
    """The log odds above which a score is abnormal. With no wanted rate, the mean of the two is highest.

    A new score falls below the k-th lowest of n with a chance of k / (n + 1). Weibull's quantile allows for
    that, so the wanted rate holds on average for new patients.
    """
    if sensitivity:
        return float(np.quantile(scores[truth], 1 - sensitivity, method="weibull")) - _MARGIN
    if specificity:
        return float(np.quantile(scores[~truth], specificity, method="weibull")) + _MARGIN
    values = np.unique(scores)
    shifts = np.r_[(values[1:] + values[:-1]) / 2, values[-1] + _MARGIN]
    return float(
        max(shifts, key=lambda x: ((scores[truth] > x).mean() + (scores[~truth] <= x).mean(), -abs(x)))
    )


def move_operating_point(
    card: ModelCard, timelines: Sequence[Timeline], recordings: Sequence[Recording], **wanted: float | None
) -> tuple[ModelCard, dict[str, Any]]:
    """Return the new card, and the fields of `respiro calibrate --json`. Unusable recordings are left out."""
    task, judged = card.get_task(), [n for n, timeline in enumerate(timelines) if timeline.probabilities]
    scores = np.array([verdict_odds(timelines[n].probabilities, task, card.detector).max() for n in judged])
    truth = np.array([is_abnormal(recordings[n], task) for n in judged], bool)
    patients = np.array([recordings[n].patient for n in judged])
    counts = {"normal": len(set(patients[~truth])), "abnormal": len(set(patients[truth]))}
    if not all(counts.values()):
        raise RespiroError(
            f"--data has {(~truth).sum()} normal and {truth.sum()} abnormal usable recordings, without its "
            "test part and the patients whom the model trained on. An operating point needs both kinds."
        )
    # A rate of 0.99 cannot show among fewer than a hundred.
    needed = {
        kind: max(_ENOUGH_PATIENTS, round(1 / (1 - (wanted.get(rate) or 0))))
        for kind, rate in zip(("abnormal", "normal"), _RATES, strict=True)
    }
    warnings = [
        f"Only {count} patients have {kind} recordings, and {needed[kind]} are needed. New patients may get "
        "quite other rates, and the intervals are too narrow."
        for kind, count in counts.items()
        if count < needed[kind]
    ]
    for warning in warnings:
        log.warning("%s", warning)
    shift = choose_shift(scores, truth, **wanted)
    before, after = (confusion_by_patient(truth, scores > x, patients) for x in (0, shift))
    result = {
        "recordings": len(judged),
        "unusable": len(timelines) - len(judged),
        "patients": len(after),
        "shift": shift,
        **_rates(after),
        **{f"{rate}_ci95": interval(resampled_scores(after[:, None], rate=rate)) for rate in _RATES},
        "before": _rates(before),
        "warnings": warnings,
    }
    if card.detector:
        moved: dict[str, Any] = {"detector": card.detector.stricter([shift] * len(card.detector.sounds))}
    else:
        moved = {"scan": card.scan.model_copy(update={"verdict_offset": card.scan.verdict_offset - shift})}
    return card.validated_on(recordings).model_copy(update=moved), result


def _rates(by_patient: np.ndarray) -> dict[str, float]:
    return {rate: float(challenge_scores(by_patient.sum(axis=0))[rate]) for rate in _RATES}
