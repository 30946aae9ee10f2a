"""The user's corrections: saved to the folder's manifest, checked against other tabs, and undone."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, Field, model_validator

from respiro_tf.corpus.labels.manifest import is_manifest
from respiro_tf.corpus.labels.manifest_editor import ManifestEditor
from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.types import WHOLE, Stated
from respiro_tf.errors import RespiroError, some
from respiro_tf.files import digest, only_writer
from respiro_tf.text import read_head

log = logging.getLogger(__name__)

MANIFEST = "manifest.csv"
_WAIT_SECONDS = 5


def _label(text: str) -> str:
    if not (label := plain_label(text)):
        raise ValueError("A label cannot be empty.")
    return label


class Mark(BaseModel, allow_inf_nan=False):
    """An event in seconds, or without times a label of the whole file. `row` is its place in the review."""

    start: float | None = None
    end: float | None = None
    label: Annotated[str, Field(max_length=1000), AfterValidator(_label)]
    row: Annotated[int, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _has_both_times(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("An event has a start and an end, or neither.")
        return self

    @property
    def event(self) -> Stated:
        return Stated(self.start or 0.0, WHOLE if self.end is None else self.end, self.label)


class Seen(BaseModel):
    """The version of a recording's review that a page has on its screen."""

    version: str


class Change(Seen):
    """A recording with no marks is not reviewed, and leaves the manifest."""

    marks: list[Mark]
    patient: Annotated[str, Field(max_length=1000), AfterValidator(lambda text: " ".join(text.split()))] = ""


class StaleError(RespiroError):
    """A page would change a review that it has not seen."""


class Reviews:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = RLock()
        self._editor: ManifestEditor | None = ManifestEditor(path)
        # A recording that is not reviewed has no row to hold its patient.
        self._patients: dict[Path, str] = {}
        self._earlier: dict[Path, list[tuple[list[list[str]], str]]] = {}

    def overview(self) -> tuple[dict[Path, list[str]], list[str]]:
        """The labels of each reviewed file, and the patients' names."""
        with self._lock:
            editor = self._current()
            reviews = {file: editor.review(file) for file in editor.files}
        labels = {file: sorted({event.label for event in review.events}) for file, review in reviews.items()}
        return labels, sorted({review.patient for review in reviews.values()} - {""})

    def get(self, file: Path) -> dict[str, Any]:
        with self._lock:
            review = self._current().review(file)
            patient = review.patient if review.events else self._patients.get(file, "")
            marks = [
                {"start": None, "end": None, "label": event.label, "row": row}
                | ({} if event.end == WHOLE else {"start": event.start, "end": event.end})
                for row, event in enumerate(review.events)
            ]
            return {
                "marks": marks,
                "patient": patient,
                "channels": list(review.channels),
                "version": digest(marks, patient),
                "can_undo": bool(self._earlier.get(file)),
            }

    def change(self, file: Path, change: Change) -> dict[str, Any]:
        with self._writing(file, change) as editor:
            before, events = (editor.rows(file), self.get(file)["patient"]), editor.review(file).events
            for mark in change.marks:
                if mark.row is not None and mark.row >= len(events):
                    raise RespiroError(f"This recording has no row {mark.row}. Reload the page.")
                if (
                    all(mark.event[:3] != e[:3] for e in events)
                    and not 0 <= mark.event.start < mark.event.end
                ):
                    raise RespiroError("An event must start at 0 s or later, and end after it starts.")
            if change.marks or events:
                editor.change(file, [(mark.event, mark.row) for mark in change.marks], change.patient)
            self._patients[file] = change.patient
            self._earlier.setdefault(file, []).append(before)
            return self.get(file)

    def undo(self, file: Path, seen: Seen) -> dict[str, Any]:
        with self._writing(file, seen) as editor:
            if earlier := self._earlier.get(file):
                rows, patient = earlier[-1]
                if rows != editor.rows(file):
                    editor.restore(file, rows)
                self._patients[file] = patient
                earlier.pop()
            return self.get(file)

    @contextmanager
    def _writing(self, file: Path, seen: Seen) -> Iterator[ManifestEditor]:
        with self._lock, only_writer(self.path, wait_seconds=_WAIT_SECONDS):
            if seen.version != self.get(file)["version"]:
                raise StaleError("Another tab or program has changed this recording's labels.")
            try:
                yield self._current()
            except BaseException:
                self._editor = None  # It may hold what the file does not.
                raise

    def _current(self) -> ManifestEditor:
        if not self._editor or not self._editor.is_current:
            self._earlier.clear()  # The columns may have moved.
            self._editor = ManifestEditor(self.path)
        return self._editor


def find_manifest(folder: Path) -> Path:
    """`manifest.csv`; or if that is not there, the folder's only manifest; or else a new `manifest.csv`."""
    tables = [f for f in sorted(folder.glob("[!.~]*")) if f.suffix.lower() in (".csv", ".tsv", ".xlsx")]
    found = [file for file in tables if file.name.lower() == MANIFEST] or [
        file for file in tables if file.is_file() and not _is_predicted(file) and is_manifest(file)
    ]
    if len(found) != 1 or found[0].suffix.lower() == ".xlsx":
        if found:
            names = some([file.name for file in found])
            log.warning("Labels are not loaded from %s. To correct those, save them as %s.", names, MANIFEST)
        return folder / MANIFEST
    if not (path := found[0]).resolve().parent.samefile(folder):
        raise RespiroError(f"{path}: is a link to another folder. Copy the manifest itself here.")
    if _is_predicted(path):
        raise RespiroError(f"{path}: holds `predict`'s guesses, which nobody has reviewed. Rename it.")
    return path.resolve()


def _is_predicted(file: Path) -> bool:
    """The CSV of `predict` has a manifest's columns too."""
    return bool(re.match(r"\W*file\W+unit\W+start\W+end\W+label\W+p_", read_head(file)))
