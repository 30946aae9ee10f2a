"""Scores from confusion matrices, whose rows are the truth and whose first label is the normal one."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np

RATES = ("specificity", "sensitivity", "score")
_RESAMPLES = 2000
_ENOUGH_PATIENTS = 20


def confusion_matrix(truth: np.ndarray, predicted: np.ndarray, classes: int) -> np.ndarray:
    return np.bincount(truth * classes + predicted, minlength=classes**2).reshape(classes, classes)


def confusion_by_patient(truth: np.ndarray, called: np.ndarray, patients: np.ndarray) -> np.ndarray:
    """`[patients, 2, 2]`, from whether each recording is abnormal and is called so."""
    return np.stack(
        [confusion_matrix(truth[patients == p], called[patients == p], 2) for p in np.unique(patients)]
    )


def challenge_scores(
    confusion: np.ndarray, *, with_harmonic: bool = False, scored: int | None = None
) -> dict[str, np.ndarray]:
    """Return the ICBHI scores of `[..., classes, classes]` matrices; NaN where one side is absent.

    Sensitivity counts an abnormal example only when its very label is right. `with_harmonic`
    makes `score` SPRSound's, the mean of the average and the harmonic score. With `scored`,
    only examples of that many first labels count, and a later label is a wrong answer to them.
    """
    right, totals = np.diagonal(confusion, axis1=-2, axis2=-1), confusion.sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        specificity = right[..., 0] / totals[..., 0]
        sensitivity = right[..., 1:scored].sum(axis=-1) / totals[..., 1:scored].sum(axis=-1)
        average = (specificity + sensitivity) / 2
        harmonic = np.where(average == 0, 0.0, specificity * sensitivity / average)
    return {
        "specificity": specificity,
        "sensitivity": sensitivity,
        "score": (average + harmonic) / 2 if with_harmonic else average,
        "harmonic_score": harmonic,
    }


def all_scores(
    confusion: np.ndarray, *, with_harmonic: bool = False, scored: int | None = None
) -> dict[str, Any]:
    """Return every score of one matrix, with `None` for those that it does not define.

    Macro F1 averages over the labels that are true or predicted at least once. With two labels,
    precision, recall and F1 of the second are added.
    """
    right, true, called = np.diag(confusion), confusion.sum(axis=1), confusion.sum(axis=0)
    count = confusion.sum()
    with np.errstate(invalid="ignore", divide="ignore"):
        f1 = 2 * right / (true + called)
        chance = true @ called / count**2
        scores = challenge_scores(confusion, with_harmonic=with_harmonic, scored=scored) | {
            "macro_f1": np.nanmean(f1),
            "kappa": (right.sum() / count - chance) / (1 - chance),
        }
        if len(confusion) == 2:
            scores |= {"precision": right[1] / called[1], "recall": right[1] / true[1], "f1": f1[1]}
    return {name: float(value) if math.isfinite(value) else None for name, value in scores.items()}


def score_interval(
    by_patient: np.ndarray, *, with_harmonic: bool = False, scored: int | None = None
) -> list[float] | None:
    """Return a 95% percentile interval of the score from `[patients, classes, classes]` matrices."""
    return interval(resampled_scores(by_patient[:, None], with_harmonic=with_harmonic, scored=scored))


def resampled_scores(
    by_patient: np.ndarray, *, with_harmonic: bool = False, scored: int | None = None, rate: str = "score"
) -> np.ndarray:
    """Bootstrap the mean score of some runs, from `[patients, runs, classes, classes]`; NaN where undefined.

    Patients are resampled whole: one patient's cycles resemble each other, so resampling cycles
    would give an interval that is too narrow. The draws depend only on the number of patients.
    """
    patients = len(by_patient)
    if patients < 2:
        return np.full(_RESAMPLES, np.nan)
    draws = np.random.default_rng(0).multinomial(patients, np.full(patients, 1 / patients), _RESAMPLES)
    drawn = np.tensordot(draws, by_patient, 1)
    scores = challenge_scores(drawn, with_harmonic=with_harmonic, scored=scored)[rate]
    return np.ma.masked_invalid(scores).mean(axis=1).filled(np.nan)


def interval(resampled: np.ndarray) -> list[float] | None:
    defined = resampled[np.isfinite(resampled)]
    return np.percentile(defined, (2.5, 97.5)).tolist() if len(defined) else None


def interval_caution(patients: int) -> str | None:
    """A bootstrap cannot draw the kinds of patient that a small sample lacks."""
    if patients >= _ENOUGH_PATIENTS:
        return None
    return f"With fewer than {_ENOUGH_PATIENTS} patients, resampling them understates the uncertainty."


def mean_and_spread(values: Sequence[float | None]) -> tuple[float | None, float | None]:
    """The mean and the sample standard deviation of those values that are defined."""
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None, statistics.stdev(known) if len(known) > 1 else None
