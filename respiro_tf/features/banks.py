"""Filter banks, from librosa and gammatone, as matrices."""

import warnings

import numpy as np
from gammatone import fftweight
from librosa.filters import mel, wavelet
from librosa.util import pad_center
from scipy import fft, signal

from respiro_tf.errors import RespiroError
from respiro_tf.recipe.schema import Features


def analysis_windows(features: Features) -> np.ndarray:
    """Return periodic Hann windows, `[windows, samples]`, each centred within the longest.

    Kaldi's is symmetric.
    """
    windows = np.zeros((1 + len(features.extra_windows), features.window))
    for row, length in zip(windows, (features.window, *features.extra_windows), strict=True):
        first = (features.window - length) // 2
        row[first : first + length] = signal.get_window("hann", length, fftbins=features.kind != "kaldi")
    return windows


def mel_bands(features: Features) -> int:
    """MFCCs are the lower half of a cepstrum, as librosa's 128 mels give for 64 of them."""
    return 2 * features.bands if features.kind == "mfcc" else features.bands


def mel_bank(features: Features, rate: int) -> np.ndarray:
    """Return Slaney-normalised triangles, `[bins, bands]`."""
    low, high = features.limits_hz(rate)
    with warnings.catch_warnings(action="ignore"):
        bank = mel(sr=rate, n_fft=features.fft_size, n_mels=mel_bands(features), fmin=low, fmax=high)
    if not bank.any(axis=1).all():
        raise RespiroError(
            f"features.bands: {len(bank)} mel bands are finer than an FFT of {features.fft_size} resolves, "
            "so some would be empty. Lower features.bands or raise features.fft."
        )
    return bank.T


def kaldi_bank(features: Features, rate: int) -> np.ndarray:
    """Return triangles of height one that are straight on Kaldi's mel scale, `[bins, bands]`.

    As in Kaldi, a band that falls between two bins stays empty.
    """
    bins = np.log1p(fft.rfftfreq(features.fft_size, 1 / rate) / 700)
    low, high = np.log1p(np.divide(features.limits_hz(rate), 700))
    edges, step = np.linspace(low, high, features.bands + 2), (high - low) / (features.bands + 1)
    return np.maximum(1 - np.abs(bins[:, None] - edges[1:-1]) / step, 0)


def gammatone_bank(features: Features, rate: int) -> np.ndarray:
    """Return Ellis's FFT approximation of a gammatone bank, `[bins, bands]`, for magnitudes."""
    size = features.fft_size
    weights, _ = fftweight.fft_weights(
        size, rate, features.bands, 1, *features.limits_hz(rate), size // 2 + 1
    )
    return weights.T / size


def cqt_kernels(features: Features, rate: int) -> np.ndarray:
    """Return constant-Q wavelets, `[samples, 2 * bands]`: the real parts, then the imaginary ones."""
    octaves = np.arange(features.bands) / features.bins_per_octave(rate)
    wavelets, lengths = wavelet(freqs=features.limits_hz(rate)[0] * 2**octaves, sr=rate, pad_fft=False)
    kernels = pad_center(wavelets, size=features.frame_samples(rate)) * np.sqrt(lengths)[:, None]
    # librosa convolves, so reverse each kernel about the frame's centre.
    kernels = np.roll(kernels[:, ::-1], 1, axis=1)
    return np.concatenate([kernels.real, kernels.imag]).T


def cepstrum_matrix(features: Features) -> np.ndarray:
    """Return the orthonormal DCT-II, `[mel bands, coefficients]`."""
    return fft.dct(np.eye(mel_bands(features)), norm="ortho")[:, : features.bands]
