"""An image plane that keeps milliseconds: how far each frame's sharpest moment stands out in it."""

from dataclasses import dataclass

import numpy as np
import tensorflow as tf

from respiro_tf.features.banks import analysis_windows, mel_bank
from respiro_tf.features.running import running_means
from respiro_tf.recipe.schema import Features

# A crackle rings for 5 to 15 ms, so only bands that are wide enough can show one.
_LEAST_WIDTH_HZ, _WIDTH_SHARE = 45, 0.25
_MOMENT_SECONDS, _MOMENTS_APART = 0.002, 2
# A constant reaches only so far through a Hann window.
_OFFSET_BINS = 2


@dataclass(frozen=True)
class _Kind:
    """The crest is averaged over `stretches`. Moments below `floor` of the background's power are noise."""

    centres_hz: np.ndarray
    widest_hz: float
    stretches: int
    floor: float


# A band over 110 Hz wide changes between two moments, and one stretch with where its edges fall.
_KINDS = {
    True: _Kind(np.geomspace(130, 1250, 8), np.inf, 1, 0.08),
    "smooth": _Kind(np.array([130, 210, 310, 440, 600, 790, 1010, 1260]), 110, 5, 0.2),
}


def crests(
    real: tf.Tensor, imaginary: tf.Tensor, sounding: tf.Tensor, features: Features, rate: int
) -> tf.Tensor:
    """`[batch, frames, bins]` of a spectrum to `[batch, frames, bands]`.

    Each bin is divided by its running geometric mean, which undoes the stethoscope's response and any
    steady tone. Wide bands of the result are turned back into envelopes, 2 ms apart. The crest is their
    highest logarithm less their mean one, within a stretch as long as the hop.
    """
    kind, power = _KINDS[features.transients], tf.square(real) + tf.square(imaginary)
    floor = (
        tf.reduce_max(power[..., _OFFSET_BINS:], 2, keepdims=True) * 10 ** (-features.range_db / 10) + 1e-20
    )
    logs = running_means(tf.math.log(power + floor)[:, None], sounding[:, None], features.running_steps(rate))
    gains, count = tf.exp(-logs[:, 0] / 2), max(round(features.hop / rate / _MOMENT_SECONDS), 2)
    waves, bands = _envelope_waves(kind, count, features, rate), len(kind.centres_hz)
    whitened = tf.concat([real * gains, imaginary * gains], axis=2)
    in_phase, quadrature = (whitened @ np.float32(np.vstack([x.real, -x.imag])) for x in (waves, -1j * waves))
    moments = tf.math.log(tf.square(in_phase) + tf.square(quadrature) + kind.floor)
    moments = tf.reshape(moments, (1, -1, waves.shape[1] // bands, bands))
    stretches = ((1, count), (1, _MOMENTS_APART), "VALID")
    found = tf.nn.max_pool2d(moments, *stretches) - tf.nn.avg_pool2d(moments, *stretches)
    by_band = (tf.reduce_mean(found, 2) - 1) @ _spread(kind, features, rate)
    return tf.reshape(by_band, (tf.shape(real)[0], real.shape[1] or -1, features.rows)) * sounding


def _envelope_waves(kind: _Kind, count: int, features: Features, rate: int) -> np.ndarray:
    """`[bins, moments * centres]`: an inverse Fourier transform through each band, without the window."""
    hz, total = np.fft.rfftfreq(features.fft_size, 1 / rate), count + _MOMENTS_APART * (kind.stretches - 1)
    places = (features.window / 2 + (np.arange(total) + 0.5 - total / 2) * features.hop / count).astype(int)
    widths = np.minimum(_LEAST_WIDTH_HZ + _WIDTH_SHARE * kind.centres_hz, kind.widest_hz)
    bands = np.exp(-(((hz[:, None] - kind.centres_hz) / widths) ** 2) / 2)
    low, high = features.limits_hz(rate)
    bands *= ((hz > 0.7 * low) & (hz < 1.04 * high))[:, None]
    bands *= 0.75 / np.maximum(np.linalg.norm(bands, axis=0), 1e-9)
    waves = np.exp(2j * np.pi * hz[:, None] * places / rate) / analysis_windows(features)[0, places]
    return (waves[:, :, None] * bands[:, None]).reshape(len(hz), -1)


def _spread(kind: _Kind, features: Features, rate: int) -> np.ndarray:
    """`[centres, bands]`: a mel band takes the two wide bands around it, at about unit variance."""
    bank = mel_bank(features, rate)
    hz = np.fft.rfftfreq(features.fft_size, 1 / rate) @ bank / bank.sum(axis=0)
    shares = [np.interp(np.log(hz), np.log(kind.centres_hz), row) for row in np.eye(len(kind.centres_hz))]
    return 1.5 * np.array(shares, np.float32)
