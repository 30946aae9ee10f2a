"""Audio files, known by their content, to checked mono float32."""

import io
import math
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, Protocol

import numpy as np

from respiro_tf.audio.containers import NOT_AUDIO, find_container, is_playlist
from respiro_tf.audio.libsndfile import SndfileDecoder, open_sndfile
from respiro_tf.audio.meter import Meter
from respiro_tf.audio.samples import MAX_CHANNELS, resample_blocks, to_channels
from respiro_tf.errors import RespiroError

# A file with one of these names is meant as audio, so it is reported even if it holds none.
SUFFIXES = (
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".flac", ".ogg", ".oga", ".opus", ".spx", ".mp3", ".mp2"),
    *(".aif", ".aiff", ".aifc", ".caf", ".au", ".snd", ".sph", ".voc", ".m4a", ".m4b", ".mp4", ".3gp"),
    *(".3gpp", ".3ga", ".3g2", ".aac", ".amr", ".awb", ".webm", ".weba", ".mka", ".wma", ".wv", ".ac3"),
)
MAX_HOURS, MAX_GIGABYTES = 12, 8
RATES_HZ = (1000, 384_000)

# Up to this many samples are kept from the first pass, so that a short file is decoded once.
_KEPT_SAMPLES = 2**22
_NOT_A_FILE = "is a pipe or a device. Save the audio to a file first."


class _Decoder(Protocol):
    rate: int
    channels: int
    frames: int | None
    is_cut_off: bool
    warnings: list[str]

    def blocks(self) -> Iterator[np.ndarray]: ...


class _Bytes(io.BufferedReader):
    """A file as the decoders get it: with no name to take a hint from."""

    name = ""

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """A damaged header may point anywhere, and an error in a decoder's callback prints a traceback."""
        try:
            return super().seek(offset, whence)
        except (OSError, OverflowError):
            return -1


class AudioFile:
    """An open file. Each iteration yields `[samples, channels]` from its start, a block at a time.

    `channel` counts from 1; without it the channels are mixed.
    """

    def __init__(self, path: Path, decoder: _Decoder, channel: int | None) -> None:
        self._path = path
        self._decoder = decoder
        self._channels = slice(None) if channel is None else slice(channel - 1, channel)
        self._kept: list[np.ndarray] = []
        self.rate = decoder.rate
        self.channels = decoder.channels
        self._check(decoder.frames or 0)
        if channel is not None and not 1 <= channel <= self.channels:
            raise RespiroError(f"has no channel {channel}; its channels are 1 to {self.channels}.")

    @property
    def seconds(self) -> float:
        """By the header where that can be trusted, and otherwise by decoding."""
        return (self._decoder.frames or self.meter.samples) / self.rate

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the file, once it is read. `meter` tells what is wrong with its sound."""
        return list(self._decoder.warnings)

    @cached_property
    def meter(self) -> Meter:
        return Meter(self, self.rate)

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield repaired mono samples a block at a time, so that memory does not grow with the file."""
        return iter(self.meter)

    @property
    def can_seek(self) -> bool:
        return isinstance(self._decoder, SndfileDecoder) and self._decoder.can_seek

    def excerpt(self, start: float, end: float) -> Iterator[np.ndarray]:
        """Yield `[samples, channels]` between two times. Unless it `can_seek`, all before them is decoded."""
        first, last, decoder = round(start * self.rate), round(end * self.rate), self._decoder
        place = min(first, (decoder.frames or 1) - 1) if self.can_seek else 0
        with _naming(self._path):
            for block in decoder.blocks(place) if isinstance(decoder, SndfileDecoder) else decoder.blocks():
                if len(own := block[max(first - place, 0) : last - place, self._channels]):
                    yield to_channels(own)
                if (place := place + len(block)) >= last:
                    return

    def __iter__(self) -> Iterator[np.ndarray]:
        if self._kept:
            yield from self._kept
            return
        frames = 0
        kept: list[np.ndarray] = []
        with _naming(self._path):
            for block in self._decoder.blocks():
                frames += len(block)
                self._check(frames)
                checked = to_channels(block[:, self._channels])
                kept = [*kept, checked] if frames * self.channels <= _KEPT_SAMPLES else []
                yield checked
        self._kept = kept

    def _check(self, frames: int) -> None:
        if not RATES_HZ[0] <= self.rate <= RATES_HZ[1]:
            raise RespiroError(
                f"its sample rate of {self.rate} Hz is outside {RATES_HZ[0]} to {RATES_HZ[1]} Hz."
            )
        seconds = frames / self.rate
        if self._decoder.is_cut_off:
            raise RespiroError(
                f"is cut off after {seconds:.1f} s. Copy it again, or mend it in an audio editor."
            )
        if self.channels > MAX_CHANNELS:
            raise RespiroError(f"has {self.channels} channels; the limit is {MAX_CHANNELS}. Split it.")
        if seconds > MAX_HOURS * 3600:
            over = math.ceil(seconds - MAX_HOURS * 3600)
            known = f"{seconds / 3600:.1f} hours" if over >= 360 else f"{MAX_HOURS} hours and {over} s"
            found = known if self._decoder.frames else f"more than {MAX_HOURS} hours"
            raise RespiroError(f"lasts {found}; the limit is {MAX_HOURS} hours. Split it.")


