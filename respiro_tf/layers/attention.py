"""Dot-product attention on (batch, heads, tokens, width), with queries that are already scaled."""

from collections.abc import Callable, Sequence
from typing import Any

import tensorflow as tf

# Up to this many weights a head take no more memory than a block's other activations.
_MOST_KEPT = 256 * 256
_one_pass = tf.function(jit_compile=True, autograph=False)


def attend(queries: tf.Tensor, keys: tf.Tensor, values: tf.Tensor, *, training: bool | None) -> tf.Tensor:
    if training and queries.shape[-2] * keys.shape[-2] > _MOST_KEPT:
        return _attend_sparingly(queries, keys, values)
    return tf.matmul(tf.nn.softmax(tf.matmul(queries, keys, transpose_b=True)), values)


@tf.custom_gradient
def _attend_sparingly(*inputs: tf.Tensor) -> tuple[tf.Tensor, Any]:
    """Holds one piece of the weights at a time, and works them out again for the gradient."""
    (heard,) = _piecewise(_heard, inputs, inputs[:1])
    return heard, lambda dy: _piecewise(_gradients, (*inputs, dy), inputs)


def _heard(queries: tf.Tensor, keys: tf.Tensor, values: tf.Tensor) -> tf.Tensor:
    return tf.matmul(_softmax(tf.matmul(queries, keys, transpose_b=True)), values)


def _gradients(queries: tf.Tensor, keys: tf.Tensor, values: tf.Tensor, dy: tf.Tensor) -> list[tf.Tensor]:
    weights = _softmax(tf.matmul(queries, keys, transpose_b=True))
    by_logit = _softmax_gradient(weights, tf.matmul(dy, values, transpose_b=True))
    return [
        tf.matmul(by_logit, keys),
        tf.matmul(by_logit, queries, transpose_a=True),
        tf.matmul(weights, dy, transpose_a=True),
    ]


@_one_pass
def _softmax(logits: tf.Tensor) -> tf.Tensor:
    """In float32, since TensorFlow's own kernel takes twice as long in bfloat16."""
    return tf.cast(tf.nn.softmax(tf.cast(logits, tf.float32)), logits.dtype)


@_one_pass
def _softmax_gradient(weights: tf.Tensor, by_weight: tf.Tensor) -> tf.Tensor:
    exact, dy = tf.cast(weights, tf.float32), tf.cast(by_weight, tf.float32)
    return tf.cast(exact * (dy - tf.reduce_sum(exact * dy, -1, keepdims=True)), weights.dtype)


def _piecewise(
    function: Callable[..., Any], inputs: Sequence[tf.Tensor], like: Sequence[tf.Tensor]
) -> list[tf.Tensor]:
    """A piece is one head, which fits a CPU's cache. A GPU needs a whole clip to keep it busy."""
    heads = inputs[0].shape[1] if tf.config.get_visible_devices("GPU") else 1
    results = tf.map_fn(
        lambda piece: tf.nest.flatten(function(*piece)),
        [tf.reshape(x, (-1, heads, *x.shape[2:])) for x in inputs],
        fn_output_signature=[x.dtype for x in like],
        parallel_iterations=1,
    )
    return [tf.reshape(result, (-1, *x.shape[1:])) for result, x in zip(results, like, strict=True)]
