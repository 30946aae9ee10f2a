"""Co-tuning's category relationship, p(source class | target class), and temperature calibration."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

from respiro_tf.errors import RespiroError

_INVERSE_PENALTIES = (0.1, 1.0, 10.0, 100.0, 1e3, 1e4)


def fit_temperature(logits: ArrayLike, labels: ArrayLike) -> float:
    """Return the divisor of `logits`, between 0.02 and 50, that gives `labels` the least log loss.

    `logits` is `[samples, classes]`, and `labels` holds a class's number for each sample.

    >>> round(fit_temperature(np.log([[9, 1]] * 4), [0, 0, 0, 1]), 2)
    2.0
    """
    scores, truth = np.asarray(logits, float), np.asarray(labels)
    found = minimize_scalar(
        lambda t: _log_loss(scores / np.exp(t), truth), bounds=np.log([0.02, 50]), method="bounded"
    )
    return float(np.exp(found.x))


def category_relationship(
    source_logits: ArrayLike,
    labels: ArrayLike,
    *,
    method: str = "direct",
    validation: tuple[ArrayLike, ArrayLike] | None = None,
    classes: int | None = None,
    source_temperature: float = 1.0,
) -> np.ndarray:
    """Return `[target classes, source classes]`, whose rows sum to one.

    Args:
        source_logits: The pre-trained model's logits for the target task's training samples.
        labels: Those samples' target classes, as integers.
        method: `direct` averages the source probabilities of each class (equation 3). `reverse`
            learns p(target | source) by logistic regression, and turns it round by Bayes' rule.
        validation: Logits and labels of held-out samples. `reverse` chooses its penalty and its
            temperature on them.
        classes: The number of target classes. One without samples gets the mean of all.
        source_temperature: Calibrates the pre-trained model; see `fit_temperature`.

    >>> category_relationship(np.log([[3, 1], [1, 1]]), [0, 1]).tolist()
    [[0.75, 0.25], [0.5, 0.5]]
    """
    probabilities, truth = (
        softmax(np.asarray(source_logits, float) / source_temperature, axis=1),
        np.asarray(labels),
    )
    present, prior = np.unique(truth), probabilities.mean(axis=0)
    rows = np.tile(prior, (classes or present.max() + 1, 1))
    if method == "direct":
        rows[present] = [probabilities[truth == label].mean(axis=0) for label in present]
    elif method == "reverse":
        known = np.isin(validation[1], present) if validation else np.zeros(0, bool)
        if validation is None or not known.any():
            raise RespiroError(
                "The reverse relationship needs validation samples. Give some, or use 'direct'."
            )
        held = softmax(np.asarray(validation[0], float)[known] / source_temperature, axis=1)
        held_truth = np.searchsorted(present, np.asarray(validation[1])[known])
        joint = softmax(_calibrated_weights(probabilities, truth, held, held_truth), axis=0) * prior
        rows[present] = joint / joint.sum(axis=1, keepdims=True)
    else:
        raise RespiroError(f"The relationship is 'direct' or 'reverse', not {method!r}.")
    return rows.astype(np.float32)


def _calibrated_weights(
    probabilities: np.ndarray, truth: np.ndarray, held: np.ndarray, held_truth: np.ndarray
) -> np.ndarray:
    """Column `s` holds the target logits of a sample that is surely of source class `s`."""
    candidates = []
    for inverse_penalty in _INVERSE_PENALTIES:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            weights = (
                LogisticRegression(C=inverse_penalty, fit_intercept=False).fit(probabilities, truth).coef_
            )
        if len(weights) == 1:  # For two classes scikit-learn gives only the difference.
            weights = np.concatenate([-weights, weights]) / 2
        candidates.append(weights / fit_temperature(held @ weights.T, held_truth))
    return min(candidates, key=lambda weights: _log_loss(held @ weights.T, held_truth))


def _log_loss(logits: np.ndarray, truth: np.ndarray) -> float:
    return float(-log_softmax(logits, axis=1)[np.arange(len(truth)), truth].mean())
