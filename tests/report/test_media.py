import base64
import io

import matplotlib
import numpy as np
from PIL import Image
from scipy import signal

from respiro_tf.report.media import AUDIO_RATE, decibels, palette, sounding_hz, spectrogram_uri


def test_the_levels_are_scipys():
    samples = np.random.default_rng(0).standard_normal(50_000).astype(np.float32)
    transform = signal.ShortTimeFFT(signal.get_window("hann", 320), 40, AUDIO_RATE, mfft=800)
    power = transform.spectrogram(samples, p0=0, p1=len(samples) // 40 + 1)[transform.f <= 2000]
    np.testing.assert_allclose(decibels(samples, 40).T, 10 * np.log10(power), atol=0.05)


def test_the_colours_are_close_to_matplotlibs():
    assert np.abs(palette() - 255 * matplotlib.colormaps["magma"](np.arange(256))[:, :3]).max() < 12


def test_a_tone_is_drawn_at_its_time_and_pitch():
    time = np.arange(4 * AUDIO_RATE) / AUDIO_RATE
    uri = spectrogram_uri(np.sin(2 * np.pi * 500 * time) * (np.abs(time - 1) < 0.2), width=400, height=200)
    picture = np.array(Image.open(io.BytesIO(base64.b64decode(uri.split(",")[1]))).convert("L"))
    np.testing.assert_allclose(np.argwhere(picture > 200).mean(axis=0), [150, 100], atol=2)


def test_the_band_ends_just_above_the_highest_tone():
    times = np.arange(3 * AUDIO_RATE) / AUDIO_RATE
    for hz in (600, 1500):
        tones = np.sin(2 * np.pi * 100 * times) + 0.05 * np.sin(2 * np.pi * hz * times) * np.clip(
            times - 2, 0, 1
        )
        assert hz < sounding_hz(tones) <= 1.35 * hz
