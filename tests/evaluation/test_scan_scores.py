from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics

import respiro_tf
from respiro_tf.corpus.tasks import get_task
from respiro_tf.corpus.types import Annotation, Recording
from respiro_tf.evaluation.scan_scores import score_timelines
from respiro_tf.files import read_csv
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


def test_a_detector_is_scanned_and_its_scores_are_scikit_learns_of_its_rows(corpus, tmp_path):
    scan = respiro_tf.evaluate("default", corpus, part="all", scans=tmp_path / "scans.csv")["scan"]
    rows, labels = read_csv(tmp_path / "scans.csv"), [*TASK.labels, "unusable"]
    truth, called = ([row[name] for row in rows] for name in ("truth", "predicted"))
    assert scan["confusion"] == metrics.confusion_matrix(truth, called, labels=labels)[:-1].tolist()
    ranked = [(row["truth"] != "normal", float(row["score"])) for row in rows if row["score"]]
    assert scan["roc_auc"] == pytest.approx(metrics.roc_auc_score(*zip(*ranked, strict=True)))
    assert [score > 0 for _, score in ranked] == [x != "normal" for x in called if x != "unusable"]
    has, named = (np.isin(x, ["wheeze", "both"]) for x in (truth, called))
    assert scan["f1_by_sound"]["wheeze"] == pytest.approx(metrics.f1_score(has, named))


def test_patients_are_pooled_and_what_cannot_be_computed_is_blank():
    whole = replace(recording("a", (0, 6, "wheeze", "sound", False)), duration=6)
    recordings = [whole, recording("a", (0, 1, "normal")), recording("b", (0, 1, "normal"))]
    timelines = [
        scan.Timeline(
            6, label, dict(zip(TASK.labels, (p, 0, 1 - p, 0), strict=True)), [scan.Event(1, 2, "wheeze", {})]
        )
        for label, p in (("wheeze", 0.1), ("normal", 0.9), ("normal", 0.8))
    ]
    scores = score_timelines(timelines, recordings, TASK)
    assert [scores["by_patient"][name] for name in ("patients", "score", "roc_auc")] == [2, 1, 1]
    assert (scores["event_f1"], scores["f1_by_sound"]) == (None, {"crackle": None, "wheeze": 1})
    assert score_timelines(timelines[1:], recordings[1:], TASK)["roc_auc"] is None
