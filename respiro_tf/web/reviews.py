"""The user's corrections: saved to the folder's manifest, checked against other writers, and undone."""

import os
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import RLock
from typing import Any

from respiro_tf.corpus.labels.manifest_editor import ManifestEditor, Review
from respiro_tf.corpus.tiers import named_tier
from respiro_tf.corpus.types import UNUSABLE, WHOLE, Stated
from respiro_tf.errors import RespiroError
from respiro_tf.files import digest, only_writer
from respiro_tf.web.changes import Change
from respiro_tf.web.ledger import Ledger, Saved

_WAIT_SECONDS, _UNDOABLE_STEPS = 5, 500
# The page rounds its times.
_SLACK_SECONDS = 0.01
_CHANGED = "Another tab or program has changed this recording's labels."


class StaleError(RespiroError):
    """A page would change a review that it has not seen."""


class Reviews:
    """Each change is one step. It returns the `step`'s name for `undo`, and the `stamps` before and after."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = RLock()
        self._editor: ManifestEditor | None = ManifestEditor(path)
        self._ledger = Ledger(path)
        self._stamp = uuid.uuid4().hex
        self._steps: dict[str, dict[Path, tuple[Saved, Saved]]] = {}

    def stamp(self) -> str:
        """A word that changes whenever any review does, or the fault of a manifest that cannot be read."""
        with self._lock:
            try:
                self._refresh()
            except RespiroError as error:
                return str(error)
            return self._stamp

    def overview(self, listed: Collection[Path]) -> dict[str, Any]:
        """Each file's `labels` and `patient`; those `overwritten` by another program; and the `missing`."""
        with self._lock:
            self._refresh()
            if self._missing(listed):
                self._editor = None  # Reading looks for files that have moved.
            editor = self._table
            known = {file for file in (*editor.files, *self._ledger.saved) if file in listed}
            return {
                "files": {f: (_labels(editor.review(f).events), self._patient(f)) for f in known},
                "overwritten": sorted(filter(self._is_overwritten, known)),
                "missing": [os.path.relpath(file, self.path.parent) for file in self._missing(listed)],
                "stamp": self._stamp,
            }

    def get(self, file: Path) -> dict[str, Any]:
        with self._lock:
            self._refresh()
            return self._review(file)

    def of_files(self, files: Sequence[Path]) -> list[Review]:
        with self._lock:
            editor = self._refresh()
            return [replace(editor.review(file), patient=self._patient(file)) for file in files]

    def change(self, file: Path, change: Change, *, seconds: float) -> dict[str, Any]:
        """`seconds` is the recording's length. Times that the manifest already has are not checked."""
        with self._step([file]) as (patients, receipt):
            if change.version != self._version(file):
                raise StaleError(_CHANGED)
            events = self._table.review(file).events
            present = {event[:2] for event in events}
            for mark in change.marks:
                if mark.row is not None and mark.row >= len(events):
                    raise RespiroError(f"This recording has no row {mark.row}. Reload the page.")
                start, end = times = mark.event[:2]
                if end != WHOLE and times not in present and not 0 <= start < end <= seconds + _SLACK_SECONDS:
                    raise RespiroError(
                        f"An event must end after it starts, and lie within the recording's {seconds:.2f} s. "
                        f"This one is from {start:g} to {end:g} s."
                    )
            if change.marks or events:
                self._table.change(file, [(mark.event, mark.row) for mark in change.marks], change.patient)
            patients[file] = change.patient
            receipt["review"] = self._review(file, change.patient)
        return receipt

    def name(self, seen: Mapping[Path, str], patient: str) -> dict[str, Any]:
        """Give one patient to files, each with the patient that the page shows for it."""
        with self._step(seen) as (patients, receipt):
            for file, shown in seen.items():
                if self._patient(file) not in (shown, patient):
                    raise StaleError(f"Another tab or program has changed the patient of {file.name}.")
                if self._is_overwritten(file):
                    raise StaleError(
                        f"Another program has changed {file.name}. Choose whose labels stay first."
                    )
                if events := self._table.review(file).events:
                    self._table.change(file, [(event, row) for row, event in enumerate(events)], patient)
                patients[file] = patient
        return receipt

    def rule(self, files: Sequence[Path], *, keep_ours: bool) -> dict[str, Any]:
        """Put back what the page had saved for files that are overwritten, or let the manifest stand."""
        with self._step(files, settles=True) as (patients, receipt):
            for file in filter(self._is_overwritten, files) if keep_ours else ():
                self._table.restore(file, self._ledger.saved[file].rows)
                patients[file] = self._ledger.saved[file].patient
        return receipt

    def adopt(self, file: Path, name: str) -> dict[str, Any]:
        """Give a file the rows of one that is missing, under the `name` that `overview` has for that."""
        gone = Path(os.path.normpath(self.path.parent / name))
        with self._step([file, gone]) as (_, receipt):
            if gone not in self._missing(()) or self._table.review(file).events:
                raise StaleError(f"Only a recording that is not reviewed can take the labels of {name}.")
            self._table.restore(file, self._table.rows(gone))
            self._table.restore(gone, [])
        return receipt

    def undo(self, step: str) -> dict[str, Any]:
        """Take a step back, if its recordings are as it left them. So no one undoes another's work."""
        if not (changed := self._steps.get(step)):
            raise StaleError("The server has forgotten that step, as it does when it is started again.")
        with self._step(changed) as (patients, receipt):
            if any(self._saved(file) != after for file, (_, after) in changed.items()):
                raise StaleError(_CHANGED)
            for file, (before, after) in changed.items():
                if before.rows != after.rows:
                    self._table.restore(file, before.rows)
                patients[file] = before.patient
        for spent in (step, receipt["step"]):
            self._steps.pop(spent, None)
        return receipt

    @contextmanager
    def _step(
        self, files: Collection[Path], *, settles: bool = False
    ) -> Iterator[tuple[dict[Path, str], dict[str, Any]]]:
        """Every write goes through here. Yields the files' patients, to change, and the receipt.

        A step that `settles` makes their rows ours even if it leaves them as they are.
        """
        with self._lock, only_writer(self.path, wait_seconds=_WAIT_SECONDS):
            editor = self._refresh()
            before, receipt = {file: self._saved(file) for file in files}, dict[str, Any]()
            patients = {file: saved.patient for file, saved in before.items()}
            try:
                with editor.at_once():
                    yield patients, receipt
            except BaseException:
                self._editor = None  # It may hold what the file does not.
                raise
            after = {file: self._saved(file, patients[file]) for file in files}
            stamp, self._stamp = self._stamp, uuid.uuid4().hex
            changed = {file: (before[file], after[file]) for file in files if before[file] != after[file]}
            self._ledger.add({file: after[file] for file in (files if settles else changed)})
            if changed:
                self._steps = dict([*self._steps.items(), (self._stamp, changed)][-_UNDOABLE_STEPS:])
            receipt |= {"step": self._stamp if changed else None, "stamps": [stamp, self._stamp]}

    def _refresh(self) -> ManifestEditor:
        if self._ledger.refresh() | (is_stale := not (self._editor and self._editor.is_current)):
            self._stamp = uuid.uuid4().hex
        if is_stale:
            self._editor = None
        return self._table

    @property
    def _table(self) -> ManifestEditor:
        self._editor = self._editor or ManifestEditor(self.path)
        return self._editor

    def _review(self, file: Path, typed: str | None = None) -> dict[str, Any]:
        """Here and below, `typed` is a patient's name that the ledger does not have yet."""
        review = self._table.review(file)
        return {
            "marks": [_mark(event, row) for row, event in enumerate(review.events)],
            "labels": _labels(review.events),
            "patient": self._patient(file, typed),
            "channels": list(review.channels),
            "version": self._version(file, typed),
        }

    def _patient(self, file: Path, typed: str | None = None) -> str:
        review, saved = self._table.review(file), self._ledger.saved.get(file)
        if review.events:
            return review.patient
        return (saved.patient if saved else "") if typed is None else typed

    def _version(self, file: Path, typed: str | None = None) -> str:
        events = [(round(e.start, 6), round(e.end, 6), *e[2:]) for e in self._table.review(file).events]
        return digest(events, self._patient(file, typed))

    def _saved(self, file: Path, typed: str | None = None) -> Saved:
        return Saved(self._table.rows(file), self._patient(file, typed), self._version(file, typed))

    def _is_overwritten(self, file: Path) -> bool:
        return file in self._ledger.saved and self._ledger.saved[file].version != self._version(file)

    def _missing(self, listed: Collection[Path]) -> list[Path]:
        return [f for f in self._table.files if f not in listed and not os.path.isfile(f)]  # noqa: PTH113


def _tier(event: Stated) -> str:
    return "interference" if event.label == UNUSABLE else event.tier or named_tier(event.label) or "sound"


def _mark(event: Stated, row: int) -> dict[str, Any]:
    start, end = (None, None) if event.end == WHOLE else event[:2]
    return {"start": start, "end": end, "label": event.label, "tier": _tier(event), "row": row}


def _labels(events: Sequence[Stated]) -> list[str]:
    """What a recording is listed under: `unusable`, or its sounds, or failing those whatever it has."""
    if any(event.label == UNUSABLE and event.end == WHOLE for event in events):
        return [UNUSABLE]
    return sorted({e.label for e in events if _tier(e) in ("sound", "cycle")} or {e.label for e in events})
