"""A recording's typical spectrum, and making sounds as if its stethoscope had heard them.

Stethoscopes differ by 60 dB at one pitch. So a synthetic sound is described by how it stands out from its
background, and gains are natural logarithms over a spectrum of 64 ms.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

_SPECTRUM_SECONDS = 0.064
# The mean logarithm of a noise's magnitudes lies this far below that of their root mean square.
_LOG_MEAN_GAP = np.euler_gamma / 2


@dataclass(frozen=True)
class Timbre:
    """`levels` is the logarithm of the deviation of a white noise that is as loud in each bin."""

    levels: np.ndarray
    rate: int

    @classmethod
    def of(cls, sound: np.ndarray, rate: int) -> "Timbre":
        size = spectrum_size(rate)
        frames = np.pad(sound, (0, max(size - len(sound), 0)))[: max(len(sound) // size, 1) * size].reshape(
            -1, size
        )
        frames = frames[frames.any(axis=1)] if frames.any() else frames
        magnitudes = np.abs(fft.rfft(frames * hann(size))) / math.sqrt(3 * size / 8)
        return cls(uniform_filter1d(np.log(magnitudes + 1e-10).mean(axis=0), 5) + _LOG_MEAN_GAP, rate)

    @property
    def octaves(self) -> np.ndarray:
        return octaves(self.rate)

    def bump(self, hz: np.ndarray | float, width: float) -> np.ndarray:
        """Gains that peak at `hz`, with a deviation of `width` octaves."""
        return np.maximum(-(((self.octaves - np.log2(hz)) / width) ** 2) / 2, -7)

    def tone(self, hz: float, decibels: float) -> float:
        """The root mean square of a tone that stands `decibels` above its bin."""
        level = np.exp(np.interp(math.log2(hz), self.octaves, self.levels))
        return float(level * math.sqrt(3 / spectrum_size(self.rate)) * 10 ** (decibels / 20))

    def pulses(
        self,
        length: int,
        places: np.ndarray,
        sizes: np.ndarray,
        hz: np.ndarray,
        *,
        width: float,
        colouring: float,
    ) -> np.ndarray:
        """Short damped rings, each around its own `hz`.

        A size is the signal-to-noise ratio that a matched filter would find, as an amplitude. `colouring`
        is the share of the background's slopes and resonances that a pulse takes on.
        """
        at_peak = np.interp(np.log2(hz), self.octaves, self.levels)[:, None]
        above = np.minimum(self.bump(hz[:, None], width) + (colouring - 1) * (self.levels - at_peak), 1)
        scales = sizes / np.sqrt(np.exp(2 * above).mean(axis=1))
        rings = impulse_response(self.levels + above) * scales[:, None].astype(np.float32)
        sound = np.zeros(length + rings.shape[1], np.float32)
        for place, ring in zip(places.astype(int), rings, strict=True):
            if 0 <= place < length:
                sound[place : place + len(ring)] += ring
        return sound[:length]


def spectrum_size(rate: int) -> int:
    return 2 ** round(math.log2(_SPECTRUM_SECONDS * rate))


@cache
def octaves(rate: int) -> np.ndarray:
    """The logarithm to base two of each bin's frequency."""
    return np.log2(np.maximum(fft.rfftfreq(spectrum_size(rate), 1 / rate), 8))


@cache
def hann(size: int) -> np.ndarray:
    return np.hanning(size).astype(np.float32)


def impulse_response(gains: np.ndarray) -> np.ndarray:
    """The minimum-phase filter with these gains, which rings after a pulse and not before, as things do."""
    cepstrum = fft.irfft(gains.astype(np.float32))
    half = cepstrum.shape[-1] // 2
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return fft.irfft(np.exp(fft.rfft(cepstrum)))


def convolved(sound: np.ndarray, response: np.ndarray) -> np.ndarray:
    size = fft.next_fast_len(len(sound) + len(response), real=True)
    spectra = (fft.rfft(x.astype(np.float32, copy=False), size) for x in (sound, response))
    return fft.irfft(math.prod(spectra), size)[: len(sound)]
