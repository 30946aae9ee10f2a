"""Waveforms to spectrograms in decibels."""

import math
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.features.banks import (
    analysis_windows,
    cepstrum_matrix,
    cqt_kernels,
    gammatone_bank,
    kaldi_bank,
    mel_bank,
)
from respiro_tf.recipe.schema import Features

_PRE_EMPHASIS = 0.97

# The real and the imaginary parts, each `[batch, windows, frames, bins]`.
Spectrum = tuple[tf.Tensor, tf.Tensor]


@keras.saving.register_keras_serializable("respiro")
class Spectrogram(keras.layers.Layer):
    """`[batch, samples]` to `[batch, windows, frames, bands]`, from the lowest band up.

    Frames are not centred: frame `t` begins at sample `t * hop`. The filter bank is stored among
    the weights, so that a saved model does not depend on a later librosa.

    Args:
        rate: The sample rate in Hz.
        features: The `features` section of a recipe.
        devices: How many devices spectrum correction knows.
    """

    def __init__(self, rate: int, features: dict[str, Any], devices: int = 0, **kwargs: Any) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.rate = rate
        self.devices = devices
        self.features = Features.model_validate(features)
        self.by_matrix = bool(self.features.transients)  # ONNX sets it too, since its converter has no FFT.

    def build(self, input_shape: Any) -> None:
        kind = self.features.kind
        make = {"gammatone": gammatone_bank, "cqt": cqt_kernels, "kaldi": kaldi_bank}.get(kind, mel_bank)
        if kind != "stft":
            bank = make(self.features, self.rate).astype(np.float32)
            self.bank = self.add_weight(bank.shape, lambda *_, **__: bank, trainable=False, name="bank")
        if self.features.correction:
            shape = (1 + self.devices, self.features.fft_size // 2 + 1)
            self.gains = self.add_weight(shape, "ones", trainable=False, name="gains")

    def set_gains(self, gains: np.ndarray) -> None:
        """Store the `[devices, bins]` gains of spectrum correction. Device 0, the unknown one, keeps 1."""
        self.gains.assign(np.concatenate([np.ones_like(gains[:1]), gains]))

    def call(
        self,
        waveform: tf.Tensor,
        devices: tf.Tensor | None = None,
        banks: tf.Tensor | None = None,
        spectrum: Spectrum | None = None,
    ) -> tf.Tensor:
        """`devices` has a number for each row, or one for all. `banks` has a mel bank for each row.

        `spectrum` is the waveform's, if the caller has it.
        """
        features = self.features
        if features.kind == "cqt":
            real, imaginary = tf.split(tf.matmul(self._frames(waveform), self.bank), 2, axis=-1)
            return self._decibels(real**2 + imaginary**2, power=2)
        energy = _power(spectrum or self.spectrum(waveform))
        if features.correction and devices is not None:
            energy *= tf.square(tf.gather(self.gains, devices))[:, None, None]
        if features.kind == "stft":
            return self._decibels(energy, power=2)
        power = 1 if features.kind == "gammatone" else features.power
        bands = tf.matmul(
            energy if power == 2 else tf.sqrt(energy), self.bank if banks is None else banks[:, None]
        )
        decibels = self._decibels(bands, power=power)
        if features.kind == "mfcc":
            return tf.matmul(decibels, cepstrum_matrix(features).astype(np.float32))
        return decibels

    def power_spectrum(self, waveform: tf.Tensor) -> tf.Tensor:
        """Return `[batch, windows, frames, bins]`."""
        return _power(self.spectrum(waveform))

    def spectrum(self, waveform: tf.Tensor) -> Spectrum:
        if waveform.shape[1] is None or self.by_matrix:  # Only a detector hears any length.
            return self._spectrum_by_matrix(waveform)
        windows = analysis_windows(self.features).astype(np.float32)
        spectrum = tf.signal.rfft(self._frames(waveform) * windows[:, None], [self.features.fft_size])
        return tf.math.real(spectrum), tf.math.imag(spectrum)

    def _spectrum_by_matrix(self, waveform: tf.Tensor) -> Spectrum:
        """The same transform as matrix products, which LiteRT computes much faster than its FFT."""
        frames, parts = self._frames(waveform), []
        for window in analysis_windows(self.features):
            used = slice(np.flatnonzero(window)[0], np.flatnonzero(window)[-1] + 1)
            if used.stop - used.start >= len(window) - 1:
                used = slice(None)  # Cutting off one zero would cost more than it saves.
            waves, samples = np.fft.rfft(np.diag(window), self.features.fft_size)[used], frames[..., used]
            parts.append([samples @ part.astype(np.float32) for part in (waves.real, waves.imag)])
        real, imaginary = (tf.concat(part, axis=1) for part in zip(*parts, strict=True))
        return real, imaginary

    def _frames(self, waveform: tf.Tensor) -> tf.Tensor:
        frames = tf.signal.frame(waveform, self.features.frame_samples(self.rate), self.features.hop)[:, None]
        if self.features.kind != "kaldi":
            return frames
        frames -= tf.reduce_mean(frames, -1, keepdims=True)
        return frames - _PRE_EMPHASIS * tf.concat([frames[..., :1], frames[..., :-1]], -1)

    def _decibels(self, values: tf.Tensor, *, power: int) -> tf.Tensor:
        per_decade = 20 / power
        decibels = tf.math.log(tf.maximum(values, 10 ** (self.features.floor_db / per_decade))) * (
            per_decade / math.log(10)
        )
        within = 3 if self.features.scale == "running" else (1, 2, 3)  # A frame, or the whole patch.
        return tf.maximum(decibels, tf.reduce_max(decibels, within, keepdims=True) - self.features.range_db)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {
            "rate": self.rate,
            "devices": self.devices,
            "features": self.features.model_dump(mode="json"),
        }


def _power(spectrum: Spectrum) -> tf.Tensor:
    return tf.square(spectrum[0]) + tf.square(spectrum[1])
