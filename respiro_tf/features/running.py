"""Levels measured against the seconds around them, so that a frame does not depend on where audio is cut."""

import tensorflow as tf

from respiro_tf.features.remainder import missing
from respiro_tf.recipe.schema import RUNNING_STEP


def running_levels(decibels: tf.Tensor, sounding: tf.Tensor, reach: tuple[int, int]) -> tf.Tensor:
    """The `centred` scale, with its means taken over `reach` steps back and ahead.

    `[batch, windows, frames, bands]` gains one window, which keeps the spectrum's shape. Frames that are
    not `sounding` come out as zero.
    """
    means = running_means(decibels, sounding, reach)
    level = tf.reduce_mean(means[:, :1], 3, keepdims=True)
    return tf.concat([decibels - means, (decibels[:, :1] - level) / 2], axis=1) * sounding


def running_means(values: tf.Tensor, sounding: tf.Tensor, reach: tuple[int, int]) -> tf.Tensor:
    """For each frame, the mean of the sounding ones around it. It moves on every `RUNNING_STEP` frames."""
    means = _running_sum(values * sounding, reach) / tf.maximum(_running_sum(sounding, reach), 1.0)
    return tf.gather(means, tf.range(values.shape[2] or tf.shape(values)[2]) // RUNNING_STEP, axis=2)


def _running_sum(values: tf.Tensor, reach: tuple[int, int]) -> tf.Tensor:
    """Sum each step's frames, and then the steps within `reach`."""
    _, windows, frames, bands = values.shape
    frames = frames or tf.shape(values)[2]
    whole = tf.pad(values, [[0, 0], [0, 0], [0, missing(frames, RUNNING_STEP)], [0, 0]])
    steps = tf.reduce_sum(tf.reshape(whole, (-1, RUNNING_STEP, bands)), 1)
    steps = tf.reshape(steps, (-1, windows, (frames + RUNNING_STEP - 1) // RUNNING_STEP, bands))
    back, ahead = reach
    sums = tf.cumsum(tf.pad(steps, [[0, 0], [0, 0], [back + 1, ahead], [0, 0]]), axis=2)
    return sums[:, :, back + ahead + 1 :] - sums[:, :, : -back - ahead - 1]
