from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_frames import frames
from scipy.stats import norm

from respiro_tf.corpus.tasks import TASKS
from respiro_tf.corpus.types import Annotation, Recording
from respiro_tf.detection.calibrate import adapt_detector, fit_detector, fit_events, fit_verdict
from respiro_tf.detection.scan import read_frames

TASK = TASKS["sound-4"]
WHEEZE, WHOLLY_NORMAL = Annotation(2, 3, "wheeze"), Annotation(0, 10, "normal", exact=False)


def recording(*annotations):
    return Recording("x/y", Path(), "p", annotations=annotations, duration=10)


def test_the_verdicts_lines_are_those_of_two_normal_curves():
    rng, kinds = np.random.default_rng(0), np.arange(9000) % 3
    truth = np.column_stack([kinds == 1, kinds == 2])
    logs = rng.normal(truth * 2.0 + (-3, -5), 1)
    lines = fit_verdict(np.exp(logs), truth, np.ones(9000), specificity=0.81)
    assert [line.slope for line in lines] == pytest.approx([2, 2], abs=0.15)  # Their likelihood ratio's.
    assert np.log([line.threshold for line in lines]) == pytest.approx(norm.ppf(0.9, (-3, -5)), abs=0.1)


@pytest.mark.parametrize("where", [(5, 6), (0, 0.2)], ids=["middle", "edge"])
def test_normal_recordings_without_times_raise_the_threshold_above_their_false_events(where):
    heard = [frames(("wheeze", 2, 3, 0.85))] * 20 + [frames(("wheeze", *where, 0.62))] * 20
    recordings = [recording(WHEEZE)] * 20 + [recording(WHOLLY_NORMAL)] * 20
    fitted = fit_events(heard, recordings, TASK)
    assert fit_events(heard[:20], recordings[:20], TASK)["thresholds"][1] < 0.4
    assert [len(read_frames(heard[n].read_by(**fitted), TASK).events) for n in (0, -1)] == [1, 0]
    assert fitted["thresholds"][0] == 0.5, "there were no crackles to fit it on"


def test_the_fitted_verdict_has_its_specificity_in_the_scan():
    peaks = np.random.default_rng(0).beta([2] * 100 + [5] * 100, 4)
    heard = [frames(("wheeze", 2, 3, peak)) for peak in peaks]
    fitted = fit_detector(
        heard, [recording(WHOLLY_NORMAL)] * 100 + [recording(WHEEZE)] * 100, TASK, specificity=0.9
    )
    timelines = [read_frames(own.read_by(**dict(fitted)), TASK) for own in heard]
    assert sum(timeline.label == "normal" for timeline in timelines[:100]) in (90, 91)
    assert sum(timeline.uncertain for timeline in timelines) == pytest.approx(30, abs=2)


def test_too_few_recordings_change_nothing():
    heard = [frames(), frames(("wheeze", 2, 3, 0.9))]
    assert (
        fit_detector(heard, [recording(WHOLLY_NORMAL), recording(WHEEZE)], TASK, specificity=0.9)
        == heard[0].detector
    )


def test_an_adapted_threshold_leaves_its_sources_as_the_patients_grow():
    """On this stethoscope normal breaths have evidence 0.3, above the source's threshold, and wheezes 0.9."""

    def thresholds(count):
        heard = [frames(("wheeze", 0, 10, level)) for level in (0.3, 0.9)] * count
        patients = [
            replace(recording(x), patient=str(n)) for n, x in enumerate([WHOLLY_NORMAL, WHEEZE] * count)
        ]
        return [line.threshold for line in adapt_detector(heard, patients, TASK, specificity=0.9).verdict]

    (_, few), (crackle, many) = thresholds(1), thresholds(10)
    assert 0.1 < few < 0.3 < many < 0.9 and crackle == 0.1


def test_a_stricter_detector_loses_that_much_log_odds():
    heard = frames(("wheeze", 2, 5, 0.8))
    before, after = (
        read_frames(replace(heard, detector=own), TASK).probabilities
        for own in (heard.detector, heard.detector.stricter([-0.5, 1.5]))
    )
    ratios = [after[x] / after["normal"] * before["normal"] / before[x] for x in TASK.sounds]
    assert np.log(ratios) == pytest.approx([0.5, -1.5])
