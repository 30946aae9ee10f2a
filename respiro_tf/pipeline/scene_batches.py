"""A detector's batches: in each row a marked breath, and beside it a scene."""

import numpy as np
import tensorflow as tf

from respiro_tf.augment.images import mask
from respiro_tf.augment.mixup import mix
from respiro_tf.pipeline.batches import Batches, by_step
from respiro_tf.pipeline.scenes import Scenes

# Scenes draw from their own stream of the seed.
_SCENES = 3


class SceneBatches:
    """Adds to `Batches` the fields of `Scenes.draw`, named `scene_...`, and `scene_images`."""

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
        seed = generators[0].integers(2**31, size=2)
        batch = {name: np.stack([scene[name] for scene in drawn]) for name in drawn[0]} | {"seed": seed}
        if alpha := self._scenes.mixup:
            shares = [rng.beta(alpha, alpha) for rng in generators[: len(generators) // 2]]
            batch["shares"] = np.tile(shares, 2).astype(np.float32)
        return batch

    def _transform(self, drawn: dict[str, tf.Tensor]) -> dict[str, tf.Tensor]:
        scene = dict(drawn)
        seed, images = scene.pop("seed"), self._clips.front_end(scene.pop("samples"))
        scene["images"] = mask(images, self._masks, seed) if self._masks else images
        if "shares" in scene:
            scene = mix_scenes(scene, scene.pop("shares"))
        return {f"scene_{name}": tensor[:, None] for name, tensor in scene.items()}


def mix_scenes(scene: dict[str, tf.Tensor], shares: tf.Tensor) -> dict[str, tf.Tensor]:
    """Mixup, so that the loss is each scene's own, weighed by its share. A mixture has the bags of both."""
    weights = mix(scene["weights"], shares)
    targets = tf.math.divide_no_nan(mix(scene["targets"] * scene["weights"], shares), weights)
    bags = {
        name: (scene[name], tf.roll(scene[name], shares.shape[0] // 2, 0))
        for name in ("bags", "bag_targets", "bag_weights")
    }
    bags["bag_weights"] = (
        shares[:, None] * bags["bag_weights"][0],
        (1 - shares[:, None]) * bags["bag_weights"][1],
    )
    mixed = {"images": mix(scene["images"], shares), "targets": targets, "weights": weights}
    return mixed | {name: tf.concat(pair, axis=1) for name, pair in bags.items()}
