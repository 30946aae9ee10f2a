"""One training behind a comparison, and the small record that outlives its run folder."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import respiro_tf
from benchmarks.records import RESULTS, Row, score_cells
from respiro_tf.evaluation.scores import challenge_scores, interval, resampled_scores
from respiro_tf.evaluation.significance import paired_bootstrap
from respiro_tf.files import digest
from respiro_tf.recipe.load import load_recipe
from respiro_tf.runs.folder import RunFolder
from respiro_tf.studies.runner import free_models

RECIPES, KEPT = Path(__file__).resolve().parent / "recipes", RESULTS / "trials"


@dataclass(frozen=True)
class Trial:
    """`recipe` is a file in `recipes`, or else a built-in one. `data` is called only to train or score.

    `steps` has each phase's, unless `minutes` sets the schedule.
    A record is reused while the recipe is the same. The test part is scored only when `tested` asks.
    """

    name: str
    recipe: str
    data: Callable[[], Path]
    steps: Mapping[str, int]
    settings: Mapping[str, Any] = field(default_factory=dict)
    teacher: "Trial | None" = None
    minutes: float | None = None

    def but(self, name: str, settings: Mapping[str, Any], **changes: Any) -> "Trial":
        return replace(self, name=name, settings={**self.settings, **settings}, **changes)

    def validated(self) -> dict[str, Any]:
        """Return the record, and train first if there is none."""
        key, file = self._key, KEPT / f"{self.name}.json"
        if file.is_file() and (record := json.loads(file.read_text()))["recipe"] == key:
            return dict(record)
        run = self._trained().read_record()
        facts = ("seed", "steps", "seconds", "hardware", "footprint", "validation_score")
        return self._keep({"recipe": key} | {name: run[name] for name in facts})

    def tested(self) -> dict[str, Any]:
        """Return the record with `test`: a patient's number, a device and a confusion matrix in each row."""
        if "test" in (record := self.validated()):
            return record
        run = self._trained()
        scores = respiro_tf.evaluate(run.path, self.data())
        labels, counts = scores["labels"], dict[tuple[str, str], np.ndarray]()
        for row in run.read_predictions(run.result_name(scores)):
            matrix = counts.setdefault((row["patient"], row["device"]), np.zeros((len(labels),) * 2, int))
            matrix[labels.index(row["truth"]), labels.index(row["predicted"])] += 1
        patients = sorted({patient for patient, _ in counts})
        rows = [[patients.index(patient), device, m.tolist()] for (patient, device), m in counts.items()]
        return self._keep(record | {"device_only": scores["baselines"]["device_only"], "test": rows})

    @property
    def _settings(self) -> dict[str, Any]:
        """A checkpoint is written every 500 steps or so."""
        epochs = {phase: max(round(steps / 500), 1) for phase, steps in self.steps.items()}
        steps = {phase: [self.steps[phase] // count] * count for phase, count in epochs.items()}
        teachers = {"objective.distill.teachers": [self.teacher._folder]} if self.teacher else {}
        return {**self.settings, **({"train.steps": steps} if steps else {}), **teachers}

    @property
    def _recipe(self) -> Path | str:
        return file if (file := RECIPES / f"{self.recipe}.yaml").is_file() else self.recipe

    @property
    def _key(self) -> str:
        recipe = load_recipe(self._recipe, self._settings)
        return digest(recipe.model_dump_json(exclude_defaults=True, exclude={"description"}))

    @property
    def _folder(self) -> str:
        return f"{self.name}-{self._key[:8]}"

    def _trained(self) -> RunFolder:
        if self.teacher:
            self.teacher._trained()
        choices = {"settings": self._settings, "minutes": self.minutes, "resume": True}
        respiro_tf.train(self._recipe, self.data(), self._folder, **choices)
        free_models()
        return RunFolder(Path(self._folder))

    def _keep(self, record: dict[str, Any]) -> dict[str, Any]:
        KEPT.mkdir(exist_ok=True)
        (KEPT / f"{self.name}.json").write_text(json.dumps(record, separators=(",", ":")) + "\n")
        return record


class Side:
    """One side of a comparison: the mean of its trials, on all the test patients or one device's."""

    def __init__(self, trials: Sequence[Trial], device: str | None = None) -> None:
        self.records = [trial.tested() for trial in trials]
        by_run = [
            [(patient, matrix) for patient, own, matrix in record["test"] if device in (None, own)]
            for record in self.records
        ]
        self.patients = sorted({patient for patient, _ in by_run[0]})
        by_patient = np.array(
            [[np.sum([m for own, m in run if own == p], axis=0) for run in by_run] for p in self.patients]
        )
        self._rates = challenge_scores(by_patient.sum(axis=0))
        self._resampled = resampled_scores(by_patient)

    def scores(self) -> Row:
        means = {name: float(values.mean()) for name, values in self._rates.items()}
        return score_cells(means | {"score_ci95": interval(self._resampled)})

    def cells(self) -> Row:
        scores = self._rates["score"]
        return {
            "Steps": f"{self.records[0]['steps']:,}",
            "Validation": f"{np.mean([record['validation_score'] for record in self.records]):.3f}",
            **self.scores(),
            **({"By seed": ", ".join(f"{score:.3f}" for score in scores)} if len(scores) > 1 else {}),
        }

    def gain_over(self, other: "Side") -> str:
        """The difference, with its 95% interval from resampling the same patients on both sides."""
        if other is self:
            return ""
        ends, _ = paired_bootstrap(other._resampled, self._resampled, patients=len(self.patients))
        assert ends
        gain = self._rates["score"].mean() - other._rates["score"].mean()
        return "{:+z.3f} ({:+z.3f} to {:+z.3f})".format(gain, *ends)
