"""Decoding with FFmpeg's libraries, through PyAV: phone and browser formats, and streams of no length."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import groupby
from typing import Any, BinaryIO, NoReturn

import av
import numpy as np

from respiro_tf.audio.containers import NOT_AUDIO, Container
from respiro_tf.audio.lengths import has_audio_after, ogg_ending, outruns_header
from respiro_tf.audio.samples import BLOCK_SAMPLES
from respiro_tf.errors import RespiroError

# These are bare frames, which may begin anywhere in a file and have tags between them.
_BARE = ("mp3", "aac")
# These state their length. For others FFmpeg may guess it from the bit rate.
_WITH_LENGTH = ("mov", "matroska", "flac", "caf", "wv", "ape")
_MOST_DAMAGED_SHARE = 0.05
# FFmpeg's AAC encoder signs its first packet, which holds only its lead-in.
_SIGNED_AAC = re.compile(rb"Lavc\d")


class FfmpegDecoder:
    """FFmpeg gets the open file and no way to open another. Errors do not name the file."""

    frames: int | None = None
    is_cut_off = False

    def __init__(self, raw: BinaryIO, container: Container | None) -> None:
        self._raw = raw
        self._demuxer = container.demuxer if container else None
        self._promised_seconds = 0.0
        self._unskipped = self._end = 0
        self.warnings: list[str] = []
        with closing(self._frames()) as frames:
            first = next(frames, None)
        if first is None:
            raise RespiroError("holds no audio. Record or copy it again.")
        self._layout = first.layout
        self.rate: int = first.sample_rate
        self.channels: int = first.layout.nb_channels

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield `[samples, channels]` from the start, and at the end check the length against the header."""
        count = 0
        try:
            # Streams that were joined may differ in their rate or channels.
            for _, frames in groupby(self._frames(), lambda f: (f.format.name, f.layout.name, f.sample_rate)):
                for block in self._converted(frames):
                    samples = block.to_ndarray().reshape(-1, self.channels)[0 if count else self._unskipped :]
                    count += len(samples)
                    yield from [samples] if len(samples) else []
        except av.FFmpegError as error:
            raise self._refusal(error) from error
        seconds = count / self.rate
        if self._demuxer == "wav" and has_audio_after(self._raw, self._end, "WAV"):
            raise outruns_header(seconds)
        lacks_end = self._demuxer == "ogg" and not ogg_ending(self._raw)[0]
        if not count or lacks_end or seconds < 0.98 * self._promised_seconds - 0.25:
            raise RespiroError(f"is cut off after {seconds:.1f} s. Copy it again.")

    def _converted(self, frames: Iterator[Any]) -> Iterator[Any]:
        size = max(BLOCK_SAMPLES // self.channels, 1)
        converter = av.AudioResampler("flt", self._layout, self.rate, frame_size=size)
        for frame in frames:
            frame.pts = None
            yield from converter.resample(frame)
        yield from converter.resample(None)

    def _frames(self) -> Generator[Any, None, None]:
        self._raw.seek(0)
        options = {"protocol_whitelist": "none", "format_whitelist": self._demuxer or ",".join(_BARE)}
        try:
            with av.open(
                self._raw,
                "r",
                format=self._demuxer,
                container_options=options,
                metadata_errors="replace",
                io_open=_refuse_to_open,
            ) as file:
                if file.streams.audio:
                    yield from self._decode(file)
        except av.FFmpegError as error:
            raise self._refusal(error) from error

    def _decode(self, file: Any) -> Iterator[Any]:
        stream, *others = file.streams.audio
        if stream.codec_context is None:
            raise RespiroError("its audio has an encoding that is not known. Export it again as WAV.")
        if others:
            self._warn(f"Only the first of {len(others) + 1} audio tracks is read.")
        if self._demuxer in _WITH_LENGTH:
            self._promised_seconds = _promised_seconds(file, stream)
        codec = stream.codec_context
        # FFmpeg would trim ALAC's last packet twice, and skip two WMA frames where its encoder adds one.
        is_own_wma = codec.name in ("wmav1", "wmav2") and file.metadata.get("encoder", "").startswith("Lavf")
        if is_own_wma or (self._demuxer, codec.name) == ("caf", "alac"):
            codec.options = {"flags2": "+skip_manual"}
        is_bare, packets, damaged = self._demuxer in (*_BARE, None), 0, 0
        for packet in file.demux(stream):
            if damaged and packet.size and not is_bare:  # Only the last may be, when a recorder died.
                raise RespiroError("is damaged. Copy it again, or mend it in an audio editor.")
            if not packets and (self._demuxer, codec.name) == ("matroska", "opus"):
                self._unskipped = _unskipped_samples(codec.extradata, packet)
            is_lead_in = not packets and (is_own_wma or (codec.name == "aac" and _is_signed(packet)))
            packets += 1
            self._end = (packet.pos or 0) + packet.size if packet.size else self._end
            try:
                yield from packet.decode()[is_lead_in:]
            except av.InvalidDataError:
                damaged += 1
        if damaged > max(_MOST_DAMAGED_SHARE * packets, 1):
            raise RespiroError("is damaged, or is not audio. Copy it again, or convert it to WAV.")
        if damaged:
            self._warn(f"{damaged} of {packets} frames cannot be decoded, and are left out.")

    def _warn(self, warning: str) -> None:
        """The file is read more than once."""
        self.warnings += [warning] * (warning not in self.warnings)

    def _refusal(self, error: av.FFmpegError) -> RespiroError:
        if self._demuxer is None:
            return RespiroError(NOT_AUDIO)
        return RespiroError(f"is damaged or cut off ({error.strerror}). Copy it again.")


def _promised_seconds(file: Any, stream: Any) -> float:
    if stream.codec_context.name.startswith("pcm") and file.format.name == "caf":
        return float(stream.frames / (stream.rate or 1))
    if stream.duration:
        return float(stream.duration * stream.time_base)
    if file.duration and len(file.streams) == 1:  # Matroska gives where the file ends, and not its length.
        return float((file.duration - (file.start_time or 0)) / av.time_base)
    return 0.0


def _is_signed(first: Any) -> bool:
    """Whether an AAC packet is a lead-in that the container does not mark. Other encoders leave no sign."""
    is_marked = first.has_sidedata("skip_samples") or first.is_discard
    return not is_marked and bool(_SIGNED_AAC.search(bytes(first)[:32]))


def _unskipped_samples(opus_header: bytes | None, first: Any) -> int:
    """Opus counts its lead-in at 48 kHz. FFmpeg may count it at the rate of the recording, and leave some."""
    if not first.has_sidedata("skip_samples"):
        return 0
    skipped = int.from_bytes(bytes(first.get_sidedata("skip_samples"))[:4], "little")
    return max(int.from_bytes((opus_header or b"")[10:12], "little") - skipped, 0)


def _refuse_to_open(*_: Any) -> NoReturn:
    raise RespiroError("refers to another file or address, which is never opened. Give the audio itself.")
