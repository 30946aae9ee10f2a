"""Turning a recipe's stages into phases of the loop, and their result into one model."""

import logging
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.corpus.types import Example
from respiro_tf.files import digest
from respiro_tf.inference.keras_runner import load_keras
from respiro_tf.models.assemble import build_network
from respiro_tf.models.network import Network
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.pipeline.batches import Batches, View
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.patch_source import PatchSource
from respiro_tf.recipe.schema import Augment, Stage
from respiro_tf.training.checkpoint import Snapshot, restore, snapshot
from respiro_tf.training.distillation import DistillationTerm, Teacher
from respiro_tf.training.hardware import building_in
from respiro_tf.training.loop import Phase
from respiro_tf.training.objectives import Term, label_term, network_loss
from respiro_tf.training.pretraining import CoTuningTerm, load_pretrained
from respiro_tf.training.second_stage import SecondStage
from respiro_tf.training.sources import Sources
from respiro_tf.training.stepper import Stepper
from respiro_tf.training.workbench import Workbench

log = logging.getLogger(__name__)

# A second-stage step reads stored embeddings, and is given this share of a full step's time.
_SECOND_STAGE_COST = 0.1


class System:
    """A recipe's model while it trains, and the `phases` that train it, in order."""

    def __init__(self, bench: Workbench, sources: Sources, strategy: tf.distribute.Strategy) -> None:
        recipe = bench.recipe
        self._bench = bench
        self._examples = [example for example in bench.parts["train"] if example.label in bench.first_labels]
        self.teachers = [
            Teacher(load_keras(teacher.keras_file("as a teacher"))) for teacher in sources.teachers
        ]
        self._views = self._teacher_views()
        self._general: Snapshot = []
        self._by_device: dict[str, Snapshot] = {}
        keras.utils.set_random_seed(recipe.seed)
        with strategy.scope():
            self.network = self._new_network(recipe.train.precision)
            self._first = self.network.first_stage()
            self._predict = bench.predictor(self._first)
            self._stepper, self._variables = self._first_stepper(sources)
            self.phases = list(self._phases())

    def finished_model(self) -> WaveformModel:
        """Copy the trained weights into a float32 model, with a network for each tuned device."""
        if self._general:
            restore(self._variables, self._general)
        states = [self.network.get_weights()]
        if self._bench.recipe.stages.devices:
            states += [self._by_device.get(device, states[0]) for device in self._bench.card.devices]
        networks = [self._new_network("float32") for _ in states]
        for network, weights in zip(networks, states, strict=True):
            network.set_weights(weights)
        return self._bench.model(networks)

    def weights_digest(self) -> str:
        """Each machine loads its own copy of the pre-trained weights and the teachers."""
        models: list[keras.Layer] = [self.network, *(teacher.model for teacher in self.teachers)]
        return digest([zlib.crc32(array.tobytes()) for model in models for array in model.get_weights()])

    def _new_network(self, precision: str) -> Network:
        recipe = self._bench.recipe
        with building_in(precision):
            return build_network(recipe, self._bench.front_end.image_shape(recipe.framing.patch))

    def _teacher_views(self) -> list[View]:
        caches = {self._bench.cache.rate: self._bench.cache}
        for rate in {teacher.model.card.sample_rate for teacher in self.teachers} - set(caches):
            caches[rate] = AudioCache(self._examples, rate)
        return [
            View(caches[t.model.card.sample_rate], t.model.card.device_number, t.images)
            for t in self.teachers
        ]

    def _first_stepper(self, sources: Sources) -> tuple[Stepper, list[keras.Variable]]:
        """Join the recipe's objectives into one step, which every stage but the second uses."""
        bench, recipe, network = self._bench, self._bench.recipe, self._first
        counts = np.array([sum(e.label == label for e in self._examples) for label in bench.first_labels])
        terms: list[Term] = [label_term(recipe.objective, counts)]
        pretrained, new = list(network.backbones), list(network.heads)
        source_head = load_pretrained(network, sources, recipe)
        if source_head and recipe.objective.cotuning:
            terms.append(CoTuningTerm(bench, network, source_head, recipe.objective.cotuning))
            pretrained.append(source_head)
        if self.teachers:
            distillation = DistillationTerm(
                self.teachers, recipe, network.heads[0].output["embedding"].shape[-1]
            )
            terms.append(distillation)
            new += distillation.projections
        groups = [
            ([variable for part in parts for variable in part.trainable_variables], rate)
            for parts, rate in ((pretrained, 1.0), (new, recipe.train.head_rate))
        ]
        stepper = Stepper(network_loss(network, recipe.objective, terms), groups, recipe.train)
        return stepper, [variable for part in pretrained + new for variable in part.variables]

    def _phases(self) -> Iterator[Phase]:
        recipe, stages = self._bench.recipe, self._bench.recipe.stages
        yield self._phase("main", 0, stages.main, recipe.augment, self._examples)
        if stages.clean:
            yield self._phase("clean", 1, stages.clean, Augment(), self._examples)
        if stages.second:
            yield self._second_phase(2, stages.second)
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
        bench = self._bench
        batches = Batches(
            PatchSource(examples, bench.cache, bench.recipe, augment),
            bench.front_end,
            labels=bench.first_labels,
            recipe=bench.recipe,
            augment=augment,
            seed=(bench.recipe.seed, number),
            shard=bench.shard,
            device_number=bench.card.device_number,
            teachers=self._views,
        )
        validate = bench.validator(self._predict, bench.first_labels, device)
        return Phase(
            name,
            stage,
            batches,
            self._stepper,
            self._variables,
            validate,
            bench.recipe.train.select != "last",
        )

    def _second_phase(self, number: int, stage: Stage) -> Phase:
        bench, model = self._bench, self.network.second_stage
        assert model
        second = SecondStage(bench, self.network, seed=(bench.recipe.seed, number))
        return Phase(
            "second",
            stage,
            second,
            Stepper(second.loss, [(model.trainable_variables, 1.0)], bench.recipe.train),
            model.variables,
            bench.validator(second.predict, bench.card.labels),
            keep_best=bench.recipe.train.select != "last",
            step_cost=_SECOND_STAGE_COST,
            setup_validations=2.5,
            before=second.prepare,
        )

    def _device_phases(self, first_number: int, stage: Stage) -> Iterator[Phase]:
        """Tune a copy of the general model on each device's examples."""
        bench = self._bench
        for number, device in enumerate(bench.card.devices, first_number):
            examples = [example for example in self._examples if example.device == device]
            if len({example.label == bench.first_labels[0] for example in examples}) < 2:
                log.warning("%s lacks normal or abnormal examples, so it keeps the general model.", device)
                continue
            phase = self._phase(f"devices/{device}", number, stage, bench.recipe.augment, examples, device)
            yield replace(phase, before=self._start_from_general, after=partial(self._keep_for, device))

    def _start_from_general(self) -> None:
        self._general = self._general or snapshot(self._variables)
        restore(self._variables, self._general)

    def _keep_for(self, device: str) -> None:
        self._by_device[device] = self.network.get_weights()
