"""The events of `predict` as audio files, with a manifest that `train` reads."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import soundfile

from respiro_tf.audio.decode import open_audio
from respiro_tf.audio.excerpts import excerpts
from respiro_tf.corpus.labels.manifest import inert
from respiro_tf.errors import RespiroError
from respiro_tf.files import atomic, check_writable, csv_lines, write_text


class ClipFolder:
    """A clip keeps its recording's rate and level. The manifest has its row as soon as it is written."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise RespiroError(f"{folder}: exists and is not an empty folder. Choose another --clips.")
        check_writable(folder)
        self._folder, self._manifest, self._count = folder, folder / "manifest.csv", 0
        self._numbers: dict[str, int] = {}

    def write(self, entry: Mapping[str, Any]) -> None:
        if not self._manifest.exists():
            write_text(self._manifest, csv_lines([["path", "label", "patient", "site"]]))
        if not (events := entry["events"]):
            return
        source, number = Path(entry["file"]), self._numbers.setdefault(entry["file"], len(self._numbers) + 1)
        # The clips of one recording must stay on one side of a split.
        patient = entry["patient"] or f"{number}-{_plain(source.stem)}"
        with (
            open_audio(source, channel=entry["channel"]) as file,
            self._manifest.open("a", encoding="utf-8", errors="backslashreplace", newline="") as rows,
        ):
            clips = excerpts(file, [(event["start"], event["end"]) for event in events], rate=file.rate)
            for event, clip in zip(events, clips, strict=True):
                self._count += 1
                name = f"{self._count:05}-{_plain(source.stem)}-{event['start']:.2f}s.wav"
                with atomic(self._folder / name, durable=False) as scratch:
                    soundfile.write(scratch, clip, file.rate, "FLOAT")
                rows.write(csv_lines([map(inert, [name, event["label"], patient, entry["site"] or ""])]))


def _plain(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name)[:50]
