"""Backbones, heads and whole models. Importing this lets `keras.saving.load_model` read our files."""

from respiro_tf.layers import convolution, transformer  # noqa: F401
from respiro_tf.models import assemble, waveform_model  # noqa: F401
