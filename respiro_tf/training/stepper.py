"""One optimisation step, under any distribution strategy."""

from collections.abc import Iterator, Sequence
from typing import Any

import keras
import tensorflow as tf

from respiro_tf.recipe.schema import Train
from respiro_tf.training.objectives import Batch, Loss

_MOMENTUM = 0.9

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
        self._step = tf.function(self._distributed_step, autograph=False)
        self._fresh = [variable.numpy() for variable in self.state]

    @property
    def state(self) -> list[keras.Variable]:
        """The optimisers' variables."""
        return [variable for *_, optimizer in self._groups for variable in optimizer.variables]

    def reset(self) -> None:
        """Forget momentum, as a new optimiser would."""
        for variable, value in zip(self.state, self._fresh, strict=True):
            variable.assign(value)

    def iterate(self, dataset: tf.data.Dataset) -> Iterator[Any]:
        """Deal each batch out over the replicas."""
        if self._strategy.num_replicas_in_sync == 1:
            return iter(dataset)
        return iter(self._strategy.experimental_distribute_dataset(dataset))

    def __call__(self, batch: Any, learning_rate: float) -> float:
        """Take one step, and return the batch's mean loss."""
        for _, scale, optimizer in self._groups:
            optimizer.learning_rate.assign(learning_rate * scale)
        return float(self._step(batch))

    def _optimizer(self, variables: Sequence[keras.Variable]) -> keras.optimizers.Optimizer:
        if self._settings.optimizer == "adam":
            optimizer = keras.optimizers.Adam(epsilon=1e-8)
        else:
            optimizer = keras.optimizers.SGD(
                momentum=_MOMENTUM, nesterov=self._settings.optimizer == "nesterov"
            )
        optimizer.build(list(variables))
        return optimizer

    def _distributed_step(self, batch: Any) -> tf.Tensor:
        return self._strategy.reduce("SUM", self._strategy.run(self._replica_step, (batch,)), axis=None)

    def _replica_step(self, batch: Batch) -> tf.Tensor:
        # Optimisers sum gradients over replicas, so each replica contributes its share.
        with tf.GradientTape() as tape:
            loss = tf.reduce_sum(self._loss(batch)) / self._settings.batch_size
        decay = self._settings.weight_decay / self._strategy.num_replicas_in_sync
        gradients = tape.gradient(
            loss,
            [variables for variables, *_ in self._groups],
            unconnected_gradients=tf.UnconnectedGradients.ZERO,
        )
        for found, (variables, _, optimizer) in zip(gradients, self._groups, strict=True):
            optimizer.apply(
                [g + decay * v if decay else g for g, v in zip(found, variables, strict=True)], variables
            )
        return loss
