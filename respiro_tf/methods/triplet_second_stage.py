"""The triplet paper's second stage: a small network that sorts the frozen first stage's embeddings."""

from functools import cached_property

import numpy as np
import tensorflow as tf

from respiro_tf.corpus.types import Example
from respiro_tf.inference.runners.keras_runner import map_patches
from respiro_tf.models.network import Network
from respiro_tf.pipeline.batches import by_step
from respiro_tf.pipeline.sampler import Sampler
from respiro_tf.pipeline.weights import item_weights
from respiro_tf.recipe.schema import Stage
from respiro_tf.training.engine.loop import Phase
from respiro_tf.training.engine.losses import cross_entropy
from respiro_tf.training.engine.objectives import Batch
from respiro_tf.training.engine.stepper import Stepper
from respiro_tf.training.training_data import TrainingData

# A step reads stored embeddings, and is given this share of a full step's time.
_STEP_COST = 0.1


def second_phase(data: TrainingData, network: Network, stage: Stage, *, seed: tuple[int, ...]) -> Phase:
    model, train = network.second_stage, data.recipe.train
    assert model
    second = SecondStage(data, network, seed=seed)
    return Phase(
        "second",
        stage,
        second,
        Stepper(second.loss, [(model.trainable_variables, 1.0)], train),
        model.variables,
        data.validator(second.predict, data.card.labels),
        keep_best=train.select != "last",
        step_cost=_STEP_COST,
        setup_validations=2.5,
        before=second.prepare,
    )


class SecondStage:
    """Feeds, scores and checks `network.second_stage`.

    The first stage no longer changes, so each example goes through it once, when first needed.
    """

    def __init__(self, data: TrainingData, network: Network, *, seed: tuple[int, ...]) -> None:
        self._data = data
        self._network = network
        self._model = data.model([network])
        self._first_outputs: dict[str, np.ndarray] = {}
        self._abnormal = data.card.labels[1:]
        self._examples = [example for example in data.parts["train"] if example.label in self._abnormal]
        patches = [len(data.recipe.framing.starts(data.cache.length(example))) for example in self._examples]
        self._classes = np.repeat(
            [self._abnormal.index(example.label) for example in self._examples], patches
        )
        train = data.recipe.train
        weights = item_weights(self._classes, train)
        self._sampler = Sampler(
            self._classes, batch_size=train.batch_size, weights=weights, mixup=None, seed=seed
        )
        self.steps_per_epoch = max(round(len(self._classes) / train.batch_size), 1)
        first_stage = network.first_stage()

        def first_outputs(patches: tf.Tensor, device: tf.Tensor) -> tf.Tensor:
            outputs = first_stage(data.front_end(patches, devices=device[None]))
            return tf.concat([outputs["probabilities"], outputs["embedding"]], axis=1)

        self._run_first = data.compile(first_outputs)

    def prepare(self) -> None:
        """Run the first stage now, so that its time is not taken for that of a step or a validation."""
        self._outputs(self._examples + self._data.parts[self._data.judged_on])

    def dataset(self, first_step: int = 0) -> tf.data.Dataset:
        def draw(step: int) -> dict[str, np.ndarray]:
            items = self._sampler.batch(step)[self._data.shard.rows(self._data.recipe.train.batch_size), 0]
            targets = np.eye(len(self._abnormal), dtype=np.float32)[self._classes[items]]
            return {"embeddings": self._embeddings[items], "targets": targets}

        return by_step(draw, first_step)

    def loss(self, batch: Batch) -> tf.Tensor:
        assert self._network.second_stage
        return cross_entropy(batch["targets"], self._network.second_stage(batch["embeddings"], training=True))

    def predict(self, examples: list[Example]) -> np.ndarray:
        """The whole model's probabilities."""
        rows = self._outputs(examples)
        refined = self._network.refine(
            *np.split(np.concatenate(rows), [len(self._data.first_labels)], axis=1)
        )
        return self._model.combine_each(
            np.split(refined.numpy(), np.cumsum([len(found) for found in rows])[:-1])
        )

    @cached_property
    def _embeddings(self) -> np.ndarray:
        return np.concatenate(self._outputs(self._examples))[:, len(self._data.first_labels) :]

    def _outputs(self, examples: list[Example]) -> list[np.ndarray]:
        """For each example, its patches' first-stage probabilities and embeddings, side by side."""
        if new := [example for example in examples if example.key not in self._first_outputs]:
            rows = map_patches(self._run_first, self._data.recipe.framing, self._data.numbered_clips(new))
            self._first_outputs |= {example.key: found for example, found in zip(new, rows, strict=True)}
        return [self._first_outputs[example.key] for example in examples]
