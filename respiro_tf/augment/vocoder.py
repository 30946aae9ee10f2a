"""A phase vocoder. It gives librosa's result, without its loop over frames or its slow first call."""

import numpy as np
from scipy import fft, signal

_OVERLAP = 4


def time_stretch(clip: np.ndarray, tempo: float, *, window: int) -> np.ndarray:
    """Play a clip `tempo` times as fast at the same pitch. `window` is a multiple of 4 samples."""
    hop, taper = window // _OVERLAP, signal.get_window("hann", window).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(clip, window // 2), window)[::hop]
    spectra = np.pad(fft.rfft(frames * taper), ((0, 2), (0, 0)))
    magnitude, phase = np.abs(spectra), np.angle(spectra)

    times = np.arange(0, len(frames), tempo)
    before, share = times.astype(int), (times % 1).astype(np.float32)[:, None]
    # Output frames are a hop apart too, so each turns by the phase between its two input frames.
    turns = np.cumsum(np.concatenate([phase[:1], (phase[before + 1] - phase[before])[:-1]]), axis=0)
    sizes = (1 - share) * magnitude[before] + share * magnitude[before + 1]
    pieces = fft.irfft(sizes * (np.cos(turns) + 1j * np.sin(turns)), window) * taper

    weights = _overlap_add(np.broadcast_to(taper**2, pieces.shape))
    return (_overlap_add(pieces) / np.maximum(weights, 1e-10))[window // 2 :][: round(len(clip) / tempo)]


def _overlap_add(frames: np.ndarray) -> np.ndarray:
    quarters = frames.reshape(len(frames), _OVERLAP, -1)
    total = np.zeros((len(frames) + _OVERLAP - 1, quarters.shape[-1]), np.float32)
    for index in range(_OVERLAP):
        total[index : index + len(frames)] += quarters[:, index]
    return total.ravel()
