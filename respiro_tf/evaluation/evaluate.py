"""Scoring a model on a part of some data."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from respiro_tf.corpus.splits import Split
from respiro_tf.corpus.summary import fingerprint
from respiro_tf.corpus.tasks import Task, get_task
from respiro_tf.corpus.types import Corpus, Example
from respiro_tf.evaluation.baselines import best_device_rule
from respiro_tf.evaluation.scores import RATES, all_scores, confusion_matrix, score_interval
from respiro_tf.evaluation.selection import select_examples
from respiro_tf.runs.card import ModelCard, count_by_device, is_synthetic


@dataclass(frozen=True)
class Evaluation:
    """`scores` has the fields of `respiro evaluate --json`; `predictions` has a row for each example.

    `scans` has one for each recording, if they were scanned.
    """

    scores: dict[str, Any]
    predictions: list[dict[str, Any]]
    examples: list[Example]
    scans: list[dict[str, Any]] = field(default_factory=list)


def evaluate_model(
    predict: Callable[[list[Example]], np.ndarray],
    card: ModelCard,
    corpora: Sequence[Corpus],
    *,
    task: str | None = None,
    split: str | None = None,
    part: str = "test",
) -> Evaluation:
    """Score `predict`, which gives probabilities of the card's labels. Task and split default to the card's.

    On a coarser task the model's chosen label is collapsed, as in equation 2 of the CNN-MoE paper.
    """
    target, split = get_task(task or card.task, card.labels), split or card.split
    collapse = target.collapse(card.get_task())
    card = card.recognising(recording for corpus in corpora for recording in corpus.recordings)
    examples, training = select_examples(
        corpora, target, card, split=Split.parse(split, seed=card.split_seed), part=part
    )
    probabilities = predict(examples)
    answers = [collapse[card.labels[best]] for best in probabilities.argmax(axis=1)]
    rule = best_device_rule(
        count_by_device(training) or _collapsed(card.device_labels, collapse), target.labels
    )
    patients = {example.patient for example in examples}
    # Asked again without the other parts, the card knows copies of their audio too.
    shared = card.recognising(example.recording for example in examples).shared(patients, part)
    marks = {
        "shares-patients": bool(shared) or split.startswith("random"),
        "synthetic-data": is_synthetic(examples),
    }
    scores = {
        "recipe": card.recipe,
        "task": target.name,
        "split": split,
        "part": part,
        "n": len(examples),
        "patients": len(patients),
        "shared_patients": len(shared),
        "labels": list(target.labels),
        **_Scorer(target, examples).report(answers, rule),
        "marks": sorted({*card.marks, *(mark for mark, applies in marks.items() if applies)}),
        "data_fingerprint": fingerprint(examples),
    }
    rows = [
        {
            "recording": e.recording.name,
            "patient": e.patient,
            "device": e.device,
            "start": e.start,
            "end": e.end,
        }
        | {"truth": e.label, "predicted": answer}
        | {f"p_{label}": round(float(p), 6) for label, p in zip(card.labels, row, strict=True)}
        for e, answer, row in zip(examples, answers, probabilities, strict=True)
    ]
    return Evaluation(scores, rows, examples)


def _collapsed(
    counts: Mapping[str, Mapping[str, int]], collapse: Mapping[str, str]
) -> dict[str, Counter[str]]:
    return {
        device: sum((Counter({collapse[label]: count}) for label, count in found.items()), Counter())
        for device, found in counts.items()
    }


class _Scorer:
    """Scores lists of answers against the labels of fixed examples."""

    def __init__(self, task: Task, examples: list[Example]) -> None:
        self._task = task
        self._truth = self._numbers([example.label for example in examples])
        self._patients = np.array([example.patient for example in examples])
        self._devices = np.array([example.device for example in examples])

    def report(self, answers: list[str], rule: dict[str, str]) -> dict[str, Any]:
        predicted = self._numbers(answers)
        by_rule = self._numbers([rule.get(device, self._task.labels[0]) for device in self._devices])
        by_patient = np.stack(
            [self._confusion(predicted, self._patients == p) for p in np.unique(self._patients)]
        )
        return {
            "confusion": self._confusion(predicted).tolist(),
            **self._scores(predicted),
            "score_ci95": score_interval(
                by_patient, with_harmonic=self._task.is_challenge, scored=self._task.scored
            ),
            "by_device": {
                str(device): self._device(predicted, device) for device in np.unique(self._devices)
            },
            "baselines": {
                "always_normal": self._scores(np.zeros_like(predicted))["score"],
                "device_only": self._scores(by_rule)["score"],
            },
            "device_rule": rule,
        }

    def _device(self, predicted: np.ndarray, device: str) -> dict[str, Any]:
        among = self._devices == device
        scores = self._scores(predicted, among)
        return {"n": int(among.sum())} | {name: scores[name] for name in RATES}

    def _scores(self, predicted: np.ndarray, among: Any = ...) -> dict[str, Any]:
        return all_scores(
            self._confusion(predicted, among), with_harmonic=self._task.is_challenge, scored=self._task.scored
        )

    def _confusion(self, predicted: np.ndarray, among: Any = ...) -> np.ndarray:
        return confusion_matrix(self._truth[among], predicted[among], len(self._task.labels))

    def _numbers(self, labels: list[str]) -> np.ndarray:
        return np.array([self._task.labels.index(label) for label in labels])
