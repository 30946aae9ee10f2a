"""Stochastic normalisation (Kou et al., 2020)."""

from typing import Any

import keras
import tensorflow as tf

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.layers.seeds import replica_seed


@keras.saving.register_keras_serializable("respiro")
class StochNorm(BatchNorm):
    """Batch normalisation that, at each training step, uses the moving statistics for some channels.

    These are equations 4 to 8 of Nguyen and Pernkopf. The moving statistics are used as they were
    before the step, and are updated at every step. In inference it is plain batch normalisation.

    Args:
        probability: Each channel's chance of using the batch's statistics.
        **kwargs: As for `keras.layers.BatchNormalization`; `momentum` is 0.9 and `epsilon` 1e-5.

    >>> StochNorm(0.5)(np.ones((2, 6, 10, 32), "float32"), training=True).shape
    TensorShape([2, 6, 10, 32])
    """

    def __init__(self, probability: float = 0.5, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if not 0 <= probability <= 1:
            raise ValueError(f"`probability` must be in [0, 1]. Received: probability={probability}")
        self.probability = probability
        self.seed_generator = keras.random.SeedGenerator()

    def _learn(self, images: tf.Tensor, scale: tf.Tensor, shift: tf.Tensor) -> tf.Tensor:
        draws = tf.random.stateless_uniform(images.shape[-1:], replica_seed(self.seed_generator))
        by_batch = tf.cast(draws < self.probability, tf.float32)
        # Zeroing a branch's scale and shift selects channels without another pass over the map.
        moving = self._by_moving(images, scale * (1 - by_batch), shift * (1 - by_batch))
        return moving + super()._learn(images, scale * by_batch, shift * by_batch)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"probability": self.probability}


def with_stochnorm(model: keras.Model, *, probability: float = 0.5, momentum: float = 0.9) -> keras.Model:
    """Copy a functional or sequential model, replacing every batch norm, nested models' too, by `StochNorm`.

    Each starts from the replaced layer's weights and moving statistics, and keeps its epsilon.

    >>> model = keras.Sequential([keras.Input((20,)), keras.layers.BatchNormalization()])
    >>> type(with_stochnorm(model).layers[0]).__name__
    'StochNorm'
    """

    def replace(layer: keras.layers.Layer) -> keras.layers.Layer:
        if isinstance(layer, keras.layers.BatchNormalization):
            return StochNorm.from_config(
                layer.get_config() | {"probability": probability, "momentum": momentum}
            )
        if not isinstance(layer, keras.layers.Layer):
            return layer  # An operation such as `+`, which holds no state.
        if any(isinstance(inner, keras.layers.BatchNormalization) for inner in layer._flatten_layers()):
            raise ValueError(
                "Batch norms inside a subclassed layer cannot be replaced; use StochNorm in its code. "
                f"Received: layer={layer.name}"
            )
        return type(layer).from_config(layer.get_config())

    copy = keras.models.clone_model(model, clone_function=replace, recursive=True)
    copy.set_weights(model.get_weights())
    return copy
