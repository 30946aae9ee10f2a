"""A detector's marked breaths: some are made up, and some have another sound over them."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from respiro_tf.audio.samples import resample
from respiro_tf.augment.waveforms import change_level
from respiro_tf.corpus.types import Example
from respiro_tf.methods.detection import generated
from respiro_tf.methods.detection.other_sounds import OtherSounds, at_level, level
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.patch_source import Item, PatchSource
from respiro_tf.recipe.schema import Augment, Recipe

# These draw from their own stream of the seed.
_DISTURBING = 3
# A sound this far above an abnormal breath would hide what its label names.
_LOUDEST_DB = 10
_MOST_PATCHES = 3
_GENERATED_SHARE = 0.03
# What to make for a label, and its decibels above the breath.
_WHEEZE, _CRACKLES = (generated.wheeze, (-4, 16)), (generated.crackles, (0, 14))
_MADE_UP = {"normal": [], "wheeze": [_WHEEZE], "crackle": [_CRACKLES], "both": [_WHEEZE, _CRACKLES]}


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
        rng, label = np.random.default_rng([seed, _DISTURBING]), item.example.label
        rate, length, kind = self.cache.rate, self._framing.patch, rng.random()
        is_generated = self._can_make_up and label in _MADE_UP and kind < _GENERATED_SHARE
        # On a real chest, made-up crackles would be too like the rubbing of a stethoscope.
        is_added = label == "wheeze" and self._backgrounds and kind < self._settings.added_events
        if is_added:
            item, partner = Item(self._backgrounds[rng.integers(len(self._backgrounds))]), None
        patch = super().render(item, partner, effects, seed, cache)

        def fitted(sound: np.ndarray) -> np.ndarray:
            return np.resize(resample(sound.astype(np.float32), rate, cache.rate), len(patch))

        own = level(patch, cache.rate)
        if is_generated:
            breath = at_level(generated.breathing(length, rate, rng), own, 0, rate)
            breath += self._events(label, own, rng)
            patch = fitted(change_level(breath, rate, self._augment, effects, rng))
        elif is_added:
            patch = patch + fitted(self._events(label, own, rng))
        if rng.random() >= self._settings.interference / 2:
            return patch
        added = self._others.over(length, own, rng)
        if label != self._normal and level(added, rate) > 10 ** (_LOUDEST_DB / 10) * own:
            added = at_level(added, own, rng.uniform(0, _LOUDEST_DB), rate)
        return patch + fitted(added)

    def _events(self, label: str, own: float, rng: np.random.Generator) -> np.ndarray:
        """A patch of silence with the label's sounds in a part of it, against a breath of level `own`."""
        rate, total = self.cache.rate, self._framing.patch
        events = np.zeros(total, np.float32)
        for make, decibels in _MADE_UP[label]:
            length = round(total * rng.uniform(0.25, 1))
            start = rng.integers(total - length + 1)
            events[start : start + length] += at_level(
                make(length, rate, rng), own, rng.uniform(*decibels), rate
            )
        return events
