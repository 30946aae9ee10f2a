"""Augmentation of spectrogram images, `[batch, rows, frames, channels]`."""

import tensorflow as tf

from respiro_tf.recipe.schema import Augment, Masks


def augment_images(images: tf.Tensor, augment: Augment, seed: tf.Tensor) -> tf.Tensor:
    """Apply a recipe's masks and flips. `seed` is a stateless seed, so the same one gives the same result."""
    if augment.masks:
        images = mask(images, augment.masks, seed)
    if augment.flip:
        flipped = tf.random.stateless_uniform([images.shape[0], 1, 1, 1], seed + 1) < augment.flip
        images = tf.where(flipped, tf.reverse(images, [1]), images)
    return images


def mask(images: tf.Tensor, masks: Masks, seed: tf.Tensor) -> tf.Tensor:
    """Replace stripes of rows and of frames with the image's mean, as SpecAugment does."""
    batch, rows, frames, channels = images.shape
    draws = tf.random.stateless_uniform([2, 2, batch, masks.count, 1], seed)
    hidden_rows = _stripes(draws[0], rows, masks.frequency)
    hidden_frames = tf.repeat(_stripes(draws[1], frames, masks.time), channels, axis=1)
    flat = tf.reshape(images, (batch, rows, frames * channels))
    hidden = hidden_rows[:, :, None] | hidden_frames[:, None]
    return tf.reshape(tf.where(hidden, tf.reduce_mean(flat, (1, 2), keepdims=True), flat), images.shape)


def _stripes(draws: tf.Tensor, size: int, widest: float) -> tf.Tensor:
    """Return `[batch, size]`, true inside stripes that each take up to a share `widest` of the axis."""
    width = tf.floor(draws[0] * (int(widest * size) + 1))
    first = tf.floor(draws[1] * (size - width + 1))
    positions = tf.range(size, dtype=tf.float32)
    return tf.reduce_any((positions >= first) & (positions < first + width), axis=1)
