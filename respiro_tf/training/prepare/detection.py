"""Preparing a detector: whether it can be trained, and the other sounds that it trains against."""

import logging
from collections.abc import Sequence

import numpy as np

from respiro_tf.audio.decode import read_audio
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.other_sounds import divide_sounds
from respiro_tf.corpus.tasks import NORMAL_NAMES
from respiro_tf.corpus.types import Corpus, Example
from respiro_tf.errors import RespiroError
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.rules import detection_conflicts
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard, unit_of

log = logging.getLogger(__name__)


def load_other_sounds(recipe: Recipe) -> dict[str, list[np.ndarray]]:
    """Read the training share of the folders that the recipe names."""
    found: dict[str, list[np.ndarray]] = {}
    for kind in ("voices", "surroundings", "hearts"):
        try:
            files = [
                file for folder in getattr(recipe.detection, kind, ()) for file in divide_sounds(folder)[0]
            ]
            found[kind] = [read_audio(file, rate=recipe.audio.rate)[0] for file in files]
        except RespiroError as error:
            raise RespiroError(f"detection.{kind}: {error}") from error
    return found


def load_handling(corpora: Sequence[Corpus], train: Sequence[Example], rate: int) -> list[np.ndarray]:
    """Read the training patients' recordings of poor quality, which are full of knocks and rubbing."""
    patients = {example.patient for example in train}
    poor = [
        recording
        for corpus in corpora
        for recording in corpus.recordings
        if recording.finding == "poor-quality" and recording.part != "test" and recording.patient in patients
    ]
    return [load_recording(recording, rate) for recording in poor]


def settle_detection(recipe: Recipe, heard: Sequence[Example], parent: ModelCard | None) -> Recipe:
    """Fine-tuning leaves out a detector that does not suit the model, the recipe or the data.

    Folds only set a detector's thresholds, so they are dropped where there are none to set.
    """
    if recipe.stages.folds and not (recipe.detection and recipe.fits_calibration):
        recipe = revise(recipe, {"stages.folds": None})
    if not recipe.detection:
        return recipe
    causes = [cause for _, cause in detection_conflicts(recipe)]
    if unit_of(recipe, heard) != "event":
        causes.append("Labels of your own for whole files need not be sounds that come and go.")
    if recipe.get_task().labels[0] not in NORMAL_NAMES:
        causes.append("A detector needs a first label that is normal, by a name such as normal or healthy.")
    if recipe.model.is_fine_tuning and parent is not None and not parent.detector:
        causes.append(f"{recipe.model.weights} has none to fine-tune.")
    if not causes:
        return recipe
    if not recipe.model.is_fine_tuning:
        raise RespiroError(f"detection: {causes[0]} Add --set detection=null.")
    log.warning(
        "No detector is trained, so scans will use windows. %s.", causes[0].split(". ")[0].rstrip(".")
    )
    return revise(recipe, {"detection": None, "stages.folds": None})
