"""Turning a recipe's stages into phases of the loop, and their result into one model."""

import logging
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import keras
import tensorflow as tf

from respiro_tf.corpus.types import Example
from respiro_tf.files import digest
from respiro_tf.inference.runners.keras_runner import load_keras
from respiro_tf.methods.detection.batches import SceneBatches
from respiro_tf.methods.detection.breaths import DisturbedPatches
from respiro_tf.methods.detection.other_sounds import OtherSounds
from respiro_tf.methods.detection.scenes import Scenes
from respiro_tf.methods.distillation import Teacher, teacher_views
from respiro_tf.methods.triplet_second_stage import second_phase
from respiro_tf.models.assemble import build_network
from respiro_tf.models.network import Network
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.pipeline.batches import Batches
from respiro_tf.pipeline.patch_source import PatchSource
from respiro_tf.recipe.schema import Augment, Folds, Stage
from respiro_tf.training.distribute.precision import building_in
from respiro_tf.training.engine.checkpoint import Snapshot, restore, snapshot
from respiro_tf.training.engine.loop import Phase
from respiro_tf.training.first_stage import first_stage_step
from respiro_tf.training.held_out import HeldOut, deal_patients
from respiro_tf.training.prepare.sources import Sources
from respiro_tf.training.training_data import TrainingData

log = logging.getLogger(__name__)

# Each phase has a stream of the seed. Those of the folds lie beyond the devices'.
_FOLD_SEEDS = 1000
# What a fold adds to the time of a step in which it teaches.
_TEACHER_COST = 0.15


