"""Audio files to checked mono float32."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from respiro_tf.audio.lengths import declares_length, has_unread_audio, is_cut_off
from respiro_tf.audio.samples import MAX_CHANNELS, resample_blocks, to_channels, to_mono
from respiro_tf.errors import RespiroError

# ffmpeg is told the container, so that a playlist in disguise cannot make it open other files.
_FFMPEG_FORMATS = {
    ".m4a": "mov",
    ".mp4": "mov",
    ".3gp": "mov",
    ".aac": "aac",
    ".amr": "amr",
    ".webm": "matroska",
}
SUFFIXES = (".wav", ".flac", ".ogg", ".opus", ".mp3", ".aif", ".aiff", ".caf", *_FFMPEG_FORMATS)
MAX_HOURS, MAX_GIGABYTES = 12, 8
RATES_HZ = (1000, 384_000)

_BLOCK_SAMPLES = 2**18


class AudioFile:
    """An open file. `channel` counts from 1; without it the channels are averaged."""

    def __init__(self, path: Path, raw: BinaryIO, file: soundfile.SoundFile, channel: int | None) -> None:
        self._path = path
        self._raw = raw
        self._file = file
        self._channels = slice(None) if channel is None else slice(channel - 1, channel)
        self.rate: int = file.samplerate
        self.seconds: float = file.frames / file.samplerate
        if problem := self._problem(channel):
            raise RespiroError(f"{path}: {problem}")

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield mono samples a block at a time, so that memory does not grow with the file."""
        return map(to_mono, self.channel_blocks())

    def channel_blocks(self) -> Iterator[np.ndarray]:
        """Yield `[samples, channels]`, and at the end check the length against the header."""
        file, frames = self._file, 0
        while len(block := file.read(_BLOCK_SAMPLES // file.channels, dtype="float32", always_2d=True)):
            frames += len(block)
            try:
                yield to_channels(block[:, self._channels])
            except RespiroError as error:
                raise RespiroError(f"{self._path}: {error}") from error
        if has_unread_audio(file, self._raw):
            raise RespiroError(
                f"{self._path}: goes on after the {frames / self.rate:.1f} s that its header gives. "
                "Save it again from an audio editor that reads all of it."
            )
        slack = 0.02 * file.frames + 2304 if file.format == "MP3" else 0  # Encoders count their padding.
        if not frames or (frames < file.frames - slack and declares_length(file, self._raw)):
            raise RespiroError(f"{self._path}: is cut off after {frames / self.rate:.1f} s. Copy it again.")

    def _problem(self, channel: int | None) -> str | None:
        file = self._file
        if is_cut_off(file):
            return f"is cut off after {self.seconds:.1f} s. Copy it again, or mend it in an audio editor."
        if file.frames == 0:
            return "holds no audio."
        if not RATES_HZ[0] <= self.rate <= RATES_HZ[1]:
            return f"its sample rate of {self.rate} Hz is outside {RATES_HZ[0]} to {RATES_HZ[1]} Hz."
        if self.seconds > MAX_HOURS * 3600 or file.channels > MAX_CHANNELS:
            found = f"{self.seconds / 3600:.1f} hours and {file.channels} channels"
            return f"has {found}; the limits are {MAX_HOURS} and {MAX_CHANNELS}. Split it."
        if channel is not None and not 1 <= channel <= file.channels:
            return f"has no channel {channel}; its channels are 1 to {file.channels}."
        return None


@contextmanager
def open_audio(path: Path, *, channel: int | None = None) -> Iterator[AudioFile]:
    try:
        with ExitStack() as stack:
            raw = stack.enter_context(path.open("rb"))
            if path.stat().st_size > MAX_GIGABYTES * 10**9:
                raise RespiroError(f"{path}: is larger than the limit of {MAX_GIGABYTES} GB. Split it.")
            container = "mov" if raw.peek(8)[4:8] == b"ftyp" else _FFMPEG_FORMATS.get(path.suffix.lower())
            if container:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                raw = stack.enter_context(_convert(path, container, folder / "audio.wav").open("rb"))
            yield AudioFile(path, raw, stack.enter_context(soundfile.SoundFile(raw)), channel)
    except OSError as error:
        raise RespiroError(f"{path}: cannot be read: {error.strerror}.") from error
    except soundfile.LibsndfileError as error:
        raise RespiroError(
            f"{path}: not readable as audio ({error.error_string.strip(' .')}). "
            "It may be empty or cut off, or need converting to WAV, FLAC, OGG or MP3."
        ) from error


def read_audio(path: Path, *, rate: int | None = None, channel: int | None = None) -> tuple[np.ndarray, int]:
    """Return a whole file's samples and their rate in Hz: `rate`, or else the file's own."""
    with open_audio(path, channel=channel) as file:
        samples = np.concatenate(list(resample_blocks(file.blocks(), file.rate, rate or file.rate)))
    return samples if len(samples) else np.zeros(1, np.float32), rate or file.rate


def _convert(path: Path, container: str, out: Path) -> Path:
    if not (ffmpeg := shutil.which("ffmpeg")):
        raise RespiroError(f"{path}: this phone format needs ffmpeg. Install it, or convert the file to WAV.")
    source = ["-protocol_whitelist", "file", "-f", container, "-i", f"file:{path.absolute()}"]
    target = ["-vn", "-t", str(MAX_HOURS * 3600 + 60), "-c:a", "pcm_f32le", "-rf64", "auto", str(out)]
    done = subprocess.run(
        [ffmpeg, "-nostdin", "-xerror", "-v", "error", *source, *target], capture_output=True
    )
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].rpartition(": ")[2]
        raise RespiroError(f"{path}: ffmpeg cannot read it ({cause}). It may be empty or cut off.")
    return out
