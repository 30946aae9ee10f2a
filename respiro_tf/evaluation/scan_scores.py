"""Scoring scans of whole recordings against their annotations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from respiro_tf.corpus.examples.clips import recordings_of
from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Example, Recording
from respiro_tf.detection.matching import event_scores, is_abnormal
from respiro_tf.detection.timeline import UNUSABLE, Timeline
from respiro_tf.errors import RespiroError
from respiro_tf.evaluation.scores import RATES, all_scores, confusion_matrix, score_interval
from respiro_tf.inference.classifier import Classifier, stored_model
from respiro_tf.inference.predict import scan_file


def score_timelines(
    timelines: Sequence[Timeline], recordings: Sequence[Recording], task: Task
) -> dict[str, Any]:
    """Score events, and verdicts as normal against abnormal. `unusable` counts as a wrong verdict."""
    truth = np.array([is_abnormal(recording, task) for recording in recordings], int)
    unusable = np.array([timeline.label == UNUSABLE for timeline in timelines])
    called = np.where(unusable, 1 - truth, [timeline.label != task.labels[0] for timeline in timelines])
    patients = np.array([recording.patient for recording in recordings])
    by_patient = np.stack(
        [confusion_matrix(truth[patients == p], called[patients == p], 2) for p in np.unique(patients)]
    )
    scores = all_scores(by_patient.sum(axis=0))
    sure = np.array([not timeline.uncertain for timeline in timelines])
    return {
        "recordings": len(recordings),
        "unusable": int(unusable.sum()),
        **{name: scores[name] for name in RATES},
        "uncertain": int((~sure).sum()),
        "sure_score": all_scores(confusion_matrix(truth[sure], called[sure], 2))["score"],
        "score_ci95": score_interval(by_patient),
        **event_scores([timeline.events for timeline in timelines], recordings, task),
    }


def score_scans(classifier: Classifier, examples: Sequence[Example]) -> dict[str, Any]:
    """Scan the recordings that hold some examples, and score them on the model's own task."""
    card = stored_model(classifier).card
    if card.unit != "event":
        raise RespiroError(
            "This model labels whole recordings, so it has no scan to score. Leave out --scan."
        )
    recordings = recordings_of(examples)
    devices = {r.device: r.device if card.device_number(r.device) else None for r in recordings}
    timelines = [
        scan_file(classifier, r.path, device=devices[r.device], channel=r.channel) for r in recordings
    ]
    return score_timelines(timelines, recordings, card.get_task())
