"""Scoring scans of whole recordings against their annotations."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Recording
from respiro_tf.detection.detector import Detector
from respiro_tf.detection.matching import event_scores, is_abnormal, sounds_in
from respiro_tf.detection.odds import label_odds
from respiro_tf.detection.summary import pool_verdicts, verdict_odds
from respiro_tf.detection.timeline import UNUSABLE, Timeline, Verdict
from respiro_tf.errors import RespiroError
from respiro_tf.evaluation.scores import (
    RATES,
    all_scores,
    confusion_by_patient,
    confusion_matrix,
    score_interval,
)
from respiro_tf.inference.batch.pool import map_files
from respiro_tf.inference.batch.progress import progress
from respiro_tf.inference.classifier import Classifier, stored_model
from respiro_tf.inference.predict import scan_file


def scan_recordings(classifier: Classifier, recordings: Sequence[Recording]) -> list[Timeline]:
    """Scan them as `predict` does, without their annotations."""
    card = stored_model(classifier).card
    if card.unit != "event":
        raise RespiroError(
            "This model labels whole recordings, so it has no scan to score. Leave out --scan."
        )

    def scan(own: Classifier, recording: Recording) -> Timeline:
        device = recording.device if card.device_number(recording.device) else None
        return scan_file(own, recording.path, device=device, channel=recording.channel)

    timelines = []
    with progress("Scanning", len(recordings)) as advance:
        for timeline in map_files(classifier, scan, recordings):
            timelines.append(timeline)
            advance()
    return timelines


def score_timelines(
    timelines: Sequence[Timeline],
    recordings: Sequence[Recording],
    task: Task,
    detector: Detector | None = None,
) -> dict[str, Any]:
    """Score verdicts, patients and events. `detector` is that of the model which made the timelines."""
    verdicts = [Verdict(own.label, own.probabilities, own.uncertain) for own in timelines]
    truth = np.array([is_abnormal(recording, task) for recording in recordings])
    patients = np.array([recording.patient for recording in recordings])
    groups = {patient: np.flatnonzero(patients == patient) for patient in np.unique(patients)}
    pooled = [pool_verdicts([verdicts[n] for n in own], task, detector) for own in groups.values()]
    is_ill = np.array([truth[own].any() for own in groups.values()])
    return {
        "recordings": len(recordings),
        **_score_verdicts(verdicts, truth, patients, task, detector),
        **_score_labels(verdicts, recordings, task),
        **_score_events(timelines, recordings, task),
        "by_patient": {"patients": len(groups)}
        | _score_verdicts(pooled, is_ill, np.array(list(groups)), task, detector),
    }


def scan_rows(
    timelines: Sequence[Timeline], recordings: Sequence[Recording], task: Task, detector: Detector | None
) -> list[dict[str, Any]]:
    """A row for each recording. Its `score` is the log odds that decided its verdict."""
    return [
        {"recording": recording.name, "patient": recording.patient, "device": recording.device}
        | {"truth": _true_label(recording, task), "predicted": own.label, "uncertain": int(own.uncertain)}
        | {"abnormal": int(is_abnormal(recording, task)), "score": _score(own, task, detector)}
        | {f"p_{label}": own.probabilities.get(label) for label in task.labels}
        for own, recording in zip(timelines, recordings, strict=True)
    ]


def _score(verdict: Verdict | Timeline, task: Task, detector: Detector | None) -> float | None:
    return float(verdict_odds(verdict.probabilities, task, detector).max()) if verdict.probabilities else None


def _true_label(recording: Recording, task: Task) -> str:
    signs = np.where(sounds_in(recording, task), 1.0, -1.0)
    return task.labels[label_odds(signs, task.sounds, task).argmax()]


def _score_verdicts(
    verdicts: Sequence[Verdict],
    truth: np.ndarray,
    patients: np.ndarray,
    task: Task,
    detector: Detector | None,
) -> dict[str, Any]:
    """Normal against abnormal. `unusable` counts as a wrong verdict, and has no place in the ROC curve."""
    from sklearn.metrics import roc_auc_score  # `calibrate` scans too, also in the small install.

    unusable = np.array([verdict.label == UNUSABLE for verdict in verdicts])
    called = np.where(unusable, ~truth, [verdict.label != task.labels[0] for verdict in verdicts])
    by_patient = confusion_by_patient(truth, called, patients)
    scores, sure = all_scores(by_patient.sum(axis=0)), np.array([not v.uncertain for v in verdicts])
    ranked = [(x, _score(v, task, detector)) for x, v in zip(truth, verdicts, strict=True) if v.probabilities]
    is_ranked = len({x for x, _ in ranked}) == 2
    return {
        "unusable": int(unusable.sum()),
        **{name: scores[name] for name in RATES},
        "uncertain": int((~sure).sum()),
        "sure_score": all_scores(confusion_matrix(truth[sure], called[sure], 2))["score"]
        if sure.any()
        else None,
        "score_ci95": score_interval(by_patient),
        "roc_auc": float(roc_auc_score(*zip(*ranked, strict=True))) if is_ranked else None,
    }


def _score_labels(verdicts: Sequence[Verdict], recordings: Sequence[Recording], task: Task) -> dict[str, Any]:
    """The confusion's last column is `unusable`. A sound that no recording has gets no F1."""
    names = [*task.labels, UNUSABLE]
    truth = np.array([names.index(_true_label(recording, task)) for recording in recordings])
    called = np.array([names.index(verdict.label) for verdict in verdicts])
    named = {label: task.sounds_of(group[0]) for label, group in task.groups.items()}
    has, f1 = np.array([sounds_in(recording, task) for recording in recordings]), {}
    for n, sound in enumerate(task.sounds):
        heard = np.array([n in named.get(verdict.label, ()) for verdict in verdicts])
        f1[sound] = all_scores(confusion_matrix(has[:, n], heard, 2))["f1"] if has[:, n].any() else None
    confusion = confusion_matrix(truth, called, len(names))[:-1].tolist()
    return {"labels": list(task.labels), "confusion": confusion, "f1_by_sound": f1}


def _score_events(
    timelines: Sequence[Timeline], recordings: Sequence[Recording], task: Task
) -> dict[str, Any]:
    """A sound that is labelled for the whole file has no times to match, so its recording is left out."""
    timed = [
        (timeline.events, r)
        for timeline, r in zip(timelines, recordings, strict=True)
        if all(e.exact or e.end - e.start < r.duration or not task.sounds_of(e.label) for e in r.events)
    ]

    def scores(label: str | None) -> dict[str, Any]:
        true = [[e for e in r.events if label in (None, task.label_of(e.label))] for _, r in timed]
        if not any(task.sounds_of(event.label) for events in true for event in events):
            return dict.fromkeys(("event_precision", "event_recall", "event_f1"))
        found = [[event for event in events if label in (None, event.label)] for events, _ in timed]
        kept = [
            replace(r, annotations=tuple(own), stated=()) for (_, r), own in zip(timed, true, strict=True)
        ]
        return event_scores(found, kept if label else [r for _, r in timed], task)

    return scores(None) | {
        "event_f1_by_label": {label: scores(label)["event_f1"] for label in task.labels[1:]}
    }
