"""The classifier of the CNN-MoE."""

from typing import Any

import keras
from keras import ops


@keras.saving.register_keras_serializable("respiro")
class MixtureOfExperts(keras.layers.Layer):
    """ReLU experts under a softmax gate: the sum inside equation 15 of Pham et al.

    `[batch, embedding]` to logits, `[batch, classes]`.

    >>> MixtureOfExperts(classes=4, experts=10)(np.ones((2, 512), "float32")).shape
    TensorShape([2, 4])
    """

    def __init__(self, classes: int, experts: int = 10, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.classes = classes
        self.experts = experts
        self.opinions = keras.layers.Dense(experts * classes, activation="relu", dtype=self.dtype_policy)
        self.gate = keras.layers.Dense(experts, activation="softmax", dtype=self.dtype_policy)

    def build(self, input_shape: Any) -> None:
        self.opinions.build(input_shape)
        self.gate.build(input_shape)

    def call(self, embedding: Any) -> Any:
        opinions = ops.reshape(self.opinions(embedding), (-1, self.experts, self.classes))
        return ops.sum(self.gate(embedding)[..., None] * opinions, axis=1)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"classes": self.classes, "experts": self.experts}
