"""What the stages of one training share: its audio, its front end and its ways of checking."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import tensorflow as tf

from respiro_tf.corpus.examples.clips import scored_clips
from respiro_tf.corpus.types import Example
from respiro_tf.features.correction import correction_gains
from respiro_tf.features.front_end import FrontEnd
from respiro_tf.features.patches import Patches
from respiro_tf.inference.runners.keras_runner import KerasRunner, compile_for_patches, map_patches
from respiro_tf.models.network import Network
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.shard import Shard
from respiro_tf.recipe.schema import Correction, Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.training.engine.validation import Validator


class TrainingData:
    """Make it outside the distribution strategy's scope: the front end runs in tf.data, on the CPU."""

    def __init__(
        self, recipe: Recipe, parts: dict[str, list[Example]], card: ModelCard, shard: Shard = Shard()
    ) -> None:
        self.shard = shard
        self.recipe = recipe
        self.card = card
        self.judged_on = "test" if recipe.train.select == "test" else "validation"
        # The test part is out of reach unless the recipe asks to choose its epoch there.
        self.parts = {part: parts[part] for part in ("train", "validation", self.judged_on)}
        self.first_labels = card.labels[:-1] if recipe.stages.second else card.labels
        self.first_examples = [example for example in parts["train"] if example.label in self.first_labels]
        with tf.device("CPU"):
            self.front_end = FrontEnd.from_recipe(recipe, devices=len(card.devices))
        self.cache = AudioCache((e for examples in self.parts.values() for e in examples), recipe.audio.rate)
        if recipe.features.correction:
            self._fit_correction(recipe.features.correction)

    def model(self, networks: list[Network]) -> WaveformModel:
        patches = Patches(asdict(self.recipe.framing))
        return WaveformModel(patches, self.front_end, networks, self.recipe.aggregate, self.card.model_dump())

    def compile(self, function: Callable[[tf.Tensor, tf.Tensor], tf.Tensor]) -> Any:
        return compile_for_patches(function, self.recipe.framing)

    def numbered_clips(self, examples: list[Example]) -> Iterator[tuple[np.ndarray, int]]:
        """Yield the examples' audio as it is scored, with their devices' numbers."""
        card = self.card
        for clip, device in scored_clips(
            examples, self.cache.read, smart_samples=card.smart_padding_samples, normal=card.labels[0]
        ):
            yield clip, card.device_number(device)

    def predictor(self, network: Network) -> Callable[[list[Example]], np.ndarray]:
        runner = KerasRunner(self.model([network]))
        return lambda examples: runner(self.numbered_clips(examples))

    def validator(
        self, predict: Callable[[list[Example]], np.ndarray], labels: list[str], device: str | None = None
    ) -> Validator:
        """Check `predict` on the held-out examples that have these labels, from one device or all."""
        examples = [e for e in self.parts[self.judged_on] if e.label in labels and device in (None, e.device)]
        task = self.recipe.get_task()
        return Validator(predict, examples, labels, self.judged_on, task.is_challenge, task.scored)

    def _fit_correction(self, correction: Correction) -> None:
        spectrum = self.compile(lambda patches, _: self.front_end.mean_spectrum(patches))
        spectra = {}
        for device in self.card.devices:
            clips = ((self.cache.read(e), 0) for e in self.parts["train"] if e.device == device)
            spectra[device] = np.concatenate(map_patches(spectrum, self.recipe.framing, clips)).mean(axis=0)
        gains = correction_gains(spectra, reference=correction.reference, max_gain_db=correction.max_gain_db)
        self.front_end.spectrogram.set_gains(gains)
