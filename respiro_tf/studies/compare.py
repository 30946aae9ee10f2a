"""Runs side by side, on the data that they were all scored on."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from respiro_tf.corpus.tasks import TASKS
from respiro_tf.errors import RespiroError
from respiro_tf.evaluation.scores import RATES, interval, mean_and_spread, resampled_scores
from respiro_tf.evaluation.significance import paired_bootstrap, paired_t_test
from respiro_tf.studies.entry import Entry, Trial, read_entries, score_entries
from respiro_tf.studies.published import published_score

log = logging.getLogger(__name__)

_FAR_MORE_STEPS = 2


def compare_runs(
    paths: Sequence[Path], *, task: str | None = None, part: str = "test", data: Sequence[Path] = ()
) -> list[dict[str, Any]]:
    """Return a table for each task and set of examples. A lone sweep's runs need not all share one."""
    if not paths:
        raise RespiroError("No runs were given.")
    if data:
        entries = score_entries(paths, data, task=task, part=part)
    else:
        entries = [entry for path in paths for entry in read_entries(path, part, alone=len(paths) == 1)]
    keys = list(dict.fromkeys(key for entry in entries for key in entry.results))
    if task and not (keys := [key for key in keys if key[0] == task.lower()]):
        raise RespiroError(f"No run has scores for '{task}'. Run `respiro evaluate --task {task}` on each.")
    if len(paths) > 1:
        keys = [key for key in keys if all(key in entry.results for entry in entries)]
    if not keys:
        raise RespiroError(
            "These runs were scored on different data, so they cannot be ranked:\n"
            + "".join(f"  {entry.name}: {_scored_on(entry)}\n" for entry in entries)
            + "Score them with the same --data, --task and --split, or cross-validate them on the same folds."
        )
    tables = [_table(key, [entry for entry in entries if key in entry.results]) for key in keys]
    for warning in dict.fromkeys(warning for table in tables for warning in table["warnings"]):
        log.warning("%s", warning)
    return tables


def _unequal_steps(rows: list[dict[str, Any]]) -> list[str]:
    trained = sorted((row["steps"], row["name"]) for row in rows if row["steps"])
    if not trained or trained[-1][0] < _FAR_MORE_STEPS * trained[0][0]:
        return []
    (fewest, short), (most, long) = trained[0], trained[-1]
    return [
        f"{long} trained for {most:,} steps and {short} for {fewest:,}. A difference may come from that, "
        "however small its p. Give them the same budget to compare their recipes."
    ]


def _scored_on(entry: Entry) -> str:
    return "; ".join(
        f"{task}, {_split(trials)} split, {_size(trials):,} examples ({fingerprint[:8]})"
        for (task, fingerprint), trials in entry.results.items()
    )


def _by_fold(trials: list[Trial]) -> list[list[Trial]]:
    folds: dict[str, list[Trial]] = {}
    for trial in sorted(trials, key=lambda trial: trial.scores["data_fingerprint"]):
        folds.setdefault(trial.scores["data_fingerprint"], []).append(trial)
    return list(folds.values())


def _split(trials: list[Trial]) -> str:
    """The one fold's name, or the kind of several."""
    split = str(trials[0].scores["split"])
    return split.split(":")[0] if len(_by_fold(trials)) > 1 else split


def _size(trials: list[Trial]) -> int:
    return sum(fold[0].scores["n"] for fold in _by_fold(trials))


class _System:
    """An entry's trials on one set of examples. Its score is the mean over folds and seeds."""

    def __init__(self, name: str, trials: list[Trial]) -> None:
        self._name = name
        self._trials = trials
        self._scored = [trial.scores for trial in trials if trial.scores["score"] is not None]
        confusions = [trial.confusions() for trial in trials]
        self.patients = sorted({patient for found in confusions for patient in found})
        nothing = np.zeros_like(trials[0].scores["confusion"])
        by_patient = np.array([[found.get(p, nothing) for found in confusions] for p in self.patients])
        task = TASKS.get(trials[0].scores["task"])
        self._resampled = resampled_scores(
            by_patient, with_harmonic=bool(task and task.is_challenge), scored=task.scored if task else None
        )
        self._folds = np.array(
            [mean_and_spread([trial.scores["score"] for trial in fold])[0] for fold in _by_fold(trials)],
            float,
        )
        self._score, self._spread = mean_and_spread([scores["score"] for scores in self._scored])

    def baseline(self, name: str) -> float | None:
        return mean_and_spread([scores["baselines"][name] for scores in self._scored])[0]

    def row(self, reference: "_System") -> dict[str, Any]:
        first = self._trials[0]
        records = [trial.run.read_record() for trial in self._trials if trial.run]
        scans = [trial.scores.get("scan", {}) for trial in self._trials]
        return {
            "name": self._name,
            "recipe": records[0]["recipe"] if records else first.scores["recipe"],
            "seeds": len({record["seed"] for record in records}) or 1,
            "steps": round(float(np.mean([record["steps"] for record in records]))) if records else None,
            **{rate: mean_and_spread([scores[rate] for scores in self._scored])[0] for rate in RATES},
            "score_std": self._spread,
            "score_ci95": interval(self._resampled),
            **self._against(reference),
            "published": published_score(first.run, first.scores) if first.run else None,
            **{
                f"scan_{x}": mean_and_spread([scan.get(x) for scan in scans])[0] for x in ("score", "roc_auc")
            },
            "marks": sorted({mark for trial in self._trials for mark in trial.scores["marks"]}),
        }

    def _against(self, reference: "_System") -> dict[str, Any]:
        if reference is self or self._score is None or reference._score is None:
            return dict.fromkeys(("difference", "difference_ci95", "bootstrap_p", "t_test_p"))
        ends, p_value = paired_bootstrap(reference._resampled, self._resampled, patients=len(self.patients))
        return {
            "difference": self._score - reference._score,
            "difference_ci95": ends,
            "bootstrap_p": p_value,
            "t_test_p": paired_t_test(reference._folds, self._folds),
        }


def _table(key: tuple[str, str], entries: list[Entry]) -> dict[str, Any]:
    """Differences are from the first entry: the best one's lead would be inflated by having been picked."""
    firsts = {entry.name: entry.results[key][0].scores["labels"][0] for entry in entries}
    if len(set(firsts.values())) > 1:
        found = ", ".join(f"{name} on '{label}'" for name, label in firsts.items())
        raise RespiroError(
            f"These runs measure specificity on different labels, so cannot be ranked: {found}."
        )
    systems = [_System(entry.name, entry.results[key]) for entry in entries]
    reference, trials = systems[0], entries[0].results[key]
    rows = sorted((system.row(reference) for system in systems), key=lambda row: -(row["score"] or 0))
    return {
        "task": key[0],
        "split": _split(trials),
        "part": trials[0].scores["part"],
        "folds": len(_by_fold(trials)),
        "n": _size(trials),
        "patients": len(reference.patients),
        "data_fingerprint": key[1],
        "baselines": {name: reference.baseline(name) for name in trials[0].scores["baselines"]},
        "reference": entries[0].name,
        "rows": rows,
        "warnings": _unequal_steps(rows),
    }
