"""A backbone, a loss and an augmentation of your own. Give this file to `respiro train --plugin`."""

import numpy as np
from keras import layers, ops

import respiro_tf


@respiro_tf.register_backbone("separable", stride=8, reach=8)
def separable(image):
    """[batch, bands, frames, channels] to a feature map, [batch, rows, columns, 64]."""
    for filters in (16, 32, 64):
        image = layers.SeparableConv2D(filters, 3, strides=2, padding="same")(image)
        image = layers.ReLU()(layers.BatchNormalization(momentum=0.9)(image))
    return image


@respiro_tf.register_loss("poly")
def poly(targets, logits):
    """PolyLoss (Leng et al., 2022): two [batch, classes] to [batch]."""
    right = ops.sum(targets * ops.softmax(logits), axis=-1)
    return ops.categorical_crossentropy(targets, logits, from_logits=True) + 1 - right


@respiro_tf.register_augmentation("hum")
def hum(samples, rate, rng, *, hz=50.0):
    """Add mains hum, up to as loud as the sound."""
    phase = 2 * np.pi * (hz * np.arange(len(samples)) / rate + rng.random())
    return samples + rng.random() * samples.std() * np.sin(phase)
