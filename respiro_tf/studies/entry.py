"""What a comparison reads from a run or a cross-validation."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from respiro_tf.errors import RespiroError
from respiro_tf.files import digest
from respiro_tf.runs.folder import RunFolder
from respiro_tf.studies.folder import StudyFolder


@dataclass(frozen=True)
class Trial:
    """One stored evaluation of one run."""

    run: RunFolder
    scores: dict[str, Any]

    def confusions(self) -> dict[str, np.ndarray]:
        """Each patient's confusion matrix."""
        name, labels = self.run.result_name(self.scores), self.scores["labels"]
        matrices: dict[str, np.ndarray] = {}
        try:
            for row in self.run.read_predictions(name):
                matrix = matrices.setdefault(row["patient"], np.zeros((len(labels), len(labels)), int))
                matrix[labels.index(row["truth"]), labels.index(row["predicted"])] += 1
        except (KeyError, ValueError):
            matrices = {}
        if not np.array_equal(sum(matrices.values()), self.scores["confusion"]):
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


def _own_results(run: RunFolder, part: str) -> dict[str, str]:
    """The names of a fold's results on its own data, by task. Its owner may have scored it on more."""
    record = run.read_record()
    if part == "test":
        return dict(record["tested"])
    own = {"part": part, "task": record["task"], "data_fingerprint": record["parts"][part]["fingerprint"]}
    return {record["task"]: run.result_name(own)}


def _run_results(run: RunFolder, part: str) -> dict[tuple[str, str], list[Trial]]:
    if not run.exists:
        raise RespiroError(f"{run.path}: is not the folder of a run, a cross-validation or a sweep.")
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
