"""A detector's batches: in each row a marked breath, and beside it a scene."""

import numpy as np
import tensorflow as tf

from respiro_tf.augment.images import mask
from respiro_tf.augment.mixup import mix
from respiro_tf.methods.detection.scenes import Scenes
from respiro_tf.pipeline.batches import Batches, by_step

# Scenes draw from their own stream of the seed.
_SCENES = 3


class SceneBatches:
    """Adds `scene_images` to `Batches`, and the scenes' targets, whose names begin alike.

    The targets have an axis for the scenes that are mixed in a row, one or two, with their `scene_shares`.
    """

    def __init__(self, clips: Batches, scenes: Scenes) -> None:
        self._clips, self._scenes, augment = clips, scenes, scenes.augment
        # A stripe over time would hide an event and leave its label.
        self._masks = augment.masks and augment.masks.model_copy(update={"time": 0.0})
        self.steps_per_epoch = clips.steps_per_epoch

    def dataset(self, first_step: int = 0) -> tf.data.Dataset:
        scenes = by_step(self._draw, first_step).map(self._transform).prefetch(1)
        return tf.data.Dataset.zip(self._clips.dataset(first_step), scenes).map(lambda a, b: a | b)

    def _draw(self, step: int) -> dict[str, np.ndarray]:
        generators = [np.random.default_rng([*self._clips.seed, _SCENES, step, n]) for n in self._clips.rows]
        drawn = list(map(self._scenes.draw, generators))
        batch = {name: np.stack([scene[name] for scene in drawn]) for name in drawn[0]}
        inputs = {"samples": batch.pop("samples"), "seed": generators[0].integers(2**31, size=2)}
        half = len(drawn) // 2
        if not (alpha := self._scenes.mixup):
            shares = np.ones((len(drawn), 1), np.float32)
            return inputs | {name: x[:, None] for name, x in batch.items()} | {"shares": shares}
        own = np.tile([rng.beta(alpha, alpha) for rng in generators[:half]], 2).astype(np.float32)
        paired = {name: np.stack([x, np.roll(x, half, axis=0)], axis=1) for name, x in batch.items()}
        return inputs | paired | {"shares": np.column_stack([own, 1 - own])}

    def _transform(self, drawn: dict[str, tf.Tensor]) -> dict[str, tf.Tensor]:
        scene = dict(drawn)
        seed, images = scene.pop("seed"), self._clips.front_end(scene.pop("samples"))
        if self._masks:  # Silence must stay zero.
            images = mask(images, self._masks, seed) * tf.sign(tf.abs(images[:, :1, :, -1:]))
        scene["images"] = mix(images, scene["shares"][:, 0]) if self._scenes.mixup else images
        return {f"scene_{name}": tensor[:, None] for name, tensor in scene.items()}
