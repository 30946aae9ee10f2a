"""The sides of a comparison: some trials' mean score, its interval, and its gain over another side."""

from collections.abc import Sequence

import numpy as np

from benchmarks.records import Row, score_cells
from benchmarks.scores.claims import gain_cells
from benchmarks.scores.trials import Trial
from respiro_tf.corpus.tasks import TASKS, Task
from respiro_tf.evaluation.scores import challenge_scores, interval, resampled_scores
from respiro_tf.evaluation.significance import paired_bootstrap


class Side:
    """The mean of some trials on a `part`, or on one `device` or `subset` of it. `task` may be coarser."""

    def __init__(
        self,
        trials: Sequence[Trial],
        device: str | None = None,
        *,
        part: str = "test",
        subset: str | None = None,
        task: str | None = None,
    ) -> None:
        self.records = [trial.scored(part) for trial in trials]
        self.devices = sorted({own for _, own, *_ in self.records[0][part]})
        by_run = [
            [
                (p, matrix)
                for p, own, sub, matrix in record[part]
                if device in (None, own) and subset in (None, sub)
            ]
            for record in self.records
        ]
        self.patients = sorted({patient for patient, _ in by_run[0]})
        by_patient = np.array(
            [[np.sum([m for own, m in run if own == p], axis=0) for run in by_run] for p in self.patients]
        )
        trained = TASKS[self.records[0]["task"]]
        target = TASKS[task] if task else trained
        by_patient = _collapsed(by_patient, trained, target)
        rule = {"with_harmonic": target.is_challenge, "scored": target.scored}
        self._labels, self._confusion = target.labels, by_patient.sum(axis=(0, 1))
        self._rates = challenge_scores(by_patient.sum(axis=0), **rule)
        self._resampled = resampled_scores(by_patient, **rule)

    @property
    def score(self) -> float:
        return float(self._rates["score"].mean())

    def scores(self) -> Row:
        means = {name: float(values.mean()) for name, values in self._rates.items()}
        return score_cells(means | {"score_ci95": interval(self._resampled)})

    def brief(self) -> str:
        score, sensitivity, specificity = (
            self._rates[name].mean() for name in ("score", "sensitivity", "specificity")
        )
        return f"{score:.2f} ({sensitivity:.2f}, {specificity:.2f})"

    def recalls(self) -> Row:
        """The share of each label's examples that get that label, and how many there are."""
        return {
            f"`{label}` ({row.sum() // len(self.records):,})": f"{row[number] / row.sum():.2f}"
            for number, (label, row) in enumerate(zip(self._labels, self._confusion, strict=True))
            if row.any()
        }

    def by_seed(self) -> Row:
        scores = self._rates["score"]
        return {"By seed": ", ".join(f"{score:.3f}" for score in scores)} if len(scores) > 1 else {}

    def cells(self) -> Row:
        validated = [record["validation_score"] for record in self.records]
        return {
            "Steps": f"{self.records[0]['steps']:,}",
            "Validation": "" if None in validated else f"{np.mean(validated):.3f}",
            **self.scores(),
            **self.by_seed(),
        }

    def gain_over(self, other: "Side", claimed: float | None = None) -> Row:
        """The difference, with its 95% interval from resampling the same patients on both sides."""
        if other is self:
            return dict.fromkeys(gain_cells(0, 0, 0), "")
        ends, _ = paired_bootstrap(other._resampled, self._resampled, patients=len(self.patients))
        assert ends
        return gain_cells(self.score - other.score, *ends, claimed=claimed)


def _collapsed(confusion: np.ndarray, finer: Task, task: Task) -> np.ndarray:
    coarse = task.collapse(finer)
    belongs = np.array([[coarse[label] == other for other in task.labels] for label in finer.labels], int)
    return belongs.T @ confusion @ belongs
