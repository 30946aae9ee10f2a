"""A table of the user's own recordings. `docs/own-data.md` describes its columns."""

import csv
import io
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from respiro_tf.audio.decode import SUFFIXES as AUDIO_SUFFIXES
from respiro_tf.corpus.discovery.audio_index import AudioIndex
from respiro_tf.corpus.discovery.listing import list_audio
from respiro_tf.corpus.discovery.paths import folded, locate
from respiro_tf.corpus.discovery.user_recordings import NO_PATIENTS, PARTS, own_recording, patient_name
from respiro_tf.corpus.labels.flag_columns import flag_columns, with_label_column
from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.tables import NO_VALUE, SUFFIXES, read_table
from respiro_tf.corpus.labels.time_columns import TimeColumns
from respiro_tf.corpus.labels.track import Labelled, decimal, qualified, qualifier_fault, qualifiers
from respiro_tf.corpus.types import OWN, WHOLE, Corpus, Recording, Stated
from respiro_tf.errors import RespiroError, some, suggest
from respiro_tf.text import Row, to_number

_COLUMNS = {
    "path": "path|file|filename|filepath|audio|audiofile|audiopath",
    "label": "label|class",
    "patient": "patient|patientid|subject|subjectid",
    "device": "device|stethoscope",
    "channel": "channel",
    "site": "site",
    "part": "part|split",
    "tier": "tier",
    "exact": "exact",
}
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", NO_VALUE.lower())
_NO_PART = "unassigned"


def read(path: Path) -> Corpus:
    if path.suffix.lower() not in SUFFIXES:
        raise RespiroError(
            f"{path}: is not a label file that we know, and a manifest is a CSV, TSV or xlsx file. "
            "Save it as one, or give a folder."
        )
    table = read_table(path, is_header=is_header)
    layout = "a manifest"
    if not table and (table := read_table(path, is_header=_is_header_of_flags)):
        layout += f" with a column for each sound: {', '.join(flag_columns(table[0].cells).values())}"
        table = with_label_column(*table)
    if not table or not table[1]:
        raise RespiroError(
            f"{path}: a manifest needs a header with the columns 'path' and 'label', and rows below it."
        )
    reader = RowReader(path, *table)
    recordings: dict[str, Recording] = {}
    events: dict[str, list[Stated]] = {}
    for entry in filter(None, map(reader.read, table[1])):
        recordings[entry.recording.name] = entry.recording
        events.setdefault(entry.recording.name, []).append(entry.event)
    found = [replace(recordings[name], stated=tuple(events[name])) for name in sorted(events)]
    return Corpus(OWN, path, found, reader.warnings, layout=layout)


def read_sites(path: Path) -> Iterator[tuple[str, Recording, str | None, str | None]]:
    """Yield each row's place, recording, patient and site. Labels and times need not be there."""
    table = read_table(path, is_header=is_header) or read_table(path, is_header=_has_paths)
    if not table:
        return
    reader = RowReader(path, *table)
    columns = {
        name: n for name, n in reader.columns.items() if name in ("path", "patient", "site", "channel")
    }
    spellings: dict[str, str | None] = {}
    for row in filter(reader.is_entry, table[1]):
        values = _values(row, columns, width=len(table[0].cells))
        recording = _recording(row, values, *reader.find(values["path"], row))
        patient = spellings.setdefault(recording.patient, values.get("patient"))
        yield row.place, recording, patient, values.get("site")


class ManifestRow(NamedTuple):
    """What one row says. `values` has its cells that are not empty, by our names for their columns."""

    recording: Recording
    event: Stated
    values: dict[str, str]


