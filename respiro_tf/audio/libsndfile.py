"""Decoding with libsndfile, which reads the common formats and is quick to import."""

import io
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
import soundfile

from respiro_tf.audio.lengths import has_audio_after, is_cut_off, mp3_length_holds, ogg_ending, outruns_header
from respiro_tf.audio.samples import BLOCK_SAMPLES
from respiro_tf.errors import RespiroError

UNFINISHED = "The header is unfinished, as when a recorder dies. All the audio that follows it is read."

_SAMPLE_BYTES = {"PCM_U8": 1, "PCM_S8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4}
_SAMPLE_BYTES |= {"FLOAT": 4, "DOUBLE": 8}
_BYTE_ORDERS = dict.fromkeys(("WAV", "WAVEX", "RF64", "W64"), "LITTLE")
_BYTE_ORDERS |= dict.fromkeys(("AIFF", "AU", "CAF"), "BIG")
_UNKNOWN_FRAMES = 2**62


class SndfileDecoder:
    """Made by `open_sndfile`. Errors do not name the file."""

    def __init__(self, raw: BinaryIO) -> None:
        self._raw = raw
        self._headless_from: int | None = None
        self.warnings: list[str] = []
        raw.seek(0)
        with soundfile.SoundFile(raw) as file:
            start = raw.tell()
            self.rate: int = file.samplerate
            self.channels: int = file.channels
            self.frames: int | None = file.frames
            self.format, self._subtype = file.format, file.subtype
            self._endian = _BYTE_ORDERS.get(file.format) if file.endian == "FILE" else file.endian
            self.is_cut_off, self.can_seek = is_cut_off(file), file.seekable()
            if "closed properly" in file.extra_info:
                self.warnings.append(UNFINISHED)
            if file.format in _BYTE_ORDERS and file.subtype in _SAMPLE_BYTES:
                self._read_past_header(start, file.frames, _SAMPLE_BYTES[file.subtype] * file.channels)

    def _read_past_header(self, start: int, frames: int, frame_bytes: int) -> None:
        """A recorder writes the sizes last, or only now and then. Plain samples need none to be read."""
        end = start + frames * frame_bytes
        self._raw.seek(end)
        if self._raw.read(4) not in (b"RIFF", b"FORM") and has_audio_after(self._raw, end, self.format):
            self._headless_from = start
            self.frames = (self._raw.seek(0, io.SEEK_END) - start) // frame_bytes
            self.warnings.append(UNFINISHED)

    def blocks(self, first: int = 0) -> Iterator[np.ndarray]:
        """Yield `[samples, channels]` from `first`, and at the end check the length against the header."""
        try:
            with self._open() as file:
                frames = first and file.seek(first)
                size = BLOCK_SAMPLES // file.channels
                is_short = file.subtype == "PCM_16"  # NumPy scales these several times faster.
                while len(block := file.read(size, "int16" if is_short else "float32", always_2d=True)):
                    frames += len(block)
                    yield block * np.float32(2**-15) if is_short else block
                promised = file.frames
        except soundfile.LibsndfileError as error:
            cause = error.error_string.removeprefix("Error :").strip(" .")
            raise RespiroError(f"is damaged or cut off ({cause}). Copy it again.") from error
        if self.format in (*_BYTE_ORDERS, "FLAC") and has_audio_after(
            self._raw, self._raw.tell(), self.format
        ):
            raise outruns_header(frames / self.rate)
        slack = 0.02 * promised + 2304 if self.format == "MP3" else 0  # Encoders count their padding.
        if not frames or frames < promised - slack:
            raise RespiroError(f"is cut off after {frames / self.rate:.1f} s. Copy it again.")

    def _open(self) -> soundfile.SoundFile:
        self._raw.seek(self._headless_from or 0)
        if self._headless_from is None:
            return soundfile.SoundFile(self._raw)
        samples = _Tail(self._raw, self._headless_from)
        return soundfile.SoundFile(samples, "r", self.rate, self.channels, self._subtype, self._endian, "RAW")


def open_sndfile(raw: BinaryIO) -> SndfileDecoder | None:
    """Return `None` if libsndfile cannot open the file, or would stop before its end."""
    try:
        decoder = SndfileDecoder(raw)
    except soundfile.LibsndfileError:
        return None
    if decoder.format == "MP3" and not mp3_length_holds(raw):
        return None
    if decoder.format == "OGG" and ogg_ending(raw)[1]:
        return None
    return decoder if 0 < (decoder.frames or 0) < _UNKNOWN_FRAMES else None


class _Tail:
    """The end of a file, as a file."""

    def __init__(self, raw: BinaryIO, start: int) -> None:
        self._raw, self._start = raw, start

    def read(self, size: int = -1) -> bytes:
        return self._raw.read(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._raw.seek(offset + self._start * (whence == io.SEEK_SET), whence) - self._start

    def tell(self) -> int:
        return self._raw.tell() - self._start
