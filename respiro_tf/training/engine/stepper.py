"""One optimisation step, under any distribution strategy."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.recipe.schema import Train
from respiro_tf.training.engine.loss_scale import LossScale
from respiro_tf.training.engine.moving_average import MovingAverage
from respiro_tf.training.engine.objectives import Batch, Loss
from respiro_tf.training.engine.optimizers import new_optimizer

# Variables that share a learning rate, and that rate as a multiple of the stage's.
Group = tuple[Sequence[keras.Variable], float]


class Stepper:
    """Owns the optimisers and the compiled step. Make it inside the strategy's scope.

    Weight decay is the gradient of `weight_decay / 2` times the squared weights, as in the papers,
    and not Keras's decoupled kind.
    """

    def __init__(self, loss: Loss, groups: Sequence[Group], settings: Train) -> None:
        self._loss = loss
        self._settings = settings
        self._strategy = tf.distribute.get_strategy()
        self._groups = [(list(variables), scale, self._optimizer(variables)) for variables, scale in groups]
        self._scale = LossScale() if settings.precision == "float16" else None
        trained = [variable for variables, *_ in self._groups for variable in variables]
        self._average = MovingAverage(trained, settings.average) if settings.average else None
        self._step = tf.function(self._distributed_step, autograph=False)
        self._fresh = [value if (value := variable.numpy()).any() else None for variable in self.state]

    @property
    def state(self) -> list[keras.Variable]:
        """The optimisers' variables, the loss scale's and the moving average's."""
        scaling = [self._scale.scale, self._scale.good_steps] if self._scale else []
        averaging = self._average.state if self._average else []
        return [v for *_, optimizer in self._groups for v in optimizer.variables] + scaling + averaging

    def averaged(self) -> AbstractContextManager[bool]:
        """Within this, the model holds the moving average of its weights, if it tells that there is one."""
        return self._average.applied() if self._average else nullcontext(False)

    def reset(self) -> None:
        """Forget momentum, as a new optimiser would."""
        for variable, value in zip(self.state, self._fresh, strict=True):
            variable.assign(tf.zeros(variable.shape, variable.dtype) if value is None else value)

    def iterate(self, dataset: tf.data.Dataset) -> Iterator[Any]:
        """Deal each of this machine's batches out over its replicas, as evenly as its rows allow."""
        if self._strategy.num_replicas_in_sync == 1:
            return iter(dataset)
        rows = range(tf.nest.flatten(dataset.element_spec)[0].shape[0])
        sizes = [len(share) for share in np.array_split(rows, len(self._strategy.extended.worker_devices))]
        dealt = dataset.rebatch(sizes).apply(
            tf.data.experimental.assert_cardinality(tf.data.INFINITE_CARDINALITY)
        )
        return iter(self._strategy.distribute_datasets_from_function(lambda _: dealt))

    def __call__(self, batch: Any, learning_rate: float) -> float:
        """Take one step, and return the batch's mean loss."""
        for _, scale, optimizer in self._groups:
            optimizer.learning_rate.assign(learning_rate * scale)
        loss, overflows = self._step(batch).numpy()
        if self._scale:
            self._scale.update(overflowed=overflows > 0)
        return float(loss)

    def _optimizer(self, variables: Sequence[keras.Variable]) -> keras.optimizers.Optimizer:
        optimizer = new_optimizer(self._settings.optimizer)
        optimizer.build(list(variables))
        return optimizer

    def _distributed_step(self, batch: Any) -> tf.Tensor:
        results = self._strategy.run(self._replica_step, (batch,))
        if self._average:
            self._average.update()
        return self._strategy.reduce("SUM", results, axis=None)

    def _replica_step(self, batch: Batch) -> tf.Tensor:
        # Optimisers sum gradients over replicas, so each replica contributes its share.
        with tf.GradientTape() as tape:
            loss = tf.reduce_sum(self._loss(batch)) / self._settings.batch_size
        decay = self._settings.weight_decay / self._strategy.num_replicas_in_sync
        gradients = tape.gradient(
            loss,
            [variables for variables, *_ in self._groups],
            output_gradients=tf.convert_to_tensor(self._scale.scale) if self._scale else None,
            unconnected_gradients=tf.UnconnectedGradients.ZERO,
        )
        gradients, overflowed = self._scale.unscaled(gradients) if self._scale else (gradients, 0.0)
        for found, (variables, _, optimizer) in zip(gradients, self._groups, strict=True):
            optimizer.apply(
                [g + decay * v if decay else g for g, v in zip(found, variables, strict=True)], variables
            )
        return tf.stack([loss, overflowed])
