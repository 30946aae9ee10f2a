"""What a comparison reads from a run or a cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from respiro_tf.errors import RespiroError
from respiro_tf.files import digest
from respiro_tf.runs.folder import RunFolder
from respiro_tf.studies.folder import StudyFolder


@dataclass(frozen=True)
class Trial:
    """One evaluation of one model. An export has no `run` to store its `predictions` in."""

    run: RunFolder | None
    scores: dict[str, Any]
    predictions: list[dict[str, Any]] = field(default_factory=list)

    def confusions(self) -> dict[str, np.ndarray]:
        """Each patient's confusion matrix."""
        name, labels = RunFolder.result_name(self.scores), self.scores["labels"]
        matrices: dict[str, np.ndarray] = {}
        try:
            for row in self.run.read_predictions(name) if self.run else self.predictions:
                matrix = matrices.setdefault(row["patient"], np.zeros((len(labels), len(labels)), int))
                matrix[labels.index(row["truth"]), labels.index(row["predicted"])] += 1
        except (KeyError, ValueError):
            matrices = {}
        if self.run and not np.array_equal(sum(matrices.values()), self.scores["confusion"]):
            raise RespiroError(
                f"{self.run.path}: predictions/{name}.csv does not match its scores. Evaluate it again."
            )
        return matrices


@dataclass(frozen=True)
class Entry:
    """A row of a comparison. `results` has its trials for each task and fingerprint of data."""

    name: str
    results: dict[tuple[str, str], list[Trial]]


def read_entries(path: Path, part: str, *, alone: bool = True) -> list[Entry]:
    """A run or a cross-validation gives one entry, and a sweep one for each of its runs."""
    study = StudyFolder(path)
    if not study.exists:
        return [Entry(str(path), _run_results(RunFolder(path), part))]
    record = study.read_finished()
    if record["kind"] == "sweep":
        entries = [read_entries(path / name, part)[0] for name in record["runs"]]
        return [replace(entry, name=Path(entry.name).name) for entry in entries] if alone else entries
    if part not in ("test", "validation"):
        raise RespiroError(f"{path}: a cross-validation has scores on the test and validation parts only.")
    by_task: dict[str, list[Trial]] = {}
    for run in (RunFolder(path / fold["run"]) for fold in record["runs"]):
        for task, name in _own_results(run, part).items():
            by_task.setdefault(task, []).append(Trial(run, run.read_scores(name)))
    return [Entry(str(path), {(task, _fingerprint(trials)): trials for task, trials in by_task.items()})]


def score_entries(paths: Sequence[Path], data: Sequence[Path], *, task: str | None, part: str) -> list[Entry]:
    """Score each model now, all by the first run's split. A study keeps the scores that it has."""
    from respiro_tf.corpus.read import read_corpora
    from respiro_tf.evaluation.model_scorer import ModelScorer
    from respiro_tf.evaluation.outside import evaluate_predictions
    from respiro_tf.evaluation.predictions_file import is_predictions_file, read_predictions
    from respiro_tf.inference.classifier import Classifier
    from respiro_tf.inference.stored import find_model

    files = {path: read_predictions(path) for path in paths if is_predictions_file(path)}
    models = {
        path: find_model(path if RunFolder(path).exists else str(path))
        for path in paths
        if not StudyFolder(path).exists and path not in files
    }
    splits: list[str | None] = [stored.card.split for stored in models.values() if stored.run]
    splits += [file.split for file in files.values()] + [stored.card.split for stored in models.values()]
    split = next(filter(None, splits), None)
    corpora, entries = read_corpora(data), []
    for path in paths:
        if path in files:
            found = evaluate_predictions(files[path], corpora, task=task, split=split, part=part)
        elif path in models:
            scorer = ModelScorer(Classifier(models[path]), corpora)
            found = scorer.evaluate(task=task, split=split, part=part, scan=None)
        else:
            entries += read_entries(path, part, alone=len(paths) == 1)
            continue
        trial = Trial(models[path].run if path in models else None, found.scores, found.predictions)
        entries.append(Entry(str(path), {(found.scores["task"], found.scores["data_fingerprint"]): [trial]}))
    return entries


def _own_results(run: RunFolder, part: str) -> dict[str, str]:
    """The names of a fold's results on its own data, by task. Its owner may have scored it on more."""
    record = run.read_record()
    if part == "test":
        return dict(record["tested"])
    own = {"part": part, "task": record["task"], "data_fingerprint": record["parts"][part]["fingerprint"]}
    return {record["task"]: run.result_name(own)}


def _run_results(run: RunFolder, part: str) -> dict[tuple[str, str], list[Trial]]:
    if not run.exists:
        raise RespiroError(
            f"{run.path}: is not the folder of a run, a cross-validation or a sweep. "
            "An export, `default` or a file of predictions keeps no scores, and needs --data."
        )
    own_task = run.read_record()["task"]
    found = [run.read_scores(name) for name in run.result_names() if name.startswith(f"{part}-")]
    if not found:
        raise RespiroError(
            f"{run.path}: has no scores on the {part} part. "
            f"Run `respiro evaluate {run.path} --data DATA --part {part}` first."
        )
    found.sort(key=lambda scores: scores["task"] != own_task)
    return {(scores["task"], scores["data_fingerprint"]): [Trial(run, scores)] for scores in found}


def _fingerprint(trials: list[Trial]) -> str:
    """Several seeds on one fold were scored on the same data as a single run on it."""
    first, *others = sorted({trial.scores["data_fingerprint"] for trial in trials})
    return digest(first, *others) if others else str(first)