class RowReader:
    """Reads the rows below a header. `columns` has the index of each that it knows."""

    def __init__(self, path: Path, header: Row, rows: list[Row]) -> None:
        self._path, self._folder, self._header, self._rows = path, path.parent, header, rows
        self._warnings: list[str] = []
        self.times = TimeColumns(header, rows)
        self.columns = _columns(header, self.times.columns | self.times.rate_column, self._warnings)
        self._drop_foreign_qualifiers(rows)
        patients = (cell for row in rows for cell in row.cells[self.columns.get("patient", 0) :][:1])
        if {"unit", "model"} <= set(header.cells) and not any(patients):
            self.columns.pop("patient", None)  # A table of `predict` has this column even where it is empty.
        self._files: dict[str, tuple[Path, str]] = {}
        self._searched: dict[Path, tuple[str, bool]] = {}
        self._spellings: dict[str, Path] = {}
        self._recordings: dict[str, Recording] = {}
        self._devices: dict[str, str] = {}

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings, *self.times.warnings, *[NO_PATIENTS] * ("patient" not in self.columns)]

    def is_entry(self, row: Row) -> bool:
        """A repeated header and a row of totals are not."""
        others = {cell for n, cell in enumerate(row.cells) if cell != NO_VALUE or n in self.columns.values()}
        return row.cells != self._header.cells and any(others)

    def read(self, row: Row) -> ManifestRow | None:
        """Refuse a row that contradicts an earlier one."""
        if not self.is_entry(row):
            return None
        entry = self.parse(row)
        if self._recordings.setdefault(entry.recording.name, entry.recording) != entry.recording:
            raise RespiroError(
                f"{row.place}: {entry.values['path']} has another patient, device or part above. Keep one."
            )
        return entry

    def parse(self, row: Row) -> ManifestRow:
        values = _values(row, self.columns, width=len(self._header.cells))
        file, name = self.find(values["path"], row)
        recording = _recording(row, values, file, name)
        if device := values.get("device"):
            recording = replace(recording, device=self._devices.setdefault(folded(device), device))
        stated = Stated(*self.times.span(row, values, file), plain_label(values["label"]))
        return ManifestRow(recording, qualified(stated, values), values)

    def _drop_foreign_qualifiers(self, rows: list[Row]) -> None:
        for row in (row for row in rows if row.cells != self._header.cells):
            cells = {name: "".join(row.cells[index:][:1]) for name, index in self.columns.items()}
            for name in ("tier", "exact"):
                cell = "" if cells.get(name, "").lower() in _MISSING else cells[name]
                if fault := qualifier_fault(name, cell, plain_label(cells.get("label", ""))):
                    self._warnings.append(f"{row.place}: {fault}, so the column '{name}' is ignored.")
                    del self.columns[name]

    def find(self, cell: str, row: Row) -> tuple[Path, str]:
        """A name that is not where it says is looked for below, unless its neighbours are where they say."""
        if cell in self._files:
            return self._files[cell]
        file = said = locate(self._folder, cell)
        is_bare = not cell.lower().endswith(AUDIO_SUFFIXES)
        if not os.path.isfile(file) and (is_bare or file.parent not in self._true_folders):  # noqa: PTH113
            file = self._index.named(self._path, [cell], strictly=True) or file
        other, was_searched = self._searched.setdefault(file, (cell, file != said))
        if (was_searched or file != said) and locate(self._folder, other).parent != said.parent:
            raise RespiroError(f"{row.place}: '{cell}' and '{other}' would both be {file}. Give whole paths.")
        file = self._spellings.setdefault(os.path.abspath(file), file)  # noqa: PTH100  (two links stay two)
        name = (file.relative_to(self._folder) if file.is_relative_to(self._folder) else file).as_posix()
        return self._files.setdefault(cell, (file, name))

    @cached_property
    def _true_folders(self) -> set[Path]:
        cells = {"".join(row.cells[self.columns["path"] :][:1]) for row in self._rows}
        files = (locate(self._folder, cell) for cell in cells)
        return {file.parent for file in files if os.path.isfile(file)}  # noqa: PTH113  (never raises)

    @cached_property
    def _index(self) -> AudioIndex:
        return AudioIndex(list_audio(self._folder, []))


def is_manifest(path: Path, *, or_flags: bool = False) -> bool:
    def fits(cells: list[str]) -> bool:
        return is_header(cells) or (or_flags and _is_header_of_flags(cells))

    try:
        return path.suffix.lower() in SUFFIXES and read_table(path, is_header=fits) is not None
    except RespiroError:
        return False


def is_header(cells: list[str]) -> bool:
    return {"path", "label"} <= set(map(_column, cells))


def _has_paths(cells: list[str]) -> bool:
    return "path" in map(_column, cells)


def _is_header_of_flags(cells: list[str]) -> bool:
    return bool(flag_columns(cells)) and _has_paths(cells)


def _column(cell: str) -> str | None:
    word = re.sub(r"[\W_]", "", cell.lower())
    return next((name for name, spellings in _COLUMNS.items() if re.fullmatch(spellings, word)), None)


