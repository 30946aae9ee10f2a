"""Dot-product attention on (batch, heads, tokens, width), with queries that are already scaled."""

from collections.abc import Callable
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
    """Holds one clip's weights at a time, and works them out again for the gradient."""
    return _clip_by_clip(_attend, inputs, 1)[0], lambda dy: _clip_by_clip(_gradients, (*inputs, dy), 3)


def _gradients(queries: tf.Tensor, keys: tf.Tensor, values: tf.Tensor, dy: tf.Tensor) -> list[tf.Tensor]:
    with tf.GradientTape() as tape:
        tape.watch(inputs := [queries, keys, values])
        heard = _attend(*inputs)
    return list(tape.gradient(heard, inputs, dy))


def _clip_by_clip(function: Callable[..., Any], inputs: tuple[tf.Tensor, ...], results: int) -> Any:
    return tf.map_fn(
        lambda clip: tf.nest.flatten(function(*clip)),
        inputs,
        fn_output_signature=[inputs[0].dtype] * results,
        parallel_iterations=1,
    )
