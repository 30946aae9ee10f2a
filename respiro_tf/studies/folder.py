"""The folder of a cross-validation or a sweep. `docs/formats.md` describes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError
from respiro_tf.files import read_json, write_json
from respiro_tf.runs.card import FORMAT, check_format
from respiro_tf.runs.folder import RunFolder


@dataclass(frozen=True)
class StudyFolder:
    """Holds a folder for each run, and `study.json`."""

    path: Path

    @property
    def file(self) -> Path:
        return self.path / "study.json"

    @property
    def exists(self) -> bool:
        return self.file.is_file()

    def begin(self, plan: Mapping[str, Any]) -> None:
        """Claim an empty folder, or check that the study in it is this one."""
        if not self.exists:
            if RunFolder(self.path).exists:
                raise RespiroError(f"{self.path}: holds a single run. Choose another --out.")
            RunFolder(self.path).check_unused()
            self.write({"finished": False, **plan})
        stored = self.read()
        for key, value in plan.items():
            if stored.get(key) != value:
                raise RespiroError(
                    f"{self.path}: holds a study whose {key} is {stored.get(key)}, not {value}. "
                    "Repeat the first command, or choose another --out."
                )

    def read(self) -> dict[str, Any]:
        record: dict[str, Any] = read_json(self.file)
        check_format(record, self.file)
        return record

    def read_finished(self) -> dict[str, Any]:
        if not (record := self.read()).get("finished"):
            raise RespiroError(f"{self.path}: has not finished. Repeat its command to go on.")
        return record

    def write(self, record: Mapping[str, Any]) -> None:
        write_json(self.file, {"format": FORMAT, **record})
