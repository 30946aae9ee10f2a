"""Scoring a model between epochs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from respiro_tf.corpus.types import Example
from respiro_tf.evaluation.scores import all_scores, confusion_matrix

_SAMPLE_SIZE = 48


@dataclass(frozen=True)
class Validator:
    """Scores `predict`, which gives probabilities of `labels`, on the examples of `part`."""

    predict: Callable[[list[Example]], np.ndarray]
    examples: list[Example]
    labels: Sequence[str]
    part: str
    with_harmonic: bool
    scored: int | None = None

    def __call__(self) -> dict[str, Any]:
        """Return the columns that an epoch adds to the history."""
        if not self.examples:
            return {}
        probabilities = self.predict(self.examples)
        truth = np.array([self.labels.index(example.label) for example in self.examples])
        confusion = confusion_matrix(truth, probabilities.argmax(axis=1), len(self.labels))
        scores = all_scores(confusion, with_harmonic=self.with_harmonic, scored=self.scored)
        log_loss = -np.log(np.maximum(probabilities[np.arange(len(truth)), truth], 1e-7)).mean()
        shown = {name: scores[name] for name in ("score", "sensitivity", "specificity")}
        return {"part": self.part, **shown, "log_loss": float(log_loss)}

    def sample(self) -> "Validator":
        """The same check on a few examples, to estimate its time."""
        stride = max(len(self.examples) // _SAMPLE_SIZE, 8)
        return replace(self, examples=self.examples[::stride])


def merit(row: dict[str, Any]) -> tuple[float, float]:
    """Order epochs by score, and by log loss where scores tie."""
    return row["score"], -row["log_loss"]
