"""Waveforms to spectrograms in decibels."""

import math
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.features import banks
from respiro_tf.recipe.schema import Features

_FLOOR_DB = -100.0


@keras.saving.register_keras_serializable("respiro")
class Spectrogram(keras.layers.Layer):
    """`[batch, samples]` to `[batch, windows, frames, bands]`, from the lowest band up.

    Frames are not centred: frame `t` begins at sample `t * hop`. The filter bank is stored among
    the weights, so that a saved model does not depend on a later librosa.

    Args:
        rate: The sample rate in Hz.
        features: The `features` section of a recipe.
    """

    def __init__(self, rate: int, features: dict[str, Any], **kwargs: Any) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.rate = rate
        self.features = Features.model_validate(features)

    def build(self, input_shape: Any) -> None:
        kind = self.features.kind
        make = {"gammatone": banks.gammatone_bank, "cqt": banks.cqt_kernels}.get(kind, banks.mel_bank)
        if kind != "stft":
            bank = make(self.features, self.rate).astype(np.float32)
            self.bank = self.add_weight(bank.shape, lambda *_, **__: bank, trainable=False, name="bank")

    def call(self, waveform: tf.Tensor) -> tf.Tensor:
        features = self.features
        frames = tf.signal.frame(waveform, features.frame_samples(self.rate), features.hop)[:, None]
        if features.kind == "cqt":
            real, imaginary = tf.split(tf.matmul(frames, self.bank), 2, axis=-1)
            decibels = self._decibels(real**2 + imaginary**2, power=2)
        else:
            decibels = self._filtered_decibels(self._power_spectrum(frames))
        if features.kind == "mfcc":
            decibels = tf.matmul(decibels, banks.cepstrum_matrix(features).astype(np.float32))
        return decibels

    def _power_spectrum(self, frames: tf.Tensor) -> tf.Tensor:
        windows = banks.analysis_windows(self.features).astype(np.float32)
        spectrum = tf.signal.rfft(frames * windows[:, None], [self.features.fft_size])
        return tf.square(tf.math.real(spectrum)) + tf.square(tf.math.imag(spectrum))

    def _filtered_decibels(self, energy: tf.Tensor) -> tf.Tensor:
        if self.features.kind == "stft":
            return self._decibels(energy, power=2)
        power = 1 if self.features.kind == "gammatone" else self.features.power
        return self._decibels(tf.matmul(energy if power == 2 else tf.sqrt(energy), self.bank), power=power)

    def _decibels(self, values: tf.Tensor, *, power: int) -> tf.Tensor:
        per_decade = 20 / power
        decibels = tf.math.log(tf.maximum(values, 10 ** (_FLOOR_DB / per_decade))) * (
            per_decade / math.log(10)
        )
        return tf.maximum(
            decibels, tf.reduce_max(decibels, (1, 2, 3), keepdims=True) - self.features.range_db
        )

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"rate": self.rate, "features": self.features.model_dump(mode="json")}
