"""What the page shows of one recording: its entry, and the picture and sound of a part of it."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import soundfile

from respiro_tf.audio.decode import open_audio
from respiro_tf.audio.meter import Meter
from respiro_tf.audio.samples import resample_blocks
from respiro_tf.corpus.discovery.sites import by_name
from respiro_tf.detection.summary import episodes
from respiro_tf.inference.classifier import Classifier
from respiro_tf.inference.predict import file_entry
from respiro_tf.report.media import AUDIO_RATE, sound_uri, sounding_hz, spectrogram_uri
from respiro_tf.web.scratch import scratch_folder

# A recording of up to `_WHOLE_SECONDS` is shown whole, and a longer one in parts.
_PART_SECONDS, _WHOLE_SECONDS = 60, 90
# Of a minute, a column for every 10 ms, so that zooming in shows crackles.
_MOST_COLUMNS = 6000
_COPIED_FROM_SECONDS = 600


def named_entry(classifier: Classifier, path: Path, name: str) -> dict[str, Any]:
    """The entry that `predict --json` would give, had the file been given as `name`."""
    entry = file_entry(classifier, path)
    reason = entry["reason"] and entry["reason"].replace(str(path), name)
    return entry | by_name(name)._asdict() | {"reason": reason}


def view(entry: Mapping[str, Any], normal: str) -> dict[str, Any]:
    return {"entry": entry, "episodes": list(episodes(entry["course"], normal))}


def part(path: Path, start: float, duration: float, *, channel: int | None = None) -> dict[str, Any]:
    """The `picture` and the `sound` from `start` to `end`, and the `top_hz` of the band that has sound."""
    seconds = duration if duration <= _WHOLE_SECONDS else _PART_SECONDS
    start = min(max(start, 0), duration - seconds)
    with open_audio(path, channel=channel) as file:
        blocks = list(file.excerpt(start, start + seconds)) or [np.zeros((1, 1), np.float32)]
        samples = np.concatenate([*resample_blocks(Meter(blocks, file.rate), file.rate, AUDIO_RATE), [0]])
    return {
        "start": start,
        "end": start + seconds,
        "picture": spectrogram_uri(samples, width=_MOST_COLUMNS),
        "top_hz": sounding_hz(samples),
        "sound": sound_uri(samples),
    }


class PartReader:
    """`part`, for a folder's files. The last long one that cannot seek is decoded once, to a scratch file."""

    def __init__(self) -> None:
        self._lock, self._held = Lock(), ExitStack()
        self._copies: dict[tuple[Path, int, int | None], Path] = {}

    def read(self, path: Path, start: float, duration: float, *, channel: int | None) -> dict[str, Any]:
        with open_audio(path, channel=channel) as file:
            if file.can_seek or duration < _COPIED_FROM_SECONDS:
                return part(path, start, duration, channel=channel)
            with self._lock:
                if (key := (path, path.stat().st_mtime_ns, channel)) not in self._copies:
                    self.close()
                    copy = self._held.enter_context(scratch_folder()) / "copy.wav"
                    with soundfile.SoundFile(copy, "w", AUDIO_RATE, 1, "PCM_24") as out:
                        for block in resample_blocks(file.blocks(), file.rate, AUDIO_RATE):
                            out.write(block.clip(-1, 1))
                    self._copies[key] = copy
                return part(self._copies[key], start, duration)

    def close(self) -> None:
        self._copies.clear()
        self._held.close()
