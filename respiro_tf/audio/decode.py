"""Audio files and arrays to checked mono float32."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import ArrayLike

from respiro_tf.errors import RespiroError

SUFFIXES = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff")
MAX_CHANNELS = 64


def duration_seconds(path: Path) -> float:
    """Return a file's length from its header."""
    with _open(path) as file:
        return float(file.frames / file.samplerate)


def read_audio(path: Path) -> tuple[np.ndarray, int]:
    """Return a file's samples, averaged over its channels, and its rate in Hz."""
    with _open(path) as file:
        samples, rate = file.read(dtype="float32", always_2d=True), file.samplerate
    try:
        return to_mono(samples), rate
    except RespiroError as error:
        raise RespiroError(f"{path}: {error}") from error


@contextmanager
def _open(path: Path) -> Iterator[soundfile.SoundFile]:
    try:
        with path.open("rb") as raw, soundfile.SoundFile(raw) as file:
            if file.frames == 0:
                raise RespiroError(f"{path}: holds no audio.")
            yield file
    except OSError as error:
        raise RespiroError(f"{path}: cannot be read: {error.strerror}.") from error
    except soundfile.LibsndfileError as error:
        raise RespiroError(
            f"{path}: not readable as audio ({error.error_string.strip(' .')}). "
            "It may be empty or cut off, or need converting to WAV, FLAC, OGG or MP3."
        ) from error


def to_mono(audio: ArrayLike) -> np.ndarray:
    """Turn `[samples]` or `[samples, channels]` into float32 `[samples]`.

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
    return (samples.mean(axis=1) if samples.ndim == 2 else samples).astype(np.float32, copy=False)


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
