"""Telling a file's container by its first bytes."""

import re
from typing import BinaryIO, NamedTuple

NOT_AUDIO = "is not audio in a known format. Convert it to WAV, FLAC, OGG or MP3."


class Container(NamedTuple):
    """What people call a container, the FFmpeg demuxer that reads it, and how it begins."""

    name: str
    demuxer: str
    signature: bytes


# None of these demuxers is one that follows a list of other files.
_CONTAINERS = (
    Container("WAV", "wav", rb"(RIFF|RIFX|RF64|BW64)....WAVE"),
    Container("Wave64", "w64", rb"riff\x2e\x91\xcf\x11"),
    Container("AIFF", "aiff", rb"FORM....AIF[FC]"),
    Container("AU", "au", rb"\.snd\0|dns\..\0"),
    Container("CAF", "caf", rb"caff\x00\x01"),
    Container("FLAC", "flac", rb"fLaC[\0\x80]"),
    Container("Ogg", "ogg", rb"OggS\0"),
    Container("WebM or Matroska", "matroska", rb"\x1a\x45\xdf\xa3"),
    Container("MP4", "mov", rb"....ftyp(?!hei|hev|mif1|msf1|avi[fs]|crx)|\0...(moov|mdat|wide)"),
    Container("AMR", "amr", rb"#!AMR"),
    Container("WMA", "asf", rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11"),
    Container("AVI", "avi", rb"RIFF....AVI "),
    Container("WavPack", "wv", rb"wvpk...\0"),
    Container("Monkey's Audio", "ape", rb"MAC .\x0f"),
    Container("NIST Sphere", "nistsphere", rb"NIST_1A\n"),
    Container("AC-3", "ac3", rb"\x0b\x77"),
    Container("AAC", "aac", rb"\xff[\xf0\xf1\xf8\xf9]"),
    Container("MP3", "mp3", rb"\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd][\x10-\xef]"),
)
_PLAYLIST = re.compile(
    rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|file ['/]|\[playlist|\[reference|v=0\s|[a-z]+://"
    rb"|(<\?[^>]*>\s*)*<(MPD|asx|smil|playlist))",
    re.IGNORECASE,
)


def find_container(raw: BinaryIO) -> Container | None:
    raw.seek(after_id3(raw))
    head = raw.read(16)
    return next((known for known in _CONTAINERS if re.match(known.signature, head, re.DOTALL)), None)


def is_playlist(raw: BinaryIO) -> bool:
    raw.seek(0)
    return bool(_PLAYLIST.match(raw.read(512)))


def after_id3(raw: BinaryIO, position: int = 0) -> int:
    """Where the ID3v2 tags at `position` end. A tag's size is written in four bytes of seven bits."""
    raw.seek(position)
    while re.fullmatch(rb"ID3[\2-\4]..[\0-\x7f]{4}", head := raw.read(10), re.DOTALL):
        position += 10 + sum(byte << 7 * n for n, byte in enumerate(reversed(head[6:])))
        raw.seek(position)
    return position
