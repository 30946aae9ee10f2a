"""The results of `predict` as label files."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from respiro_tf.corpus.labels import format_module
from respiro_tf.corpus.labels.targets import label_files
from respiro_tf.corpus.labels.track import Labelled
from respiro_tf.corpus.types import UNUSABLE, Stated
from respiro_tf.errors import RespiroError
from respiro_tf.files import check_writable, write_text
from respiro_tf.inference.batch.results_file import ResultsFile
from respiro_tf.inference.batch.run import identity_of

log = logging.getLogger(__name__)

# A file that cannot be read has no length, and a label needs some.
_UNREAD_SECONDS = 1.0


def label_text(result: Mapping[str, Any], form: str) -> str:
    """An unusable file is labelled so, or it would pass for normal."""
    duration = result["duration"] or _UNREAD_SECONDS
    events = [Stated(event["start"], event["end"], event["label"]) for event in result["events"]]
    if result["reason"]:
        events = [Stated(0.0, duration, result["label"])]
    item = Labelled(
        Path(result["file"]), duration, tuple(events), channel=result.get("channel"), is_predicted=True
    )
    return str(format_module(form).write([item]))


class LabelFolder:
    """Writes a file for each recording. One from an earlier try may have been corrected, so it stays."""

    def __init__(self, files: Sequence[str], folder: Path, form: str, *, resume: bool) -> None:
        check_writable(folder)
        self._folder, self._form, self._is_resumed = folder, form, resume
        self._names = {identity_of(name): name for name in files}
        self._targets = label_files([Path(file) for file in files], folder, form, may_exist=resume)
        self._taken = set(self._targets.values())
        self._unread: set[Path] = set()

    def catch_up(self, results: ResultsFile) -> None:
        """Write the labels of the recordings that are done, which will not be analysed again.

        A new namesake puts every label file into subfolders, and the earlier ones are moved there.
        """
        written = [recording for recording in results.read() if identity_of(recording.file) in self._names]
        files = [Path(self._names[identity_of(recording.file)]) for recording in written]
        claims = Counter(place for file in set(files) for place in self._other_places(file))
        for file in files:
            for place in (place for place in self._other_places(file) if claims[place] == 1):
                self._move(place, self._targets[file])
        # The last may lack rows, and is analysed again.
        for file, entry in zip(files, results.entries(written[:-1]), strict=False):
            self.write(entry | {"file": str(file)})
        self._unread = {file for file, recording in zip(files, written, strict=True) if recording.failure}

    def write(self, result: Mapping[str, Any]) -> None:
        file, text = Path(result["file"]), label_text(result, self._form)
        target, content = self._targets[file], text.encode(errors="backslashreplace")
        if channel := result.get("channel"):
            suffix = format_module(self._form).SUFFIXES[0]
            target = target.with_name(f"{target.name.removesuffix(suffix)}-channel-{channel}{suffix}")
        for place in self._other_places(file) if self._is_resumed and content else []:
            if place.read_bytes() == content:  # It was written just before its rows would have been.
                self._move(place, target)
        if not target.exists() or (file in self._unread and self._is_of_unread(target)):
            write_text(target, text)
        elif target.read_bytes() != content:
            log.warning("%s: already holds other labels, and is left as it is.", target)

    def _other_places(self, file: Path) -> list[Path]:
        """The label files that have this one's name with more or fewer of its folders."""
        parts = Path(identity_of(str(file))).parent.parts[1:]
        name = self._targets[file].name
        places = (self._folder.joinpath(*parts[n:], name) for n in range(len(parts) + 1))
        return [place for place in places if place not in self._taken and place.is_file()]

    def _move(self, place: Path, target: Path) -> None:
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            place.replace(target)

    def _is_of_unread(self, target: Path) -> bool:
        with suppress(RespiroError):
            tracks = format_module(self._form).read(target, [])
            return [s[:3] for track in tracks for s in track.stated] == [(0, _UNREAD_SECONDS, UNUSABLE)]
        return False
