"""An image plane that keeps milliseconds: how far each frame's sharpest moment stands out in it."""

import numpy as np
import tensorflow as tf

from respiro_tf.features.banks import analysis_windows, mel_bank
from respiro_tf.features.running import running_means
from respiro_tf.recipe.schema import Features

# A crackle rings for 5 to 15 ms, so only bands that are wide enough can show one.
_CENTRES_HZ, _LEAST_WIDTH_HZ, _WIDTH_SHARE = np.geomspace(130, 1250, 8), 45, 0.25
_MOMENT_SECONDS = 0.002
# Of the background's power. Quieter moments would put their noise into the mean of the logarithms.
_FLOOR = 0.08
# A constant reaches only so far through a Hann window.
_OFFSET_BINS = 2


def crests(
    real: tf.Tensor, imaginary: tf.Tensor, sounding: tf.Tensor, features: Features, rate: int
) -> tf.Tensor:
    """`[batch, frames, bins]` of a spectrum to `[batch, frames, bands]`.

    Each bin is divided by its running geometric mean, which undoes the stethoscope's response and any
    steady tone. Wide bands of the result are turned back into envelopes, 2 ms apart, over the frame's own
    hop. The crest is their highest logarithm less their mean one.
    """
    power = tf.square(real) + tf.square(imaginary)
    floor = (
        tf.reduce_max(power[..., _OFFSET_BINS:], 2, keepdims=True) * 10 ** (-features.range_db / 10) + 1e-20
    )
    logs = running_means(tf.math.log(power + floor)[:, None], sounding[:, None], features.running_steps(rate))
    gains = tf.exp(-logs[:, 0] / 2)
    waves = _envelope_waves(features, rate)
    whitened = tf.concat([real * gains, imaginary * gains], axis=2)
    in_phase, quadrature = (whitened @ np.float32(np.vstack([x.real, -x.imag])) for x in (waves, -1j * waves))
    moments = tf.math.log(tf.square(in_phase) + tf.square(quadrature) + _FLOOR)
    moments = tf.reshape(moments, (-1, waves.shape[1] // len(_CENTRES_HZ), len(_CENTRES_HZ)))
    by_band = (tf.reduce_max(moments, 1) - tf.reduce_mean(moments, 1) - 1) @ _spread(features, rate)
    return tf.reshape(by_band, (tf.shape(real)[0], real.shape[1] or -1, features.rows)) * sounding


def _envelope_waves(features: Features, rate: int) -> np.ndarray:
    """`[bins, moments * centres]`: an inverse Fourier transform through each band, without the window."""
    hz, count = (
        np.fft.rfftfreq(features.fft_size, 1 / rate),
        max(round(features.hop / rate / _MOMENT_SECONDS), 2),
    )
    places = ((features.window - features.hop) / 2 + (np.arange(count) + 0.5) * features.hop / count).astype(
        int
    )
    bands = np.exp(-(((hz[:, None] - _CENTRES_HZ) / (_LEAST_WIDTH_HZ + _WIDTH_SHARE * _CENTRES_HZ)) ** 2) / 2)
    low, high = features.limits_hz(rate)
    bands *= ((hz > 0.7 * low) & (hz < 1.04 * high))[:, None]
    bands *= 0.75 / np.maximum(np.linalg.norm(bands, axis=0), 1e-9)
    waves = np.exp(2j * np.pi * hz[:, None] * places / rate) / analysis_windows(features)[0, places]
    return (waves[:, :, None] * bands[:, None]).reshape(len(hz), -1)


def _spread(features: Features, rate: int) -> np.ndarray:
    """`[centres, bands]`: a mel band takes the two wide bands around it, at about unit variance."""
    bank = mel_bank(features, rate)
    hz = np.fft.rfftfreq(features.fft_size, 1 / rate) @ bank / bank.sum(axis=0)
    shares = [np.interp(np.log(hz), np.log(_CENTRES_HZ), row) for row in np.eye(len(_CENTRES_HZ))]
    return 1.5 * np.array(shares, np.float32)
