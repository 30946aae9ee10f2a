"""Running Keras models over clips, each given with its device's number."""

import json
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.audio.framing import Framing
from respiro_tf.audio.padding import cut_patch
from respiro_tf.detection.frames import Frames
from respiro_tf.errors import RespiroError
from respiro_tf.inference.stored import read_keras_config
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.recipe.registry import how_to_load

_BATCH_PATCHES = 32


def compile_for_patches(function: Callable[[tf.Tensor, tf.Tensor], tf.Tensor], framing: Framing) -> Any:
    """Compile a function of `[patches, samples]` and a device's number, once for every batch size."""
    signature = [tf.TensorSpec((None, framing.patch)), tf.TensorSpec((), tf.int32)]
    return tf.function(function, input_signature=signature, autograph=False)


def map_patches(function: Any, framing: Framing, clips: Iterable[tuple[np.ndarray, int]]) -> list[np.ndarray]:
    """Return for each clip the rows that `function` gives for its patches.

    Patches of many clips share batches, and a long clip takes several, which bounds the memory.
    """
    results: list[list[np.ndarray]] = []
    waiting: dict[int, list[tuple[int, np.ndarray]]] = {}

    def flush(device: int) -> None:
        owners, patches = zip(*waiting.pop(device), strict=True)
        for owner, row in zip(owners, function(np.stack(patches), device).numpy(), strict=True):
            results[owner].append(row)

    for number, (clip, device) in enumerate(clips):
        results.append([])
        for start in framing.starts(len(clip)):
            waiting.setdefault(device, []).append((number, cut_patch(clip, framing, start)))
            if len(waiting[device]) == _BATCH_PATCHES:
                flush(device)
    for device in list(waiting):
        flush(device)
    return [np.stack(rows) for rows in results]


class KerasRunner:
    def __init__(self, model: WaveformModel) -> None:
        self.model = model
        self._classify = compile_for_patches(model.classify_patches, model.patches.framing)
        self._embed = compile_for_patches(model.embed_patches, model.patches.framing)
        self._frames = tf.function(model.frames, [tf.TensorSpec((1, None))], autograph=False)

    def __call__(self, clips: Iterable[tuple[np.ndarray, int]]) -> np.ndarray:
        """Return `[clips, classes]`."""
        return self.model.combine_each(map_patches(self._classify, self.model.patches.framing, clips))

    def embed(self, clips: Iterable[np.ndarray]) -> np.ndarray:
        """Return `[clips, width]`."""
        found = map_patches(self._embed, self.model.patches.framing, ((clip, 0) for clip in clips))
        return np.stack([rows.mean(axis=0) for rows in found])

    def detect(self, samples: np.ndarray) -> np.ndarray:
        """Return `[frames, outputs]`."""
        return self._frames(samples[None]).numpy()[0]

    def run_all(self, jobs: Iterable[Callable[[], Frames]]) -> Iterator[Frames]:
        """TensorFlow uses every core itself."""
        return (job() for job in jobs)


def load_keras(path: Path) -> WaveformModel:
    """Load in Keras's safe mode, which refuses to run code from the file."""
    if path.suffix != ".keras":
        raise RespiroError(f"{path}: Keras reads only names that end in .keras. Rename it.")
    try:
        return keras.saving.load_model(path.absolute(), compile=False, safe_mode=True)
    except (OSError, ValueError, TypeError, KeyError, zipfile.BadZipFile) as error:
        _refuse_without_plugin(path)
        cause = str(error).strip().splitlines()[-1][:200]
        raise RespiroError(
            f"{path}: this model is damaged or altered, and cannot be loaded. ({cause})"
        ) from error


def _refuse_without_plugin(path: Path) -> None:
    """A backbone of Keras's own layers loads anywhere. A plug-in's layers need their code."""
    try:
        config = read_keras_config(path)
        plugins = config["card"]["plugins"]
    except (OSError, ValueError, TypeError, KeyError, zipfile.BadZipFile):
        return
    named = re.findall(r'"registered_name": "([^"]*>[^"]*)"', json.dumps(config))
    if plugins and (unknown := [name for name in named if not keras.saving.get_registered_object(name)]):
        raise RespiroError(
            f"{path}: its layer {unknown[0].partition('>')[2]} comes from a plug-in: {how_to_load(plugins)} "
            "A LiteRT export needs no plug-in."
        ) from None
