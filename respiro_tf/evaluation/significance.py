"""Whether two systems differ: a paired bootstrap over patients, and a paired t-test over folds."""

import numpy as np
from scipy import stats

from respiro_tf.evaluation.scores import interval


def paired_bootstrap(
    first: np.ndarray, second: np.ndarray, *, patients: int
) -> tuple[list[float] | None, float | None]:
    """Return the 95% interval and the two-sided p-value of `second - first`.

    Each is a system's `resampled_scores` over the same patients, so that the draws are the same.
    The p-value is never below the chance that all the patients favour one system.
    """
    differences = (second - first)[np.isfinite(second - first)]
    if not len(differences):
        return None, None
    rarer_side = min(np.sum(differences <= 0), np.sum(differences >= 0))
    p_value = min(2 * (rarer_side + 1) / (len(differences) + 1), 1)
    return interval(differences), float(max(p_value, 0.5 ** (patients - 1)))


def paired_t_test(first: np.ndarray, second: np.ndarray) -> float | None:
    """Return the two-sided p-value from each system's score in each fold, if the differences vary."""
    defined = np.isfinite(second - first)
    if defined.sum() < 2 or np.ptp((second - first)[defined]) < 1e-12:
        return None
    return float(stats.ttest_rel(second[defined], first[defined]).pvalue)
