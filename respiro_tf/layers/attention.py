"""Dot-product attention on (batch, heads, tokens, width), with queries that are already scaled."""

from collections.abc import Callable, Sequence
from typing import Any

import tensorflow as tf

# Up to this many weights a head take no more memory than a block's other activations.
_MOST_KEPT = 256 * 256


def attend(queries: tf.Tensor, keys: tf.Tensor, values: tf.Tensor, *, training: bool | None) -> tf.Tensor:
    sparing = training and queries.shape[-2] * keys.shape[-2] > _MOST_KEPT
    return (_attend_sparingly if sparing else _attend)(queries, keys, values)


def _attend(queries: tf.Tensor, keys: tf.Tensor, values: tf.Tensor) -> tf.Tensor:
    return tf.matmul(tf.nn.softmax(tf.matmul(queries, keys, transpose_b=True)), values)


@tf.custom_gradient
def _attend_sparingly(*inputs: tf.Tensor) -> tuple[tf.Tensor, Any]:
    """Holds one piece of the weights at a time, and works them out again for the gradient."""
    return _piecewise(_attend, inputs, inputs[:1])[0], lambda dy: _piecewise(
        _gradients, (*inputs, dy), inputs
    )


def _gradients(queries: tf.Tensor, keys: tf.Tensor, values: tf.Tensor, dy: tf.Tensor) -> list[tf.Tensor]:
    with tf.GradientTape() as tape:
        tape.watch(inputs := [queries, keys, values])
        heard = _attend(*inputs)
    return list(tape.gradient(heard, inputs, dy))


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
