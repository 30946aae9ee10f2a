"""A moving average of the weights, which is validated and kept in their place."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import keras
import tensorflow as tf

from respiro_tf.training.engine.checkpoint import restore, snapshot


class MovingAverage:
    """Each step keeps `factor` of the average. Early on it is the plain mean, so the start has no weight."""

    def __init__(self, variables: Sequence[keras.Variable], factor: float) -> None:
        self._variables, self._factor = list(variables), factor
        self._means = [keras.Variable("zeros", variable.shape, "float32", False) for variable in variables]
        self._steps = keras.Variable(0.0, trainable=False)
        self.state = [*self._means, self._steps]

    def update(self) -> None:
        """Call it after a step, outside the replicas."""
        self._steps.assign_add(1.0)
        share = tf.maximum(1 - self._factor, 1 / self._steps)
        for mean, variable in zip(self._means, self._variables, strict=True):
            mean.value.assign_add(share * (variable.value - mean.value))

    @contextmanager
    def applied(self) -> Iterator[bool]:
        current = snapshot(self._variables)
        restore(self._variables, snapshot(self._means))
        try:
            yield True
        finally:
            restore(self._variables, current)
