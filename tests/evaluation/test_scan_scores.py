from pathlib import Path

import pytest

from respiro_tf.corpus.tasks import get_task
from respiro_tf.corpus.types import Annotation, Recording
from respiro_tf.evaluation.scan_scores import score_timelines
from respiro_tf.inference import windows as scan

TASK = get_task("sound-4")


def recording(patient, *events):
    return Recording(
        f"x/{patient}", Path(), patient, annotations=tuple(Annotation(*event) for event in events)
    )


def test_events_and_verdicts_by_hand():
    recordings = [
        recording("a", (0, 1, "stridor"), (2, 3, "crackle"), (4, 5, "crackle")),
        recording("b", (0, 1, "normal")),
        recording("c"),
    ]
    found = [(0, 0.5, "wheeze"), (0.5, 1, "wheeze"), (2, 3, "wheeze"), (4.9, 6, "crackle")]
    timelines = [
        scan.Timeline(6, "wheeze", events=[scan.Event(*event, {}) for event in found]),
        scan.Timeline(6, "normal"),
        scan.Timeline(0, "unusable"),
    ]
    scores = score_timelines(timelines, recordings, TASK)
    assert [scores[f"event_{name}"] for name in ("precision", "recall", "f1")] == pytest.approx(
        [1 / 4, 1 / 3, 2 / 7]
    )
    assert (scores["sensitivity"], scores["specificity"], scores["unusable"]) == (1, 0.5, 1)
