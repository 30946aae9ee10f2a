"""A recording as a picture and as a sound, for the reports and the local page."""

import base64
import io

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

# The lowest rate that every browser plays.
AUDIO_RATE = 8000
TOP_HZ = 2000

_WINDOW, _FFT, _SHORTEST_HOP = 320, 800, 40
_COLUMNS_AT_ONCE = 1000
_RANGE_DB, _FAINT_DB = 60, 10
# Evenly spaced colours of the map magma.
_MAGMA = "000004 1d1147 51127c 832681 b73779 e75263 fc8961 fec488 fcfdbf"


def decibels(samples: np.ndarray, hop: int) -> np.ndarray:
    """`[columns, rows]` up to `TOP_HZ`, from 40 ms windows. Column `n` is centred on sample `n * hop`."""
    frames = sliding_window_view(np.pad(samples, _WINDOW // 2), _WINDOW)[::hop]
    window, rows = np.hanning(_WINDOW + 1)[:-1].astype(np.float32), TOP_HZ * _FFT // AUDIO_RATE + 1
    sizes = [
        np.abs(np.fft.rfft(frames[first : first + _COLUMNS_AT_ONCE] * window, _FFT)[:, :rows])
        for first in range(0, len(frames), _COLUMNS_AT_ONCE)
    ]
    return 20 * np.log10(np.concatenate(sizes) + 1e-7)


def spectrogram_uri(samples: np.ndarray, *, width: int, height: int | None = None) -> str:
    """A picture with no margins, so that a page can lay times over it.

    Without a `height` it is not scaled, and short audio gives fewer columns than `width`.
    """
    levels = decibels(samples, max(_SHORTEST_HOP, len(samples) // (2 * width if height else width)))
    top = max(np.percentile(levels[:: 1 + len(levels) // _COLUMNS_AT_ONCE], 99.5), -60)
    shades = np.clip(1 + (levels.T[::-1] - top) / _RANGE_DB, 0, 1)
    picture = Image.fromarray((255 * shades).astype(np.uint8))
    if height:
        picture = picture.resize((width, height))
    picture.putpalette(palette().tobytes())
    content = io.BytesIO()
    picture.convert("RGB").save(content, "jpeg", quality=80)
    return data_uri("image/jpeg", content)


def sounding_hz(samples: np.ndarray) -> int:
    """The top of the band that a picture shows any sound in. Many stethoscopes pass only the low end."""
    levels = decibels(samples, max(_WINDOW, len(samples) // _COLUMNS_AT_ONCE))
    floor = np.percentile(levels, 99.5) - _RANGE_DB + _FAINT_DB
    rows = np.flatnonzero(np.percentile(levels, 98, axis=0) > floor)
    return int(np.clip(100 * np.ceil(1.1 * rows.max(initial=0) * AUDIO_RATE / _FFT / 100), 400, TOP_HZ))


def palette() -> np.ndarray:
    """`[256, 3]` bytes of red, green and blue, from quiet to loud."""
    anchors = np.frombuffer(bytes.fromhex(_MAGMA), np.uint8).reshape(-1, 3)
    places = np.linspace(0, len(anchors) - 1, 256)
    channels = [np.interp(places, np.arange(len(anchors)), channel) for channel in anchors.T]
    return np.column_stack(channels).round().astype(np.uint8)


def sound_uri(samples: np.ndarray) -> str:
    """Encode audio at `AUDIO_RATE`, brought to full volume."""
    content = io.BytesIO()
    soundfile.write(
        content, 0.9 * samples / max(np.abs(samples).max(), 1e-3), AUDIO_RATE, "PCM_16", format="WAV"
    )
    return data_uri("audio/wav", content)


def data_uri(kind: str, content: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(content.getvalue()).decode()}"
