"""Generalised-mean pooling."""

from typing import Any

import keras
from keras import ops


@keras.saving.register_keras_serializable("respiro")
class GeMPooling(keras.layers.Layer):
    """Removes one axis by `mean(x ** p) ** (1 / p)`, with `p` learnt: equation 2 of Wang and Wang.

    It is the mean at `p = 1` and nears the maximum as `p` grows. Inputs below 1e-6 count as 1e-6.

    >>> GeMPooling(axis=1)(np.ones((2, 6, 10, 32), "float32")).shape
    TensorShape([2, 10, 32])
    """

    def __init__(self, axis: int, initial_power: float = 3.0, **kwargs: Any) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.axis = axis
        self.initial_power = initial_power

    def build(self, input_shape: Any) -> None:
        self.power = self.add_weight((), keras.initializers.Constant(self.initial_power), name="power")

    def call(self, inputs: Any) -> Any:
        inputs = ops.maximum(inputs, 1e-6)
        # Dividing by the largest value keeps the power from overflowing, and cancels out.
        largest = ops.stop_gradient(ops.max(inputs, axis=self.axis, keepdims=True))
        mean = ops.mean(ops.exp(self.power * ops.log(inputs / largest)), axis=self.axis)
        return ops.squeeze(largest, self.axis) * ops.exp(ops.log(mean) / self.power)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"axis": self.axis, "initial_power": self.initial_power}
