"""Finding a stored model and its card, without TensorFlow."""

import json
import os
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError
from respiro_tf.files import expand_home, file_digest
from respiro_tf.runs.card import CARD_FILE, ModelCard
from respiro_tf.runs.folder import RunFolder

BUNDLED_NAME = "default"
BUNDLED = Path(__file__).parent / "bundled"
# A SavedModel's graph can read and write files, so we load the Keras copy that lies beside it.
KERAS_IN_SAVED_MODEL = Path("assets.extra/model.keras")


@dataclass(frozen=True)
class StoredModel:
    """A model's `.keras` file, its `.tflite` file or both, and the run that holds it, if one does."""

    card: ModelCard
    keras: Path | None = None
    litert: Path | None = None
    run: RunFolder | None = None

    @cached_property
    def digest(self) -> str:
        """Of the file that answers. It begins with a letter, so that no spreadsheet takes it for a number."""
        path = self.litert or self.keras_file("without a file")
        return f"m{file_digest(path)[:11]}"

    def keras_file(self, purpose: str) -> Path:
        if not self.keras:
            raise RespiroError(f"{self.litert}: a LiteRT export cannot be used {purpose}. Give its run.")
        return self.keras


def find_model(model: str | os.PathLike[str]) -> StoredModel:
    """Tell `default`, a run folder and the exports apart, and read the card."""
    if model == BUNDLED_NAME:
        litert = BUNDLED / "default.tflite"
        return StoredModel(_read_card(litert), keras=BUNDLED / "default.keras", litert=litert)
    path = expand_home(model)
    run = RunFolder(path)
    if run.exists:
        if not run.is_finished:
            raise RespiroError(f"{path}: this run has not finished. Repeat its train command with --resume.")
        return StoredModel(_read_card(run.model_file), keras=run.model_file, run=run)
    if (path / CARD_FILE).is_file():
        path /= KERAS_IN_SAVED_MODEL
    elif not path.is_file():
        problem = "is neither a run nor an export" if path.exists() else "no such file or folder"
        raise RespiroError(
            f"{path}: {problem}. Give 'default', a folder made by `respiro train`, or an export."
        )
    card = _read_card(path)
    return StoredModel(card, litert=path) if _is_litert(path) else StoredModel(card, keras=path)


def read_keras_config(path: Path) -> dict[str, Any]:
    """The arguments of the model in a `.keras` file."""
    with zipfile.ZipFile(path) as archive:
        return dict(json.loads(archive.read("config.json"))["config"])


def _is_litert(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8)[4:] == b"TFL3"


def _read_card(path: Path) -> ModelCard:
    """A `.keras` file is a zip archive, and a `.tflite` file ends with one."""
    try:
        with zipfile.ZipFile(path) as archive:
            if _is_litert(path):
                content = json.loads(archive.read(CARD_FILE))
            else:
                content = read_keras_config(path)["card"]
    except (OSError, zipfile.BadZipFile, KeyError, TypeError, ValueError) as error:
        raise RespiroError(f"{path}: is missing, damaged, or not a model that respiro wrote.") from error
    return ModelCard.parse(content, path)
