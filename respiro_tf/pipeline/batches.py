"""The tf.data pipeline that feeds training."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import tensorflow as tf

from respiro_tf.augment.images import augment_images
from respiro_tf.augment.mixup import draw_shares, mix
from respiro_tf.features.front_end import FrontEnd
from respiro_tf.pipeline.patch_source import PatchSource
from respiro_tf.pipeline.sampler import Sampler
from respiro_tf.recipe.schema import Augment, Recipe

# Sampling and augmentation draw from separate streams of the same seed.
_SAMPLING, _AUGMENTING = 1, 2


class Batches:
    """Endless batches of `images`, `[batch, streams, rows, frames, channels]`, and `targets`.

    A batch is a function of the seed and its step, so training can resume at any step and see
    what an uninterrupted run would have seen.
    """

    def __init__(
        self,
        source: PatchSource,
        front_end: FrontEnd,
        *,
        labels: Sequence[str],
        recipe: Recipe,
        augment: Augment,
        seed: tuple[int, ...],
    ) -> None:
        self._source = source
        self._front_end = front_end
        self._augment = augment
        self._seed = seed
        self._label_count = len(labels)
        self.classes = np.array([labels.index(example.label) for example, _ in source.items])
        self.steps_per_epoch = max(
            round(len(self.classes) * recipe.train.passes / recipe.train.batch_size), 1
        )
        self._sampler = Sampler(
            self.classes,
            batch_size=recipe.train.batch_size,
            balance=recipe.train.balance,
            mixup=augment.mixup,
            seed=(*seed, _SAMPLING),
        )

    def dataset(self, first_step: int = 0) -> tf.data.Dataset:
        example = self._draw(0)

        def draw(step: tf.Tensor) -> dict[str, tf.Tensor]:
            types = [tf.as_dtype(array.dtype) for array in example.values()]
            drawn = tf.numpy_function(lambda n: list(self._draw(int(n)).values()), [step], types)
            return {
                name: tf.ensure_shape(x, example[name].shape) for name, x in zip(example, drawn, strict=True)
            }

        return tf.data.Dataset.counter(first_step).map(draw).prefetch(1).map(self._transform).prefetch(1)

    def _draw(self, step: int) -> dict[str, np.ndarray]:
        """The part of a batch that NumPy makes: audio, labels and random draws."""
        rng = np.random.default_rng([*self._seed, _AUGMENTING, step])
        items = self._sampler.batch(step)
        drawn = {
            "patches": np.stack([self._source.render(item, rng) for item in items.flat]),
            "classes": self.classes[items],
            "seed": rng.integers(2**31, size=2),
        }
        if self._augment.mixup:
            drawn["shares"] = draw_shares(self._augment.mixup, len(items), rng)
        return drawn

    def _transform(self, drawn: dict[str, tf.Tensor]) -> dict[str, Any]:
        images = augment_images(self._front_end(drawn["patches"]), self._augment, drawn["seed"])
        batch = {
            "images": tf.reshape(images, [*drawn["classes"].shape, *images.shape[1:]]),
            "targets": tf.one_hot(drawn["classes"], self._label_count),
        }
        return tf.nest.map_structure(lambda x: mix(x, drawn["shares"]), batch) if "shares" in drawn else batch
