"""Decoded, resampled audio on disk, so that memory does not grow with the corpus."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soxr

from respiro_tf.audio.meter import REPAIRS_VERSION
from respiro_tf.audio.samples import span
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.types import Example, Recording
from respiro_tf.files import atomic, digest, expand_home, file_digest

_SAMPLE = np.dtype("<f4")


def cache_folder() -> Path:
    """`RESPIRO_CACHE`, or else `respiro` in the user's cache folder."""
    if chosen := os.environ.get("RESPIRO_CACHE"):
        return expand_home(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "respiro"


class AudioCache:
    """One raw file for each recording and rate, named after the audio's content.

    Changed audio therefore gets a new entry, and entries are written atomically, so runs can share them.
    """

    def __init__(self, examples: Iterable[Example], rate: int) -> None:
        self.rate = rate
        recordings = {example.recording.name: example.recording for example in examples}
        self._entries = {name: self._store(recording) for name, recording in recordings.items()}

    def length(self, example: Example) -> int:
        """The samples in an example."""
        found = self._span(example)
        return found.stop - found.start

    def read(self, example: Example, *, skip: int = 0, most: int | None = None) -> np.ndarray:
        """Read an example's samples, or a stretch of them."""
        found = self._span(example)
        first = found.start + skip
        count = found.stop - first if most is None else min(most, found.stop - first)
        file, _ = self._entries[example.recording.name]
        return np.fromfile(file, _SAMPLE, count=count, offset=first * _SAMPLE.itemsize)

    def _span(self, example: Example) -> slice:
        _, total = self._entries[example.recording.name]
        return span(example.start, example.end, rate=self.rate, total=total)

    def _store(self, recording: Recording) -> tuple[Path, int]:
        key = digest(
            file_digest(recording.path), recording.channel, self.rate, soxr.__version__, REPAIRS_VERSION
        )
        file = cache_folder() / "audio" / f"{key}.f32"
        # Entries are not flushed to the disk, so one that a power cut shortened is made again.
        least = max(recording.duration * self.rate - 2, 1)
        if not file.is_file() or file.stat().st_size < least * _SAMPLE.itemsize:
            with atomic(file, durable=False) as scratch:
                scratch.write_bytes(load_recording(recording, self.rate).astype(_SAMPLE).tobytes())
        return file, file.stat().st_size // _SAMPLE.itemsize
