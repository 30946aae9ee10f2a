"""Signs that a file holds less audio than its header declares, or more. libsndfile lets both pass."""

import re
from typing import BinaryIO

import soundfile

# A recorder that streams cannot know the size, and writes one of these.
_UNKNOWN_SIZES = (0x7FFF0000, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
_CHUNKED = ("WAV", "WAVEX", "RF64", "AIFF")
_ENDING_TAGS = (b"TAG", b"APETAGEX", b"LYRICSBEGIN")
# More than the last frames of an MP3, which a decoder may leave unread.
_STRAY_BYTES = 4096


def is_cut_off(file: soundfile.SoundFile) -> bool:
    """Whether the header promises audio that is not there, by what libsndfile noted on opening it."""
    notes = file.extra_info
    if sizes := re.search(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", notes):
        return int(sizes[1]) > int(sizes[2]) + 64 and int(sizes[1]) not in _UNKNOWN_SIZES
    if frames := re.search(r"frame count (\d+) does not match value from 'ds64' chunk of (\d+)", notes):
        return int(frames[2]) > int(frames[1])
    return "lacks an end-of-stream" in notes


def has_unread_audio(file: soundfile.SoundFile, raw: BinaryIO) -> bool:
    """Once a file is read to its declared end, whether what follows is neither a tag nor padding."""
    if file.format not in (*_CHUNKED, "MP3"):
        return False
    position, rest = raw.tell(), raw.read(_STRAY_BYTES)
    left = raw.seek(0, 2) - position
    if len(rest) < _STRAY_BYTES or not any(rest) or rest.startswith(_ENDING_TAGS):
        return False
    raw.seek(-_STRAY_BYTES, 2)
    if footer := re.search(rb"APETAGEX.{4}(.{4})", raw.read(), re.DOTALL):
        return left - int.from_bytes(footer[1], "little") >= _STRAY_BYTES
    if rest.startswith(b"ID3"):
        return left - _id3_bytes(rest) >= _STRAY_BYTES
    chunk = re.match(rb"\0?[A-Za-z_(][ -~]{3}(.{4})", rest, re.DOTALL) if file.format in _CHUNKED else None
    return not chunk or int.from_bytes(chunk[1], "big" if file.format == "AIFF" else "little") > left


def declares_length(file: soundfile.SoundFile, raw: BinaryIO) -> bool:
    """An MP3 need not. Its length is then guessed from the size of its first frame."""
    if file.format != "MP3":
        return True
    raw.seek(0)
    raw.seek(_id3_bytes(raw.read(10)))
    return bool(re.search(rb"Xing|Info", raw.read(64)))


def _id3_bytes(head: bytes) -> int:
    """The size of an ID3v2 tag, which is written in four bytes of seven bits."""
    size = sum(byte << 7 * n for n, byte in enumerate(reversed(head[6:10])))
    return 10 + size if head.startswith(b"ID3") else 0
