"""A recipe's pipeline as finite `tf.data.Dataset`s, for `fit`."""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tensorflow as tf
from numpy.typing import ArrayLike

from respiro_tf.audio.padding import cut_patch
from respiro_tf.corpus.types import Example
from respiro_tf.errors import RespiroError, suggest
from respiro_tf.evaluation.predictions_file import write_predictions
from respiro_tf.pipeline.batches import Batches
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.patch_source import PatchSource
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.training.training_data import TrainingData


class Datasets:
    """Made by `respiro_tf.datasets`. It unpacks as `train, validation, test`.

    Each is a `tf.data.Dataset` of spectrogram patches, `[batch, bands, frames, channels]`, and targets,
    `[batch, classes]`, in the order of `labels`. One pass over `train` is an epoch, sampled and augmented
    anew each time. The other two hold every patch of every example once, in the order of `examples`.

    >>> sets = respiro_tf.datasets("quick", "corpus")
    >>> sets.labels
    ['normal', 'crackle', 'wheeze', 'both']
    >>> sorted(sets.examples("test")[0])
    ['device', 'end', 'file', 'patches', 'patient', 'recording', 'start', 'truth']
    >>> patches = sum(example["patches"] for example in sets.examples("test"))
    >>> sets.write_predictions(np.tile([0.7, 0.1, 0.1, 0.1], (patches, 1)), "always-normal.csv")
    >>> respiro_tf.evaluate("always-normal.csv", "corpus")["score"]
    0.5
    """

    def __init__(self, recipe: Recipe, parts: dict[str, list[Example]]) -> None:
        self._data = data = TrainingData(recipe, parts, ModelCard.describe(recipe, parts))
        self._recipe, self._parts = recipe, parts
        self._caches = dict.fromkeys(parts, data.cache) | {
            "test": AudioCache(parts["test"], recipe.audio.rate)
        }
        self.labels = list(data.card.labels)
        self.train = self._epochs()
        self.validation = self._in_order("validation")
        self.test = self._in_order("test")

    def __iter__(self) -> Iterator[tf.data.Dataset]:
        return iter((self.train, self.validation, self.test))

    def examples(self, part: str = "test") -> list[dict[str, Any]]:
        """Describe each example of `train`, `validation` or `test`.

        `start` and `end` are seconds into the audio `file`, and `patches` is how many it is cut into.
        """
        if part not in self._parts:
            raise RespiroError(f"There is no part '{part}'. {suggest(part, self._parts)}")
        return [
            {"recording": e.recording.name, "file": str(e.recording.path), "start": e.start, "end": e.end}
            | {"patient": e.patient, "device": e.device, "truth": e.label}
            | {"patches": len(self._recipe.framing.starts(self._caches[part].length(e)))}
            for e in self._parts[part]
        ]

    def write_predictions(
        self, probabilities: ArrayLike, out: str | os.PathLike[str], *, part: str = "test"
    ) -> None:
        """Write a CSV file that `respiro_tf.evaluate` and `respiro_tf.compare` take in place of a model.

        Args:
            probabilities: `[patches, classes]`, a row for each patch of the `test` or `validation` dataset.
                An example's patches are combined as the recipe's `aggregate` says.
        """
        if part not in ("validation", "test") or not self._parts[part]:
            raise RespiroError(
                f"Predictions are for a test or validation part that has examples, not '{part}'."
            )
        rows, counts = np.asarray(probabilities, np.float32), [e["patches"] for e in self.examples(part)]
        if rows.shape != (shape := (sum(counts), len(self.labels))):
            raise RespiroError(f"The {part} part needs a row for each patch, {shape}. Received {rows.shape}.")
        if not (rows.min() >= 0 and np.allclose(rows.sum(axis=1), 1, atol=0.02)):
            raise RespiroError("Each row of probabilities must sum to 1. For logits, use keras.ops.softmax.")
        combined = self._data.model([]).combine_each(np.split(rows, np.cumsum(counts)[:-1]))
        write_predictions(Path(out), self._parts[part], combined, self._data.card)

    def _epochs(self) -> tf.data.Dataset:
        data, recipe = self._data, self._recipe
        batches = Batches(
            PatchSource(self._parts["train"], data.cache, recipe, recipe.augment),
            data.front_end,
            labels=self.labels,
            recipe=recipe,
            augment=recipe.augment,
            seed=(recipe.seed, 0),
            device_number=data.card.device_number,
        )
        steps = batches.steps_per_epoch
        first_steps = itertools.count(0, steps)

        def next_epoch(_: tf.Tensor) -> tf.data.Dataset:
            first = tf.numpy_function(lambda: np.int64(next(first_steps)), [], tf.int64)
            return batches.dataset(tf.ensure_shape(first, ())).take(steps)

        epoch = tf.data.Dataset.range(1).flat_map(next_epoch)
        return _sized(epoch.map(lambda batch: (batch["images"][:, 0], batch["targets"][:, 0])), steps)

    def _in_order(self, part: str) -> tf.data.Dataset:
        data, framing, size = self._data, self._recipe.framing, self._recipe.train.batch_size

        def patches() -> Iterator[tuple[np.ndarray, int, int]]:
            for example in self._parts[part]:
                clip, device = self._caches[part].read(example), data.card.device_number(example.device)
                for start in framing.starts(len(clip)):
                    yield cut_patch(clip, framing, start), device, self.labels.index(example.label)

        def transform(samples: tf.Tensor, devices: tf.Tensor, labels: tf.Tensor) -> tuple[tf.Tensor, ...]:
            images = tf.ensure_shape(data.front_end(samples, devices=devices), (None, *image_shape))
            return images, tf.one_hot(labels, len(self.labels))

        image_shape, number = self.train.element_spec[0].shape[1:], tf.TensorSpec((), tf.int32)
        rows = tf.data.Dataset.from_generator(
            patches, output_signature=(tf.TensorSpec((framing.patch,)), number, number)
        )
        count = sum(example["patches"] for example in self.examples(part))
        return _sized(rows.batch(size).map(transform).prefetch(1), -(-count // size))


def _sized(dataset: tf.data.Dataset, batches: int) -> tf.data.Dataset:
    """Keras needs the length to tell the end of an epoch from data that ran out."""
    return dataset.apply(tf.data.experimental.assert_cardinality(batches))
