"""Each front end against its reference, on generated and real audio.

The references centre a short window in the FFT's frame, so their input is padded to line the frames up.
"""

import warnings

import librosa
import numpy as np
import pytest
from gammatone.fftweight import fft_gtgram

from respiro_tf import RespiroError
from respiro_tf.audio.decode import read_audio
from respiro_tf.audio.samples import resample
from respiro_tf.features.spectrogram import Spectrogram
from respiro_tf.recipe.load import load_recipe

RATE, WINDOW, HOP, FFT = 16000, 1024, 256, 2048
TOLERANCE_DB = 0.02


@pytest.fixture(
    params=[
        "generated",
        "icbhi-part/101_1b1_Al_sc_Meditron.flac",
        "as-found/audio/103_2b2_Ar_mc_LittC2SE.wav",
    ]
)
def audio(request):
    if request.param == "generated":
        chirp = librosa.chirp(fmin=80, fmax=3000, sr=RATE, duration=2)
        return (0.3 * chirp + 0.05 * np.random.default_rng(0).standard_normal(len(chirp))).astype(np.float32)
    return resample(*read_audio(request.getfixturevalue("real_data") / request.param), RATE)[RATE : 3 * RATE]


def ours(audio, **features):
    return (
        Spectrogram(RATE, {"window": WINDOW, "hop": HOP, "fft": FFT} | features)(audio[None]).numpy()[0, 0].T
    )


def lined_up(audio):
    return {
        "y": np.pad(audio, (FFT - WINDOW) // 2),
        "n_fft": FFT,
        "win_length": WINDOW,
        "hop_length": HOP,
        "center": False,
    }


def test_log_mel(audio):
    expected = librosa.power_to_db(librosa.feature.melspectrogram(sr=RATE, n_mels=64, **lined_up(audio)))
    np.testing.assert_allclose(ours(audio, kind="mel"), expected, atol=TOLERANCE_DB)


def test_log_mel_of_magnitudes(audio):
    expected = librosa.feature.melspectrogram(
        sr=RATE, n_mels=64, power=1, fmin=50, fmax=2000, **lined_up(audio)
    )
    found = ours(audio, kind="mel", power=1, low_hz=50, high_hz=2000)
    np.testing.assert_allclose(found, librosa.amplitude_to_db(expected), atol=TOLERANCE_DB)


def test_log_stft(audio):
    expected = librosa.amplitude_to_db(np.abs(librosa.stft(**lined_up(audio))))
    np.testing.assert_allclose(ours(audio, kind="stft"), expected, atol=TOLERANCE_DB)


def test_mfcc(audio):
    expected = librosa.feature.mfcc(sr=RATE, n_mfcc=64, **lined_up(audio))
    np.testing.assert_allclose(ours(audio, kind="mfcc"), expected, atol=TOLERANCE_DB)


def test_gammatone(audio):
    # One more sample keeps `fft_gtgram` from leaving its last column empty.
    expected = fft_gtgram(np.append(lined_up(audio)["y"], 0), RATE, WINDOW / RATE, HOP / RATE, 64, 50)
    np.testing.assert_allclose(
        ours(audio, kind="gammatone"), librosa.amplitude_to_db(expected), atol=TOLERANCE_DB
    )


def test_cqt(audio):
    """An odd hop keeps librosa from resampling its lower octaves. It still drops the filters'
    negative frequencies, so the two agree to 4% of each band's peak."""
    layer = Spectrogram(RATE, {"kind": "cqt", "hop": 255, "range_db": 200})
    expected = np.abs(
        librosa.cqt(audio, sr=RATE, hop_length=255, fmin=50, n_bins=64, bins_per_octave=9, sparsity=0)
    )
    centred = np.pad(audio, layer.features.frame_samples(RATE) // 2)
    found = librosa.db_to_amplitude(layer(centred[None]).numpy()[0, 0].T)
    assert (np.abs(found - expected) / (expected.max(axis=1, keepdims=True) + 1e-3)).max() < 0.04


def test_against_tensorflow_io(audio):
    with warnings.catch_warnings(action="ignore"):
        tfio = pytest.importorskip("tensorflow_io", reason="tensorflow-io has no release for this Python")
    magnitudes = tfio.audio.spectrogram(audio, nfft=FFT, window=WINDOW, stride=HOP)
    found = ours(audio, kind="stft")
    expected = tfio.audio.dbscale(magnitudes[: found.shape[1]], top_db=80).numpy().T
    np.testing.assert_allclose(found, expected, atol=TOLERANCE_DB)


def test_a_shorter_window_is_centred_on_the_same_instant(audio):
    both = Spectrogram(RATE, {"window": WINDOW, "extra_windows": [256], "range_db": 200})(
        audio[None]
    ).numpy()[0]
    short = librosa.feature.melspectrogram(
        y=audio, sr=RATE, n_fft=WINDOW, win_length=256, hop_length=HOP, n_mels=64, center=False
    )
    loud = short > 1e-8 * short.max()
    np.testing.assert_allclose(
        both[1].T[loud], librosa.power_to_db(short, top_db=None)[loud], atol=TOLERANCE_DB
    )


def test_empty_mel_bands_are_refused():
    with pytest.raises(RespiroError, match="would be empty"):
        Spectrogram(RATE, {"window": 64, "bands": 64}).build((None, 1000))


def test_the_gammatone_recipes_keep_quiet_audio_off_the_floor(audio):
    for name in ("cnn-moe", "triplet"):
        layer = Spectrogram(RATE, load_recipe(name).features.model_dump())
        np.testing.assert_allclose(layer(audio[None] / 100) + 40, layer(audio[None]), atol=0.1)
