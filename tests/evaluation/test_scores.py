import numpy as np
import pytest
from sklearn import metrics

from respiro_tf.corpus.tasks import TASKS
from respiro_tf.evaluation.scores import all_scores, confusion_matrix, score_interval


@pytest.mark.parametrize("classes", [2, 4])
def test_scores_equal_scikit_learns(classes):
    rng = np.random.default_rng(0)
    truth = rng.integers(classes, size=300)
    predicted = np.where(rng.random(300) < 0.5, truth, rng.integers(classes, size=300))
    confusion = confusion_matrix(truth, predicted, classes)
    np.testing.assert_array_equal(confusion, metrics.confusion_matrix(truth, predicted))
    specificity, sensitivity = (predicted[truth == 0] == 0).mean(), (predicted == truth)[truth > 0].mean()
    expected = {
        "specificity": specificity,
        "sensitivity": sensitivity,
        "score": (specificity + sensitivity) / 2,
        "harmonic_score": 2 / (1 / specificity + 1 / sensitivity),
        "macro_f1": metrics.f1_score(truth, predicted, average="macro"),
        "kappa": metrics.cohen_kappa_score(truth, predicted),
    }
    if classes == 2:
        expected |= dict(
            zip(
                ("precision", "recall", "f1"),
                metrics.precision_recall_fscore_support(truth, predicted, average="binary"),
                strict=False,
            )
        )
    assert all_scores(confusion) == pytest.approx(expected)
    assert all_scores(confusion, with_harmonic=True)["score"] == pytest.approx(
        (expected["score"] + expected["harmonic_score"]) / 2
    )


def test_poor_quality_recordings_count_in_neither_rate():
    task = TASKS["sprsound-2-1"]
    confusion = np.array([[8, 1, 1], [1, 3, 1], [7, 0, 2]])
    scores = all_scores(confusion, with_harmonic=task.is_challenge, scored=task.scored)
    assert (scores["specificity"], scores["sensitivity"]) == (0.8, 0.6)
    assert scores["score"] == pytest.approx((0.7 + 2 * 0.8 * 0.6 / 1.4) / 2)
    ends = score_interval(np.array([confusion] * 3), with_harmonic=True, scored=task.scored)
    assert ends == pytest.approx([scores["score"]] * 2)


def test_a_score_without_one_side_is_not_defined():
    scores = all_scores(np.array([[0, 0], [1, 3]]))
    assert (scores["specificity"], scores["sensitivity"], scores["score"]) == (None, 0.75, None)


def test_the_interval_resamples_patients_and_not_cycles():
    right, wrong = np.eye(2, dtype=int), 1 - np.eye(2, dtype=int)
    patients = np.array([right] * 50 + [wrong] * 50)
    assert score_interval(patients) == pytest.approx([0.5 - 1.96 * 0.05, 0.5 + 1.96 * 0.05], abs=0.015)
    assert score_interval(100 * patients) == pytest.approx(score_interval(patients))
    assert score_interval(patients[:1]) is None
