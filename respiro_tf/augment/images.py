"""Augmentation of spectrogram images, `[batch, rows, frames, channels]`."""

import tensorflow as tf

from respiro_tf.recipe.schema import Augment

_ROWS, _FRAMES = 1, 2


def augment_images(images: tf.Tensor, augment: Augment, seed: tf.Tensor) -> tf.Tensor:
    """Apply a recipe's masks. `seed` is a stateless seed, so the same one gives the same result."""
    if masks := augment.masks:
        seeds = iter(tf.unstack(tf.random.split(seed, 2 * masks.count)))
        for _ in range(masks.count):
            images = mask(images, axis=_ROWS, widest=masks.frequency, seed=next(seeds))
            images = mask(images, axis=_FRAMES, widest=masks.time, seed=next(seeds))
    return images


def mask(images: tf.Tensor, *, axis: int, widest: float, seed: tf.Tensor) -> tf.Tensor:
    """Replace one stripe of each image with its channel's mean. `widest` is a share of the axis."""
    size = images.shape[axis]
    draws = tf.random.stateless_uniform([2, tf.shape(images)[0], 1], seed)
    width = tf.floor(draws[0] * (int(widest * size) + 1))
    first = tf.floor(draws[1] * (size - width + 1))
    positions = tf.range(size, dtype=tf.float32)
    inside = (positions >= first) & (positions < first + width)
    inside = inside[:, :, None, None] if axis == _ROWS else inside[:, None, :, None]
    return tf.where(inside, tf.reduce_mean(images, (_ROWS, _FRAMES), keepdims=True), images)
