"""The run folder. `docs/formats.md` describes its files.

The lock and YAML are imported where they are used, since a cold `predict` needs neither.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError
from respiro_tf.files import check_writable, csv_text, read_csv, read_json, remove, write_json, write_text
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import FORMAT, check_format

log = logging.getLogger(__name__)

_LOCK = ".lock"
_HISTORY, _SPARE_HISTORY = "history.csv", "history-latest.csv"


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def exists(self) -> bool:
        return (self.path / "run.json").is_file()

    @property
    def model_file(self) -> Path:
        return self.path / "model.keras"

    @property
    def recipe_file(self) -> Path:
        return self.path / "recipe.yaml"

    @property
    def checkpoints(self) -> Path:
        return self.path / "checkpoints"

    @property
    def is_finished(self) -> bool:
        return bool(self.read_record().get("finished"))

    def check_unused(self) -> None:
        """Refuse a folder that holds anything, so that nothing is ever overwritten."""
        if self.exists:
            remedy = "Choose another --out." if self.is_finished else "Add --resume, or choose another --out."
            raise RespiroError(f"{self.path}: already holds a run. {remedy}")
        if self.path.exists() and (
            not self.path.is_dir() or any(not _is_scratch(p) for p in self.path.iterdir())
        ):
            raise RespiroError(f"{self.path}: exists and is not an empty folder. Choose another --out.")
        check_writable(self.path)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other trainings out, and clear away the half-written files of a killed one."""
        import filelock

        self.path.mkdir(parents=True, exist_ok=True)
        try:
            held = filelock.FileLock(self.path / _LOCK).acquire(blocking=False)
        except filelock.Timeout:
            raise RespiroError(f"{self.path}: another process is training into it.") from None
        with held:
            for leftover in list(self.path.rglob(".partial-*")):
                remove(leftover)
            yield

    def read_record(self) -> dict[str, Any]:
        file = self.path / "run.json"
        record: dict[str, Any] = read_json(file)
        check_format(record, file)
        return record

    def write_record(self, record: Mapping[str, Any]) -> None:
        write_json(self.path / "run.json", {"format": FORMAT, **record})

    def read_recipe(self) -> Recipe:
        from respiro_tf.recipe.load import load_recipe

        return load_recipe(self.recipe_file)

    def write_recipe(self, recipe: Recipe) -> None:
        from respiro_tf.recipe.load import to_yaml

        write_text(self.recipe_file, to_yaml(recipe))

    def write_patients(self, patients: Mapping[str, list[str]]) -> None:
        write_json(self.path / "patients.json", patients)

    def read_history(self) -> list[dict[str, str]]:
        files = (self.path / name for name in (_SPARE_HISTORY, _HISTORY))
        return next((read_csv(file) for file in files if file.is_file()), [])

    def write_history(self, history: Sequence[Mapping[str, Any]]) -> None:
        """Windows cannot replace a file that Excel has open, and that must not end a training."""
        file, spare = self.path / _HISTORY, self.path / _SPARE_HISTORY
        try:
            write_text(file, csv_text(history))
            spare.unlink(missing_ok=True)
        except OSError as error:
            if not spare.exists():
                log.warning(
                    "%s: cannot be replaced (%s). Until other programs close it, the history goes to %s.",
                    *(file, error.strerror, spare.name),
                )
            with suppress(OSError):
                write_text(spare, csv_text(history))

    @staticmethod
    def result_name(scores: Mapping[str, Any]) -> str:
        """A name that other data, tasks or parts cannot take."""
        return f"{scores['part']}-{scores['task']}-{scores['data_fingerprint'][:8]}"

    def result_names(self) -> list[str]:
        return sorted(file.stem for file in self.path.glob("scores/[!.]*.json"))

    def read_scores(self, name: str) -> dict[str, Any]:
        scores: dict[str, Any] = read_json(self.path / "scores" / f"{name}.json")
        return scores

    def read_predictions(self, name: str) -> list[dict[str, str]]:
        return read_csv(self.path / "predictions" / f"{name}.csv")

    def write_result(
        self,
        scores: Mapping[str, Any],
        predictions: Sequence[Mapping[str, Any]],
        scans: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        name = self.result_name(scores)
        if scans:
            write_text(self.path / "scans" / f"{name}.csv", csv_text(scans))
        write_text(self.path / "predictions" / f"{name}.csv", csv_text(predictions))
        write_json(self.path / "scores" / f"{name}.json", scores)


def _is_scratch(path: Path) -> bool:
    return path.name == _LOCK or path.name.startswith(".partial-")
