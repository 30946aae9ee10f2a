"""Keras layers, of which those in `__all__` are public. Importing this imports TensorFlow."""

from respiro_tf.features.front_end import FrontEnd
from respiro_tf.layers.gem_pooling import GeMPooling
from respiro_tf.layers.mixture_of_experts import MixtureOfExperts
from respiro_tf.layers.stoch_norm import StochNorm

__all__ = ["FrontEnd", "GeMPooling", "MixtureOfExperts", "StochNorm"]
