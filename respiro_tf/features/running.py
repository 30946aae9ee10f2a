"""Levels measured against the seconds around them, so that a frame does not depend on where audio is cut."""

import tensorflow as tf

from respiro_tf.recipe.schema import RUNNING_STEP


def running_levels(decibels: tf.Tensor, *, reach: tuple[int, int], floor_db: float) -> tf.Tensor:
    """The `centred` scale, with its means taken over `reach` steps back and ahead.

    `[batch, windows, frames, bands]` gains one window, which keeps the spectrum's shape. Frames of
    digital silence come out as zero, and count in no mean. The means move on every `RUNNING_STEP` frames.
    """
    sounding = tf.cast(tf.reduce_max(decibels[:, :1], 3, keepdims=True) > floor_db + 1, tf.float32)
    means = _running_sum(decibels * sounding, reach) / tf.maximum(_running_sum(sounding, reach), 1.0)
    places = tf.range(decibels.shape[2] or tf.shape(decibels)[2]) // RUNNING_STEP
    level = tf.gather(tf.reduce_mean(means[:, :1], 3, keepdims=True), places, axis=2)
    change = decibels - tf.gather(means, places, axis=2)
    return tf.concat([change, (decibels[:, :1] - level) / 2], axis=1) * sounding


def _running_sum(values: tf.Tensor, reach: tuple[int, int]) -> tf.Tensor:
    """Sum each step's frames, and then the steps within `reach`."""
    _, windows, frames, bands = values.shape
    frames = frames or tf.shape(values)[2]
    whole = tf.pad(values, [[0, 0], [0, 0], [0, -frames % RUNNING_STEP], [0, 0]])
    steps = tf.reduce_sum(tf.reshape(whole, (-1, RUNNING_STEP, bands)), 1)
    steps = tf.reshape(steps, (-1, windows, (frames + RUNNING_STEP - 1) // RUNNING_STEP, bands))
    back, ahead = reach
    sums = tf.cumsum(tf.pad(steps, [[0, 0], [0, 0], [back + 1, ahead], [0, 0]]), axis=2)
    return sums[:, :, back + ahead + 1 :] - sums[:, :, : -back - ahead - 1]
