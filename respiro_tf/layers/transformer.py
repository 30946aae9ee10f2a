"""The layers of a vision transformer, as `transformers` computes them."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import keras
import tensorflow as tf

from respiro_tf.layers.attention import attend
from respiro_tf.layers.bias import add_bias
from respiro_tf.recipe.backbones import NORM_EPSILON

_START = keras.initializers.TruncatedNormal
Weights = dict[str, tf.Tensor]


@keras.saving.register_keras_serializable("respiro")
class Tokens(keras.layers.Layer):
    """A grid of patches to a sequence: `special` learnt tokens, then each row's patches, with positions."""

    def __init__(self, special: int, **kwargs: Any) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.special = special

    def build(self, input_shape: Any) -> None:
        _, rows, columns, width = input_shape
        self.tokens = self.add_weight((self.special, width), _START(stddev=0.02), name="tokens")
        shape = (self.special + rows * columns, width)
        self.positions = self.add_weight(shape, _START(stddev=0.02), name="positions")

    def call(self, patches: tf.Tensor) -> tf.Tensor:
        _, rows, columns, width = patches.shape
        tokens = tf.tile(self.tokens[None], (tf.shape(patches)[0], 1, 1))
        return tf.concat([tokens, tf.reshape(patches, (-1, rows * columns, width))], axis=1) + self.positions

    def compute_output_shape(self, input_shape: Any) -> Any:
        return input_shape[0], self.special + input_shape[1] * input_shape[2], input_shape[3]

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"special": self.special}


@keras.saving.register_keras_serializable("respiro")
class TransformerBlock(keras.layers.Layer):
    """Attention and then a GELU network, each after a layer norm. The residual path stays float32.

    With `answers`, only that many leading tokens are computed. The last block needs no others.
    While `recompute` is set, training keeps only the block's input, and runs it again for the gradient.
    That is a training's choice, so it is not stored.
    """

    def __init__(self, heads: int, hidden: int, answers: int | None = None, **kwargs: Any) -> None:
        super().__init__(**kwargs | {"autocast": False})
        self.heads = heads
        self.hidden = hidden
        self.answers = answers
        self.recompute = False

    def build(self, input_shape: Any) -> None:
        width = input_shape[-1]
        shapes = dict.fromkeys(("query", "key", "value", "merge"), (width, width))
        for name, shape in (shapes | {"widen": (width, self.hidden), "narrow": (self.hidden, width)}).items():
            self._add(f"{name}_kernel", shape, _START(stddev=0.02))
            self._add(f"{name}_bias", shape[1:], "zeros")
        for name in ("before", "after"):
            self._add(f"{name}_gamma", (width,), "ones")
            self._add(f"{name}_beta", (width,), "zeros")

    def call(self, inputs: tf.Tensor, training: bool | None = None) -> tf.Tensor:
        # As tensors: a mirrored variable gets no gradient through a compiled or a recomputed function.
        weights = {weight.name: tf.convert_to_tensor(weight) for weight in self.weights}

        def compute(x: tf.Tensor, *tensors: tf.Tensor) -> tf.Tensor:
            return self._compute(x, dict(zip(weights, tensors, strict=True)), training)

        recomputed = training and self.recompute
        return (tf.recompute_grad(compute) if recomputed else compute)(inputs, *weights.values())

    def _compute(self, inputs: tf.Tensor, weights: Weights, training: bool | None) -> tf.Tensor:
        fused = _COMPILED.__getitem__ if training else lambda function: function
        dtype, width, dense = self.compute_dtype, inputs.shape[-1], partial(_dense, weights)
        normed = fused(_layer_norm)(inputs, weights["before_gamma"], weights["before_beta"], dtype)
        x, asking = (
            (inputs[:, : self.answers], normed[:, : self.answers]) if self.answers else (inputs, normed)
        )
        queries = self._by_head(dense(asking, "query")) * (width // self.heads) ** -0.5
        keys, values = (self._by_head(dense(normed, name)) for name in ("key", "value"))
        heard = attend(queries, keys, values, training=training)
        heard = tf.reshape(tf.transpose(heard, (0, 2, 1, 3)), (-1, *x.shape[1:]))
        x += tf.cast(dense(heard, "merge"), tf.float32)
        normed = fused(_layer_norm)(x, weights["after_gamma"], weights["after_beta"], dtype)
        return x + tf.cast(dense(fused(_gelu)(dense(normed, "widen")), "narrow"), tf.float32)

    def macs(self, tokens: int) -> int:
        width, answers = self.query_kernel.shape[0], self.answers or tokens
        return 2 * width * (tokens * width + answers * (width + tokens + self.hidden))

    def _add(self, name: str, shape: tuple[int, ...], initializer: Any) -> None:
        setattr(self, name, self.add_weight(shape, initializer, autocast=False, name=name))

    def _by_head(self, x: tf.Tensor) -> tf.Tensor:
        parted = tf.reshape(x, (-1, x.shape[1], self.heads, x.shape[2] // self.heads))
        return tf.transpose(parted, (0, 2, 1, 3))

    def compute_output_spec(self, inputs: Any) -> Any:
        batch, tokens, width = inputs.shape
        return keras.KerasTensor((batch, self.answers or tokens, width), "float32")

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"heads": self.heads, "hidden": self.hidden, "answers": self.answers}


def recompute_blocks(backbones: Iterable[keras.Model]) -> None:
    """Trade a second forward pass for the memory of all but one block's activations."""
    for layer in (layer for backbone in backbones for layer in backbone.layers):
        if isinstance(layer, TransformerBlock):
            layer.recompute = True


def _dense(weights: Weights, x: tf.Tensor, name: str) -> tf.Tensor:
    kernel, bias = tf.cast(weights[f"{name}_kernel"], x.dtype), weights[f"{name}_bias"]
    rows = add_bias(tf.matmul(tf.reshape(x, (-1, x.shape[-1])), kernel), bias)
    return tf.reshape(rows, (-1, x.shape[1], kernel.shape[-1]))


def _layer_norm(x: tf.Tensor, gamma: tf.Tensor, beta: tf.Tensor, dtype: str) -> tf.Tensor:
    centred = x - tf.reduce_mean(x, -1, keepdims=True)
    scale = tf.math.rsqrt(tf.reduce_mean(tf.square(centred), -1, keepdims=True) + NORM_EPSILON)
    return tf.cast(centred * scale * gamma + beta, dtype)


def _gelu(x: tf.Tensor) -> tf.Tensor:
    return tf.cast(tf.nn.gelu(tf.cast(x, tf.float32)), x.dtype)


# XLA makes one pass over memory of each. Exports are traced without it.
_COMPILED: dict[Any, Callable[..., tf.Tensor]] = {
    function: tf.function(function, jit_compile=True, autograph=False) for function in (_layer_norm, _gelu)
}
