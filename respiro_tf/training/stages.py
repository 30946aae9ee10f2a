"""Turning a recipe's stages into phases of the loop, and their result into one model."""

import logging
from dataclasses import asdict

import keras

from respiro_tf.corpus.tasks import get_task
from respiro_tf.corpus.types import Example
from respiro_tf.features.front_end import FrontEnd
from respiro_tf.features.patches import Patches
from respiro_tf.inference.runners import KerasRunner
from respiro_tf.models.network import Network
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.pipeline.batches import Batches
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.patch_source import PatchSource
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.training.hardware import building_in
from respiro_tf.training.loop import Phase
from respiro_tf.training.objectives import network_loss
from respiro_tf.training.stepper import Stepper
from respiro_tf.training.validation import Validator

log = logging.getLogger(__name__)


class System:
    """A recipe's model while it trains. Make it inside the distribution strategy's scope."""

    def __init__(
        self, recipe: Recipe, parts: dict[str, list[Example]], card: ModelCard, front_end: FrontEnd
    ) -> None:
        keras.utils.set_random_seed(recipe.seed)
        self._recipe = recipe
        self._card = card
        self._front_end = front_end
        self._train = parts["train"]
        self._judged_on = "test" if recipe.train.select == "test" else "validation"
        self._judges = parts[self._judged_on]
        self._cache = AudioCache(self._train + self._judges, recipe.audio.rate)
        self._network = self._new_network(recipe.train.precision)

    def phases(self) -> list[Phase]:
        recipe, network = self._recipe, self._network
        source = PatchSource(self._train, self._cache, recipe, recipe.augment)
        return [
            Phase(
                name="main",
                stage=recipe.stages.main,
                batches=Batches(
                    source,
                    self._front_end,
                    labels=self._card.labels,
                    recipe=recipe,
                    augment=recipe.augment,
                    seed=(recipe.seed, 0),
                ),
                stepper=Stepper(
                    network_loss(network, recipe.objective),
                    [(network.trainable_variables, 1.0)],
                    recipe.train,
                ),
                variables=network.variables,
                validate=Validator(
                    KerasRunner(self._model([network])),
                    self._cache,
                    self._judges,
                    self._card.labels,
                    self._judged_on,
                    get_task(recipe.task).is_challenge,
                ),
                keep_best=recipe.train.select != "last",
            )
        ]

    def finished_model(self) -> WaveformModel:
        """Copy the trained weights into a float32 model. Call it outside the strategy's scope."""
        network = self._new_network("float32")
        network.set_weights(self._network.get_weights())
        return self._model([network])

    def _new_network(self, precision: str) -> Network:
        with building_in(precision):
            shape = self._front_end.image_shape(self._recipe.framing.patch)
            return Network.from_recipe(self._recipe, shape, len(self._card.labels))

    def _model(self, networks: list[Network]) -> WaveformModel:
        patches = Patches(asdict(self._recipe.framing))
        return WaveformModel(
            patches, self._front_end, networks, self._recipe.aggregate, self._card.model_dump()
        )
