"""Finding a stored model and its card, without TensorFlow."""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

from respiro_tf.errors import RespiroError
from respiro_tf.files import read_json
from respiro_tf.runs.card import CARD_FILE, ModelCard
from respiro_tf.runs.folder import RunFolder


@dataclass(frozen=True)
class StoredModel:
    """`path` is a `.keras` file or a SavedModel's folder; `run` is the run that holds it, if one does."""

    path: Path
    card: ModelCard
    run: RunFolder | None = None

    @property
    def is_keras(self) -> bool:
        return self.path.is_file()


def find_model(path: Path) -> StoredModel:
    """Tell a run folder, a `.keras` file and a SavedModel apart, and read the card."""
    run = RunFolder(path)
    if run.exists:
        if not run.is_finished:
            raise RespiroError(f"{path}: this run has not finished. Repeat its train command with --resume.")
        return StoredModel(run.model_file, _keras_card(run.model_file), run)
    if (path / CARD_FILE).is_file():
        return StoredModel(path, ModelCard.parse(read_json(path / CARD_FILE), path / CARD_FILE))
    if path.is_file():
        return StoredModel(path, _keras_card(path))
    problem = "is neither a run nor an export" if path.exists() else "no such file or folder"
    raise RespiroError(f"{path}: {problem}. Give a folder made by `respiro train`, or an export of one.")


def _keras_card(path: Path) -> ModelCard:
    try:
        with zipfile.ZipFile(path) as archive:
            content = json.loads(archive.read("config.json"))["config"]["card"]
    except (OSError, zipfile.BadZipFile, KeyError, TypeError, ValueError) as error:
        raise RespiroError(f"{path}: is missing, damaged, or not a model that respiro wrote.") from error
    return ModelCard.parse(content, path)
