"""One training behind a comparison, and the small record that outlives its run folder."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

import respiro_tf
from benchmarks.records import RESULTS
from benchmarks.scores.provenance import result_key
from respiro_tf.corpus.read import read_corpora
from respiro_tf.corpus.types import Corpus
from respiro_tf.files import write_text
from respiro_tf.recipe.load import load_recipe
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.folder import RunFolder
from respiro_tf.studies.runner import free_models

RECIPES, KEPT = Path(__file__).resolve().parent / "recipes", RESULTS / "trials"


@cache
def corpora_at(data: Path) -> list[Corpus]:
    return read_corpora([data])


@dataclass(frozen=True)
class Trial:
    """`recipe` is a file in `recipes`, or else a built-in one.

    `steps` has each phase's, unless `minutes` sets the schedule. The backbone starts from `source`'s, if any.
    A record or a run is reused only while the recipe, the code and the data are the same.
    The test part is scored only when `scored` asks.
    """

    name: str
    recipe: str
    data: Callable[[], Path]
    steps: Mapping[str, int]
    settings: Mapping[str, Any] = field(default_factory=dict)
    teacher: "Trial | None" = None
    minutes: float | None = None
    source: "Trial | None" = None

    def but(self, name: str, settings: Mapping[str, Any], **changes: Any) -> "Trial":
        return replace(self, name=name, settings={**self.settings, **settings}, **changes)

    def resolved(self) -> Recipe:
        return load_recipe(self._recipe, self._settings)

    def validated(self) -> dict[str, Any]:
        """Return the record, and train first if there is none or it is stale."""
        file = KEPT / f"{self.name}.json"
        if file.is_file() and (record := json.loads(file.read_text())).get("key") == self._key:
            return dict(record)
        run = self._trained().read_record()
        facts = ("task", "seed", "steps", "seconds", "hardware", "footprint", "validation_score")
        return self._keep({"key": self._key} | {name: run[name] for name in facts})

    def scored(self, part: str) -> dict[str, Any]:
        """Return the record with a part's rows: a patient's number, device, subset and confusion matrix."""
        if part in (record := self.validated()):
            return record
        run = self._trained()
        scores = respiro_tf.evaluate(run.path, self.data(), part=part, scan=False)
        subsets = {r.name: r.subset for corpus in corpora_at(self.data()) for r in corpus.recordings}
        labels, counts = scores["labels"], dict[tuple[str, str, str | None], np.ndarray]()
        for row in run.read_predictions(run.result_name(scores)):
            group = row["patient"], row["device"], subsets[row["recording"]]
            matrix = counts.setdefault(group, np.zeros((len(labels),) * 2, int))
            matrix[labels.index(row["truth"]), labels.index(row["predicted"])] += 1
        free_models()
        patients = sorted({patient for patient, *_ in counts})
        rows = [[patients.index(patient), *rest, m.tolist()] for (patient, *rest), m in counts.items()]
        baseline = {"device_only": scores["baselines"]["device_only"]} if part == "test" else {}
        return self._keep(record | baseline | {part: rows})

    @property
    def _settings(self) -> dict[str, Any]:
        """A checkpoint is written every 500 steps or so."""
        epochs = {phase: max(round(steps / 500), 1) for phase, steps in self.steps.items()}
        steps = {phase: [self.steps[phase] // count] * count for phase, count in epochs.items()}
        teachers = {"objective.distill.teachers": [self.teacher._folder]} if self.teacher else {}
        weights = {"model.weights": self.source._folder} if self.source else {}
        return {**self.settings, **({"train.steps": steps} if steps else {}), **teachers, **weights}

    @property
    def _recipe(self) -> Path | str:
        return file if (file := RECIPES / f"{self.recipe}.yaml").is_file() else self.recipe

    @cached_property
    def _key(self) -> str:
        return result_key(self.resolved(), corpora_at(self.data()), self.minutes)

    @property
    def _folder(self) -> str:
        return f"{self.name}-{self._key[:8]}"

    def _trained(self) -> RunFolder:
        for earlier in filter(None, (self.teacher, self.source)):
            earlier._trained()
        choices = {"settings": self._settings, "minutes": self.minutes, "resume": True}
        respiro_tf.train(self._recipe, self.data(), self._folder, **choices)
        free_models()
        return RunFolder(Path(self._folder))

    def _keep(self, record: dict[str, Any]) -> dict[str, Any]:
        write_text(KEPT / f"{self.name}.json", json.dumps(record, separators=(",", ":")) + "\n")
        return record
