"""Mixup (Zhang et al., 2018)."""

import numpy as np
import tensorflow as tf

from respiro_tf.recipe.schema import Mixup


def draw_shares(mixup: Mixup, batch_size: int, rng: np.random.Generator) -> np.ndarray:
    """Draw each row's share of its own mixture. The two rows of a pair have the same one."""
    pairs = batch_size // 2
    beta = rng.beta(mixup.alpha, mixup.alpha, pairs)
    shares = np.where(rng.random(pairs) < mixup.uniform, rng.random(pairs), beta)
    return np.tile(shares, 2).astype(np.float32)


def mix(batch: tf.Tensor, shares: tf.Tensor) -> tf.Tensor:
    """Make both mixtures of rows `i` and `i + half`: equations 10 to 13 of the CNN-MoE paper."""
    first, second = tf.split(batch, 2)
    shares = tf.reshape(shares, [-1] + [1] * (len(batch.shape) - 1))
    return shares * batch + (1 - shares) * tf.concat([second, first], axis=0)
