from pathlib import Path

import numpy as np
import pytest
from helpers import example
from scipy.special import softmax

from respiro_tf.corpus.tasks import get_task
from respiro_tf.corpus.types import Annotation, Recording
from respiro_tf.inference import windows as scan
from respiro_tf.training.calibration import fit_calibration, fit_scan

TASK = get_task("sound-4")


def recording(patient, *events):
    return Recording(
        f"x/{patient}", Path(), patient, annotations=tuple(Annotation(*event) for event in events)
    )


def test_calibration_recovers_a_planted_temperature_and_evens_the_odds():
    rng = np.random.default_rng(0)
    abnormal = rng.random(20000) < 0.2
    log_odds = 2 * rng.normal(np.where(abnormal, 1, -1))  # Two unit Gaussians, at even odds.
    overconfident = softmax(2 * np.stack([np.full(len(abnormal), np.log(4)), log_odds], axis=1), axis=1)
    found = fit_calibration(overconfident, [example("p", "ab"[int(x)]) for x in abnormal], "ab")
    assert (found.temperature, found.normal_bias) == pytest.approx((2, -np.log(4)), abs=0.1)


def test_the_scan_is_tuned_above_a_models_false_alarms():
    def heard(peak):
        abnormal = np.array([0.65] * 4 + [peak] * 2 + [0.65] * 4)
        return scan.Windows(
            5.5, np.arange(10) / 2, np.stack([1 - abnormal, abnormal, 0 * abnormal, 0 * abnormal], axis=1)
        )

    recordings = [recording(str(n), (2.25, 3.25, "crackle" if n % 2 else "normal")) for n in range(40)]
    settings = fit_scan([heard(0.99 if n % 2 else 0.65) for n in range(40)], recordings, TASK)
    well, ill = (scan.read_timeline(heard(peak), list(TASK.labels), settings) for peak in (0.65, 0.99))
    assert (well.label, well.events, ill.label, [(e.start, e.end) for e in ill]) == (
        "normal",
        [],
        "crackle",
        [(2.25, 3.25)],
    )
