"""The front end: the same layer makes training features and stands in an exported model."""

import math
from collections.abc import Callable
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from scipy import linalg

from respiro_tf.audio.filters import butterworth_response
from respiro_tf.features.picture import Picture
from respiro_tf.features.remainder import missing
from respiro_tf.features.running import running_levels
from respiro_tf.features.spectrogram import Spectrogram
from respiro_tf.features.transients import crests
from respiro_tf.recipe.schema import Recipe

_IMAGE = (1, 2, 3)
_BLOCK = 128
_TINY = 1e-6
_PIECE_VALUES, _MOST_PIECES = 600_000, 32
# Brings level differences in decibels to about unit variance.
_DB_PER_UNIT = 10.0
# The mean and the deviation of AudioSet's log energies, in natural logarithms.
_AUDIOSET = (-4.2677393, 4.5689974)


@keras.saving.register_keras_serializable("respiro")
class FrontEnd(keras.layers.Layer):
    """Patches of samples, `[batch, samples]`, to images, `[batch, rows, frames, channels]`.

    Every statistic is a patch's own, so a patch's image depends on nothing else in the batch.

    Args:
        rate: The sample rate in Hz.
        features: The `features` section of a recipe. Its `window` and `hop` are in samples.
        devices: How many devices spectrum correction knows.

    The default is a log-mel spectrogram in decibels. Frames are not centred, and the lowest band is first.

    >>> front_end = FrontEnd(4000, {"bands": 48, "window": 256, "hop": 64})
    >>> front_end(np.zeros((2, 8000), "float32")).shape
    TensorShape([2, 48, 122, 1])
    """

    def __init__(self, rate: int, features: dict[str, Any], devices: int = 0, **kwargs: Any) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.spectrogram = Spectrogram(rate, features, devices)
        self.rate = rate
        self.features = self.spectrogram.features
        self.picture = Picture(self.features.colormap, self.features.clip_blank, self.features.enlarge)

    @classmethod
    def from_recipe(cls, recipe: Recipe, *, devices: int = 0) -> "FrontEnd":
        front_end = cls(recipe.audio.rate, recipe.features.model_dump(), devices)
        front_end.build((None, recipe.framing.patch))
        return front_end

    def build(self, input_shape: Any) -> None:
        self.spectrogram.build(input_shape)
        self.picture.build((None, None, None, None))

    def call(
        self, patches: tf.Tensor, devices: tf.Tensor | None = None, banks: tf.Tensor | None = None
    ) -> tf.Tensor:
        """`devices` and `banks` are `Spectrogram`'s."""
        count = self._piece_count(patches)
        # Channels come last only at the end: broadcasting over so short an axis is slow.
        with tf.device(
            "CPU"
        ):  # A GPU may multiply in TF32, whose 10 bits would drown a spectrum's quiet bands.
            images = tf.transpose(_in_pieces(self._levels, count, patches, devices, banks), (0, 3, 2, 1))
        return self.picture.enlarged(
            _in_pieces(self.picture.painted, count if self.features.colormap else 1, images)
        )

    def _piece_count(self, patches: tf.Tensor) -> int:
        """Split a batch of known size, so that a piece stays in a core's cache and cores share the work."""
        batch, samples = patches.shape
        if batch is None or samples is None:
            return 1
        values = (
            batch
            * samples
            / self.features.hop
            * self.features.fft_size
            * (1 + len(self.features.extra_windows))
        )
        return max(min(round(values / _PIECE_VALUES), batch, _MOST_PIECES), 1)

    def _levels(self, patches: tf.Tensor, devices: tf.Tensor | None, banks: tf.Tensor | None) -> tf.Tensor:
        features, patches = self.features, self._conditioned(patches)
        spectrum = self.spectrogram.spectrum(patches) if features.transients else None
        decibels = self.spectrogram(patches, devices=devices, banks=banks, spectrum=spectrum)
        if features.scale != "running":
            return self._scaled(decibels)
        sounding = tf.cast(
            tf.reduce_max(decibels[:, :1], 3, keepdims=True) > features.floor_db + 1, tf.float32
        )
        levels = running_levels(decibels, sounding, features.running_steps(self.rate)) / _DB_PER_UNIT
        if not spectrum:
            return levels
        real, imaginary = (part[:, 0] for part in spectrum)
        sharpness = crests(real, imaginary, sounding[:, 0], features, self.rate)
        return tf.concat([levels[:, :-1], tf.expand_dims(sharpness, 1), levels[:, -1:]], axis=1)

    def mean_spectrum(self, patches: tf.Tensor) -> tf.Tensor:
        """Each patch's magnitude spectrum before correction, averaged over time: `[batch, bins]`."""
        return tf.reduce_mean(
            tf.sqrt(self.spectrogram.power_spectrum(self._conditioned(patches))[:, 0]), axis=1
        )

    def _conditioned(self, patches: tf.Tensor) -> tf.Tensor:
        if self.features.scale == "running" and self.features.bandpass:
            patches -= patches[:, :1]  # A filter would take an offset for a step at the start.
        if band := self.features.bandpass:
            response = butterworth_response(band.low_hz, band.high_hz, order=band.order, rate=self.rate)
            patches = _convolve(patches, response)
        if self.features.peak_normalize:
            patches /= tf.maximum(tf.reduce_max(tf.abs(patches), axis=1, keepdims=True), _TINY)
        return patches

    def image_shape(self, samples: int) -> tuple[int, ...]:
        """The `(rows, frames, channels)` of one patch's image."""
        return tuple(self(tf.zeros((1, samples))).shape[1:])

    def _scaled(self, decibels: tf.Tensor) -> tf.Tensor:
        scale = self.features.scale
        if scale == "db":
            return decibels
        if scale == "audioset":
            return (decibels * (math.log(10) / 10) - _AUDIOSET[0]) / (2 * _AUDIOSET[1])
        # Taking the lowest value off first keeps a flat patch, such as silence, at exactly zero.
        decibels -= tf.reduce_min(decibels, _IMAGE, keepdims=True)
        if scale == "range":
            return decibels / tf.maximum(tf.reduce_max(decibels, _IMAGE, keepdims=True), _TINY)
        if scale == "standard":
            mean, variance = tf.nn.moments(decibels, _IMAGE, keepdims=True)
            return (decibels - mean) * tf.math.rsqrt(variance + _TINY)
        # Removing each band's mean over time removes the stethoscope's frequency response. It would
        # remove a steady wheeze too, so one more channel keeps the spectrum's shape.
        change = decibels - tf.reduce_mean(decibels, axis=2, keepdims=True)
        shape = decibels[:, :1] - tf.reduce_mean(decibels[:, :1], _IMAGE, keepdims=True)
        return tf.concat([change, shape / 2], axis=1) / _DB_PER_UNIT

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {
            "rate": self.rate,
            "devices": self.spectrogram.devices,
            "features": self.features.model_dump(mode="json"),
        }