@contextmanager
def open_audio(path: Path, *, channel: int | None = None) -> Iterator[AudioFile]:
    with _naming(path):
        if stat.S_ISFIFO(path.stat().st_mode):  # Opening it would wait for a writer.
            raise RespiroError(_NOT_A_FILE)
        raw = _Bytes(io.FileIO(path))
    with raw:
        with _naming(path):
            file = AudioFile(path, _decoder(raw, path.stat().st_size), channel)
        yield file


def read_audio(path: Path, *, rate: int | None = None, channel: int | None = None) -> tuple[np.ndarray, int]:
    """Return a whole file's repaired samples and their rate in Hz: `rate`, or else the file's own."""
    with open_audio(path, channel=channel) as file:
        samples = np.concatenate(list(resample_blocks(file.blocks(), file.rate, rate or file.rate)))
    return samples if len(samples) else np.zeros(1, np.float32), rate or file.rate


def channels_and_rate(path: Path) -> tuple[int, int]:
    """Or those of a plain stethoscope, if the file cannot be read."""
    try:
        with open_audio(path) as file:
            return file.channels, file.rate
    except RespiroError:
        return 1, 4000


def is_audio(path: Path) -> bool:
    """Whether a file in a folder is a recording, by its name or by its content."""
    if path.suffix.lower() in SUFFIXES:
        return True
    try:
        if not path.is_file():  # Opening a pipe would wait.
            return False
        with path.open("rb") as raw:
            return find_container(raw) is not None
    except OSError:
        return False


def _decoder(raw: BinaryIO, size: int) -> _Decoder:
    if not raw.seekable():
        raise RespiroError(_NOT_A_FILE)
    if not size:
        raise RespiroError("is empty. Record or copy it again.")
    if size > MAX_GIGABYTES * 10**9:
        raise RespiroError(f"is larger than the limit of {MAX_GIGABYTES} GB. Split it.")
    if decoder := open_sndfile(raw):
        return decoder
    if is_playlist(raw):
        raise RespiroError("is a playlist. What it refers to is never opened; give the audio itself.")
    container = find_container(raw)
    try:
        from respiro_tf.audio.ffmpeg import FfmpegDecoder
    except ImportError as error:
        remedy = "needs PyAV. Run `pip install av`, or convert it to WAV."
        raise RespiroError(f"this {container.name} file {remedy}" if container else NOT_AUDIO) from error
    return FfmpegDecoder(raw, container)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RespiroError(f"{path}: cannot be read: {error.strerror}.") from error
    except RespiroError as error:
        raise RespiroError(f"{path}: {error}") from error
