"""A detector's verdicts, scored for each sound apart. A pooled score hides a sound that it misses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.records import Row
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.tasks import TASKS
from respiro_tf.corpus.types import Recording
from respiro_tf.detection.matching import sounds_in
from respiro_tf.detection.scan import read_frames
from respiro_tf.detection.verdict import Tally
from respiro_tf.inference.classifier import Classifier, hear_audio

TASK = TASKS["sound-4"]


@dataclass(frozen=True)
class Answer:
    """One recording's truth and evidence for each sound, and its verdict. A refusal has no evidence."""

    stethoscope: str
    patient: str
    truth: Sequence[bool]
    evidence: Sequence[float]
    label: str


def stethoscope(name: str, device: str) -> str:
    corpus = {"sprsound": "SPRSound", "icbhi": "ICBHI", "kauh": "KAUH"}[name.split("/")[0]]
    return f"{corpus} {device}"


def answers(classifier: Classifier, recordings: Iterable[Recording]) -> list[Answer]:
    found = []
    for recording in recordings:
        frames = hear_audio(classifier, [load_recording(recording, classifier.sample_rate)])
        timeline, truth = read_frames(frames, TASK), sounds_in(recording, TASK).tolist()
        heard = Tally.of(frames).evidence().tolist() if timeline.probabilities else [0.0] * len(truth)
        found.append(
            Answer(
                stethoscope(recording.name, recording.device), recording.patient, truth, heard, timeline.label
            )
        )
    return found


def sound_scores(found: Sequence[Answer]) -> dict[str, float | None]:
    """ROC AUC against the normal recordings, and the share whose verdict names the sound or `both`.

    Of the recordings that have a sound `alone`, only its own label is right.
    """
    truth, heard = np.array([a.truth for a in found]), np.array([a.evidence for a in found])
    labels, normal = np.array([a.label for a in found]), ~truth.any(axis=1)
    scores: dict[str, float | None] = {"patients": len({a.patient for a in found})}
    for number, sound in enumerate(TASK.sounds):
        has = truth[:, number]
        scores[f"{sound} recordings"] = int(has.sum())
        is_ranked = has.any() and normal.any()
        scores[f"{sound} auc"] = (
            roc_auc_score(has[has | normal], heard[has | normal, number]) if is_ranked else None
        )
        scores[sound] = np.isin(labels[has], [sound, "both"]).mean() if has.any() else None
        alone = has & (truth.sum(axis=1) == 1)
        scores[f"{sound} alone"] = np.mean(labels[alone] == sound) if alone.any() else None
    scores |= {
        "normal recordings": int(normal.sum()),
        "normal": np.mean(labels[normal] == "normal") if normal.any() else None,
    }
    return {
        name: value if value is None else round(np.asarray(value).item(), 4) for name, value in scores.items()
    }


def by_stethoscope(found: Sequence[Answer]) -> dict[str, dict[str, float | None]]:
    names = sorted({answer.stethoscope for answer in found}, reverse=True)
    return {name: sound_scores([a for a in found if a.stethoscope == name]) for name in names}


def sound_cells(name: str, scores: dict[str, float | None]) -> Row:
    def named(label: str) -> str:
        strictly = "" if (share := scores.get(f"{label} alone")) is None else f" ({share:.2f})"
        return (
            ""
            if scores[label] is None
            else f"{scores[label]:.2f}{strictly} of {scores[f'{label} recordings']}"
        )

    row = {"Stethoscope": name, "Patients": str(scores["patients"])}
    row |= {f"{sound.capitalize()} AUC": figure(scores[f"{sound} auc"]) for sound in TASK.sounds}
    return row | {
        "Crackles named": named("crackle"),
        "Wheezes named": named("wheeze"),
        "Normal named": named("normal"),
    }


def figure(value: float | None) -> str:
    return "" if value is None else f"{value:.3f}"