def _in_pieces(
    function: Callable[..., tf.Tensor], count: int, batch: tf.Tensor, *more: tf.Tensor | None
) -> tf.Tensor:
    """Apply a function to `count` pieces of a batch. `more` have its rows, one row for all, or none."""
    if count == 1:
        return function(batch, *more)
    sizes = [len(piece) for piece in np.array_split(range(batch.shape[0]), count)]
    pieces = [[x] * count if x is None or x.shape[0] == 1 else tf.split(x, sizes) for x in (batch, *more)]
    return tf.concat(list(map(function, *pieces)), axis=0)


def _convolve(patches: tf.Tensor, response: np.ndarray) -> tf.Tensor:
    """Filter a block of samples at a time by one matrix product. LiteRT has no inverse FFT."""
    response = np.pad(response, (0, (1 - len(response)) % _BLOCK))  # Framing is fastest in whole blocks.
    samples, history = patches.shape[1] or tf.shape(patches)[1], len(response) - 1
    matrix = linalg.convolution_matrix(response, history + _BLOCK, "valid").T.astype(np.float32)
    padded = tf.pad(patches, [[0, 0], [history, missing(samples, _BLOCK)]])
    blocks = tf.signal.frame(padded, history + _BLOCK, _BLOCK) @ matrix
    return tf.reshape(blocks, (-1, samples + missing(samples, _BLOCK)))[:, :samples]