class System:
    """A recipe's model while it trains, and the `phases` that train it, in order."""

    def __init__(self, data: TrainingData, sources: Sources, strategy: tf.distribute.Strategy) -> None:
        recipe = data.recipe
        self._data = data
        self._examples = data.first_examples
        self.teachers = [
            Teacher(load_keras(teacher.keras_file("as a teacher"))) for teacher in sources.teachers
        ]
        self._views = teacher_views(self.teachers, data.cache, self._examples)
        self._others = sources.others
        self._general: Snapshot = []
        self._folds: list[Network] = []
        self.out_of_fold: list[HeldOut] = []
        self._by_device: dict[str, Snapshot] = {}
        keras.utils.set_random_seed(recipe.seed)
        with strategy.scope():
            self.network = self._new_network(recipe.train.precision)
            self._first = self.network.first_stage()
            self._predict = data.predictor(self._first)
            self._stepper, self._variables = first_stage_step(data, self._first, sources, self.teachers)
            self._source = self.network.get_weights() if _keeps_source(data, sources) else []
            self.phases = list(self._phases(sources))

    def finished_model(self) -> WaveformModel:
        """Copy the trained weights into a float32 model, with a network for each tuned device."""
        if self._general:
            restore(self._variables, self._general)
        states = [self.network.get_weights()]
        if self._data.recipe.stages.devices:
            states += [self._by_device.get(device, states[0]) for device in self._data.card.devices]
        if keep := self._data.recipe.model.keep * bool(self._source):
            states = [
                [new + keep * (old - new) for new, old in zip(state, self._source, strict=True)]
                for state in states
            ]
        networks = [self._new_network("float32") for _ in states]
        for network, weights in zip(networks, states, strict=True):
            network.set_weights(weights)
        return self._data.model(networks)

    def weights_digest(self) -> str:
        """Each machine loads its own copy of the pre-trained weights and the teachers."""
        models: list[keras.Layer] = [self.network, *(teacher.model for teacher in self.teachers)]
        return digest([zlib.crc32(array.tobytes()) for model in models for array in model.get_weights()])

    def _new_network(self, precision: str) -> Network:
        recipe = self._data.recipe
        with building_in(precision):
            return build_network(recipe, self._data.front_end.image_shape(recipe.framing.patch))

    def _phases(self, sources: Sources) -> Iterator[Phase]:
        recipe, stages = self._data.recipe, self._data.recipe.stages
        main = self._phase("main", 0, stages.main, recipe.augment, self._examples)
        if stages.folds:
            yield from self._with_folds(stages.folds, main, sources)
        else:
            yield main
        if stages.clean:
            yield self._phase("clean", 1, stages.clean, Augment(), self._examples)
        if stages.second:
            yield second_phase(self._data, self.network, stages.second, seed=(recipe.seed, 2))
        if stages.devices:
            yield from self._device_phases(3, stages.devices)

    def _phase(
        self,
        name: str,
        number: int,
        stage: Stage,
        augment: Augment,
        examples: list[Example],
        device: str | None = None,
    ) -> Phase:
        data, recipe = self._data, self._data.recipe
        others = OtherSounds(recipe.audio.rate, **self._others)
        batches = Batches(
            DisturbedPatches(examples, data.cache, recipe, augment, others)
            if recipe.detection
            else PatchSource(examples, data.cache, recipe, augment),
            data.front_end,
            labels=data.first_labels,
            recipe=data.recipe,
            augment=augment,
            seed=(data.recipe.seed, number),
            shard=data.shard,
            device_number=data.card.device_number,
            teachers=self._views,
        )
        validate = data.validator(self._predict, data.first_labels, device)
        return Phase(
            name,
            stage,
            SceneBatches(batches, Scenes(examples, data.cache, others, recipe, augment))
            if recipe.detection
            else batches,
            self._stepper,
            self._variables,
            validate,
            data.recipe.train.select != "last",
        )

    def _with_folds(self, stage: Folds, main: Phase, sources: Sources) -> Iterator[Phase]:
        """Each starts anew. But a `main` phase that the folds teach goes on from the last of them."""
        start_anew = partial(restore, self._variables, snapshot(self._variables))
        folds = [replace(phase, before=start_anew) for phase in self._fold_phases(stage)]
        yield from folds
        if not (stage.distill and folds):
            yield replace(main, before=start_anew)
            return
        self._folds = [self._new_network(self._data.recipe.train.precision) for _ in folds]
        stepper, variables = first_stage_step(self._data, self._first, sources, self.teachers, self._folds)
        yield replace(main, stepper=stepper, variables=variables, step_cost=1 + _TEACHER_COST * len(folds))

    def _fold_phases(self, stage: Folds) -> Iterator[Phase]:
        """Train without each fold of the patients in turn, and keep only the answers on that fold."""
        recipe = self._data.recipe
        for number, patients in enumerate(
            deal_patients(self._examples, stage.count, seed=recipe.split_seed), 1
        ):
            name, others = f"folds/{number}", [e for e in self._examples if e.patient not in patients]
            if len({example.label == self._data.first_labels[0] for example in others}) < 2:
                log.warning(
                    "Without fold %d there are no normal or no abnormal examples, so it is skipped.", number
                )
                continue
            phase = self._phase(name, _FOLD_SEEDS + number, stage, recipe.augment, others)
            yield replace(phase, after=partial(self._hear_fold, name, patients))

    def _hear_fold(self, name: str, patients: set[str]) -> None:
        examples = [example for example in self._examples if example.patient in patients]
        if self._folds:
            self._folds[len(self.out_of_fold)].set_weights(self.network.get_weights())
        self.out_of_fold.append(HeldOut.hear(name, self.finished_model(), self._data, examples))

    def _device_phases(self, first_number: int, stage: Stage) -> Iterator[Phase]:
        """Tune a copy of the general model on each device's examples."""
        data = self._data
        for number, device in enumerate(data.card.devices, first_number):
            examples = [example for example in self._examples if example.device == device]
            if len({example.label == data.first_labels[0] for example in examples}) < 2:
                log.warning("%s lacks normal or abnormal examples, so it keeps the general model.", device)
                continue
            phase = self._phase(f"devices/{device}", number, stage, data.recipe.augment, examples, device)
            yield replace(phase, before=self._start_from_general, after=partial(self._keep_for, device))

    def _start_from_general(self) -> None:
        self._general = self._general or snapshot(self._variables)
        restore(self._variables, self._general)

    def _keep_for(self, device: str) -> None:
        self._by_device[device] = self.network.get_weights()


def _keeps_source(data: TrainingData, sources: Sources) -> bool:
    """Weights can be averaged with the source's (Wortsman et al., 2022) only if every one came from it."""
    recipe, parent = data.recipe, sources.parent
    has_head = parent is not None and recipe.model.reuse_head and parent.card.labels == data.first_labels
    return has_head and recipe.detection is not None and recipe.model.keep > 0
