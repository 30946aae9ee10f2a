"""The training patches of a set of examples, as samples."""

import numpy as np

from respiro_tf.corpus.types import Example
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.recipe.schema import Augment, Recipe


class PatchSource:
    """Numbers every patch of every example, and renders any of them with waveform augmentation."""

    def __init__(self, examples: list[Example], cache: AudioCache, recipe: Recipe, augment: Augment) -> None:
        self._cache = cache
        self._framing = recipe.framing
        self._augment = augment
        self.items = [(e, start) for e in examples for start in self._framing.starts(cache.length(e))]

    def render(self, item: int, rng: np.random.Generator) -> np.ndarray:
        """Return one patch of samples."""
        example, start = self.items[item]
        spare = self._cache.length(example) - self._framing.patch
        shifted = rng.random() < self._augment.shift
        if spare >= start:  # The patch needs no padding, so the rest of the clip need not be read.
            start = int(rng.integers(spare + 1)) if shifted else start
            return self._cache.read(example, skip=start, most=self._framing.patch)
        clip = self._cache.read(example)
        return self._framing.cut(np.roll(clip, rng.integers(len(clip))) if shifted else clip, start)
