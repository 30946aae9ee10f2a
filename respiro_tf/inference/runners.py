"""Running stored models over clips."""

import zipfile
from collections.abc import Iterable
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.errors import RespiroError
from respiro_tf.models.waveform_model import WaveformModel

_BATCH_PATCHES = 32


class KerasRunner:
    """Pools the patches of many clips into batches, so that memory does not grow with a clip's length."""

    def __init__(self, model: WaveformModel) -> None:
        self.model = model
        self._framing = model.patches.framing
        patches = tf.TensorSpec((None, self._framing.patch))
        self._classify = tf.function(model.classify_patches, input_signature=[patches], autograph=False)

    def __call__(self, clips: Iterable[np.ndarray]) -> np.ndarray:
        """Return `[clips, classes]`."""
        counts: list[int] = []
        results: list[np.ndarray] = []
        waiting: list[np.ndarray] = []
        for clip in clips:
            starts = self._framing.starts(len(clip))
            counts.append(len(starts))
            for start in starts:
                waiting.append(self._framing.cut(clip, start))
                if len(waiting) == _BATCH_PATCHES:
                    results.append(self._classify(np.stack(waiting)).numpy())
                    waiting.clear()
        if waiting:
            results.append(self._classify(np.stack(waiting)).numpy())
        by_clip = np.split(np.concatenate(results), np.cumsum(counts)[:-1])
        return np.concatenate([self.model.combine(tf.constant(rows[None])) for rows in by_clip])


class SavedModelRunner:
    def __init__(self, folder: Path) -> None:
        try:
            self._model = tf.saved_model.load(str(folder))
        except (OSError, ValueError, IndexError, tf.errors.OpError) as error:
            raise RespiroError(f"{folder}: this SavedModel is damaged. Export it again. ({error})") from error

    def __call__(self, clips: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([self._model.serve(clip[None]) for clip in clips])


def load_keras(path: Path) -> WaveformModel:
    """Load in Keras's safe mode, which refuses to run code from the file."""
    if path.suffix != ".keras":
        raise RespiroError(f"{path}: Keras reads only names that end in .keras. Rename it.")
    try:
        return keras.saving.load_model(path.absolute(), compile=False, safe_mode=True)
    except (OSError, ValueError, TypeError, KeyError, zipfile.BadZipFile) as error:
        cause = str(error).strip().splitlines()[-1][:200]
        raise RespiroError(
            f"{path}: this model is damaged or altered, and cannot be loaded. ({cause})"
        ) from error
