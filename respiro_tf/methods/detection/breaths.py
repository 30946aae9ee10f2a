"""A detector's marked breaths: some are synthetic, and some have another sound over them."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from respiro_tf.audio.samples import resample
from respiro_tf.corpus.types import Example
from respiro_tf.methods.detection import generated
from respiro_tf.methods.detection.disturbances import add_decoys, record
from respiro_tf.methods.detection.lung_sounds import add_crackles, add_wheezes
from respiro_tf.methods.detection.other_sounds import OtherSounds, at_level, level
from respiro_tf.methods.detection.scene import Scene
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.patch_source import Item, PatchSource
from respiro_tf.recipe.schema import Augment, Recipe

# These draw from their own stream of the seed.
_DISTURBING = 3
# A sound this far above an abnormal breath would hide what its label names.
_LOUDEST_DB = 10
_MOST_PATCHES = 3
_GENERATED_SHARE = 0.03
_SOUNDS = {
    "normal": [],
    "wheeze": [add_wheezes],
    "crackle": [add_crackles],
    "both": [add_wheezes, add_crackles],
}


class DisturbedPatches(PatchSource):
    """Gives the clip head the company of sounds that `Scenes` gives the frame head."""

    def __init__(
        self,
        examples: list[Example],
        cache: AudioCache,
        recipe: Recipe,
        augment: Augment,
        others: OtherSounds,
    ) -> None:
        super().__init__(examples, cache, recipe, augment)
        assert recipe.detection
        # A label of a long stretch holds for only some of its patches, so they count for less.
        counts = Counter(item.example.key for item in self.items if not item.pool)
        self.shares = np.array(
            [1.0 if item.pool else min(_MOST_PATCHES / counts[item.example.key], 1) for item in self.items]
        )
        self._others, self._settings = others, recipe.detection
        self._can_make_up = {"crackle", "wheeze"} <= set(recipe.get_task().labels)

    def render(
        self, item: Item, partner: Example | None, effects: Collection[str], seed: int, cache: AudioCache
    ) -> np.ndarray:
        """A teacher at another rate hears the same patch, resampled."""
        rng, label, rate = np.random.default_rng([seed, _DISTURBING]), item.example.label, self.cache.rate
        settings, kind = self._settings, rng.random()
        chances = {"wheeze": 0.6 * settings.added_events, "crackle": 0.6 * settings.synthetic_crackles}
        chances["both"] = min(chances.values())
        is_generated = self._can_make_up and label in _SOUNDS and kind < _GENERATED_SHARE
        if is_added := bool(self._backgrounds) and kind < chances.get(label, 0):
            item, partner = Item(self._backgrounds[rng.integers(len(self._backgrounds))]), None
        scene = Scene(super().render(item, partner, effects, seed, self.cache).astype(np.float32), rate)
        length, own = len(scene.samples), level(scene.samples, rate)
        if is_generated:
            scene.samples = at_level(generated.breathing(length, rate, rng), own, 0, rate)
        for add in _SOUNDS[label] if is_generated or is_added else ():
            seconds = length / rate * rng.uniform(0.3, 1)
            start = rng.uniform(0, length / rate - seconds)
            add(scene, rng, within=(start, start + seconds))
        if rng.random() < 0.5:
            add_decoys(scene, settings, self._others, rng)
        if rng.random() < settings.interference / 2:
            added = self._others.over(length, own, rng)
            if label != self._normal and level(added, rate) > 10 ** (_LOUDEST_DB / 10) * own:
                added = at_level(added, own, rng.uniform(0, _LOUDEST_DB), rate)
            scene.samples += added
        record(scene, settings, rng)
        return np.resize(resample(scene.samples, rate, cache.rate), round(length * cache.rate / rate))
