"""What a network costs: its weights and its multiply-accumulate operations."""

import math

import keras
from keras import layers

from respiro_tf.layers.mixture_of_experts import MixtureOfExperts


def count_weights(layer: keras.layers.Layer) -> int:
    """Count weights, moving statistics included."""
    return sum(math.prod(weight.shape) for weight in layer.weights)


def count_macs(model: keras.Model) -> int:
    """Count the multiply-accumulates of a functional model's convolutions and dense layers, for one input."""
    return sum(_layer_macs(layer) for layer in model.layers)


def _layer_macs(layer: keras.layers.Layer) -> int:
    if isinstance(layer, layers.Conv2D | layers.DepthwiseConv2D | layers.Dense):
        return math.prod(layer.kernel.shape) * math.prod(layer.output.shape[1:-1])
    if isinstance(layer, MixtureOfExperts):
        return math.prod(layer.opinions.kernel.shape) + math.prod(layer.gate.kernel.shape)
    return 0