def _columns(header: Row, times: dict[str, int], warnings: list[str]) -> dict[str, int]:
    columns = dict(times)
    ignored = []
    for index, cell in enumerate(header.cells):
        name = _column(cell)
        if name and columns.setdefault(name, index) != index:
            raise RespiroError(
                f"{header.place}: '{header.cells[columns[name]]}' and '{cell}' both mean {name}. Keep one."
            )
        if cell and not name and index not in times.values():
            ignored.append(cell)
    if ignored:
        known = ", ".join([*_COLUMNS, "start", "end"])
        warnings.append(f"These columns are ignored: {some(ignored)}. The known ones are {known}.")
    return columns


def _values(row: Row, columns: dict[str, int], *, width: int) -> dict[str, str]:
    if any(row.cells[width:]):
        raise RespiroError(
            f"{row.place}: has more cells than the header. Quote any value that holds the delimiter, "
            "such as a decimal comma."
        )
    values = {name: row.cells[index] if index < len(row.cells) else "" for name, index in columns.items()}
    if NO_VALUE in (values.get("start"), values.get("end"), values.get("duration")):
        raise RespiroError(
            f"{row.place}: a time is a formula with no result. Calculate and save the table, "
            "or empty both times to label the whole file."
        )
    values = {name: value for name, value in values.items() if value.lower() not in _MISSING}
    for name in ("path", "label", "patient", "part"):
        if name in columns and name not in values:
            raise RespiroError(f"{row.place}: the {name} is empty. Fill it in, or remove the row.")
    if any("\n" in value for value in values.values()):
        raise RespiroError(f"{row.place}: a value runs over several lines. Is a closing quote missing above?")
    return {
        name: value.removeprefix("'") if _needs_apostrophe(value) else value for name, value in values.items()
    }


def _recording(row: Row, values: dict[str, str], file: Path, name: str) -> Recording:
    channel, part = to_number(values.get("channel", "1")), values.get("part", "").lower()
    if channel is None or channel < 1 or not channel.is_integer():
        raise RespiroError(f"{row.place}: channels count from 1, found '{values['channel']}'.")
    if part and part not in (*PARTS, _NO_PART):
        raise RespiroError(
            f"{row.place}: there is no part '{part}'. {suggest(part, ('train', 'validation', 'test'))}"
        )
    patient = patient_name(values.get("patient", ""))
    return own_recording(
        file,
        name,
        patient=re.sub(r"^(\d+)[.,]0+$", r"\1", patient),  # A spreadsheet may turn 101 into 101.0.
        part=PARTS.get(part),
        channel=int(channel) if "channel" in values else None,
    )


def write(items: Sequence[Labelled], folder: Path) -> str:
    """Paths are written as seen from `folder`. A label of the whole file has no times."""
    details = [name for name in ("patient", "device", "part") if any(name in i.details for i in items)]
    channel = ["channel"] * any(item.channel for item in items)
    extras = sorted({name for item in items for s in item.stated for name in qualifiers(s)}, reverse=True)
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["path", "start", "end", "label", *details, *channel, *extras])
    for item in items:
        known = {"part": _NO_PART, **item.details}
        more = [*(inert(known.get(name, "")) for name in details), *(item.channel for _ in channel)]
        if set(path := relative_path(item.audio, folder)) & set("\r\n"):
            raise RespiroError(f"{path!r}: a manifest cannot spell a line break in a name. Rename the file.")
        for event in item.stated:
            times = ["", ""] if event.end == WHOLE else [decimal(event.start), decimal(event.end)]
            table.writerow([path, *times, inert(event.label), *more, *map(qualifiers(event).get, extras)])
    return text.getvalue()


def relative_path(audio: Path, folder: Path) -> str:
    file = audio.parent.resolve() / audio.name
    if file.anchor != folder.resolve().anchor:  # It is on another drive.
        return file.as_posix()
    path = Path(os.path.relpath(file, folder.resolve())).as_posix()
    return f"./{path}" if _needs_apostrophe(path) or path[0].isspace() else path


def _needs_apostrophe(text: str) -> bool:
    """Whether a cell would be taken for a formula or an empty one, or for such a text with its apostrophe."""
    bare = text.lstrip("'")
    return bare.startswith(tuple("=+-@")) or (bare != "" and bare.lower() in _MISSING)


def inert(text: str) -> str:
    return f"'{text}" if _needs_apostrophe(text) else text
