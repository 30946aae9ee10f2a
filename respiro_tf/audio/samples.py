"""Arrays of samples: checking, resampling and cutting."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr
from numpy.typing import ArrayLike

from respiro_tf.errors import RespiroError

MAX_CHANNELS = 64
BLOCK_SAMPLES = 2**18


def to_mono(audio: ArrayLike) -> np.ndarray:
    """Average `to_channels`."""
    samples = to_channels(audio)
    if samples.shape[1] == 1:
        return samples[:, 0]
    return samples @ np.full(samples.shape[1], 1 / samples.shape[1], np.float32)  # Far faster than `mean`.


def to_channels(audio: ArrayLike) -> np.ndarray:
    """Turn `[samples]` or `[samples, channels]` into float32 `[samples, channels]`.

    Floats are taken as they are. 8, 16 and 32-bit integers are PCM, and are scaled to [-1, 1).
    """
    samples = np.asarray(audio)
    if samples.size == 0:
        raise RespiroError("The audio is empty.")
    if samples.ndim not in (1, 2) or (samples.ndim == 2 and samples.shape[1] > MAX_CHANNELS):
        raise RespiroError(
            f"Audio must be [samples] or [samples, channels], with at most {MAX_CHANNELS} channels. "
            f"Received shape {samples.shape}; transpose it if the channels come first."
        )
    if samples.dtype == np.uint8:
        samples = (samples.astype(np.float32) - 128) / 128
    elif samples.dtype.kind == "i" and samples.itemsize <= 4:
        samples = samples / -float(np.iinfo(samples.dtype).min)
    elif samples.dtype.kind != "f":
        raise RespiroError(f"Audio must be floats, or PCM of 8 to 32 bits. Received {samples.dtype}.")
    if not np.isfinite(samples).all():
        raise RespiroError("The audio holds NaN or infinite samples. Record or export it again.")
    return samples.reshape(len(samples), -1).astype(np.float32, copy=False)


def to_blocks(audio: ArrayLike) -> list[np.ndarray]:
    """Cut `to_channels` into blocks, as a file gives them."""
    samples = to_channels(audio)
    size = BLOCK_SAMPLES // samples.shape[1]
    return [samples[first : first + size] for first in range(0, len(samples), size)]


def resample(samples: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """Resample mono audio. At least one sample comes out."""
    if from_hz == to_hz:
        return samples
    resampled = soxr.resample(samples, from_hz, to_hz)
    return resampled if len(resampled) else samples[:1]


def span(start: float, end: float, *, rate: int, total: int) -> slice:
    """Return the samples between two times in seconds: at least one, and none past `total`."""
    first = min(round(start * rate), total - 1)
    return slice(first, min(max(round(end * rate), first + 1), total))


class Resampler:
    """Resamples mono audio that comes in pieces, with no seams.

    With `from_first`, the first sample is taken off them all. An offset then makes no step at the start.
    """

    def __init__(self, from_hz: float, to_hz: float, *, from_first: bool = False) -> None:
        self._stream = soxr.ResampleStream(from_hz, to_hz, 1) if from_hz != to_hz else None
        self._first: np.float32 | None = None if from_first else np.float32(0)

    def push(self, samples: np.ndarray) -> np.ndarray:
        if self._first is None and len(samples):
            self._first = samples[0]
        samples = samples - self._first if self._first else samples
        return self._stream.resample_chunk(np.ascontiguousarray(samples)) if self._stream else samples

    def flush(self) -> np.ndarray:
        nothing = np.zeros(0, np.float32)
        return self._stream.resample_chunk(nothing, last=True) if self._stream else nothing


def resample_blocks(
    blocks: Iterable[np.ndarray], from_hz: float, to_hz: float, *, from_first: bool = False
) -> Iterator[np.ndarray]:
    resampler = Resampler(from_hz, to_hz, from_first=from_first)
    yield from map(resampler.push, blocks)
    if from_hz != to_hz:
        yield resampler.flush()
