"""Changing one recording's rows in a manifest, and keeping all else that it holds."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from respiro_tf.corpus.discovery.paths import as_on_disk, locate
from respiro_tf.corpus.discovery.user_recordings import patient_name
from respiro_tf.corpus.labels import manifest
from respiro_tf.corpus.labels.table_file import Line, TableFile
from respiro_tf.corpus.types import WHOLE, Stated
from respiro_tf.errors import RespiroError
from respiro_tf.text import Row


@dataclass(frozen=True)
class Review:
    """What a manifest says of one file: an event for each of its rows, in their order."""

    events: tuple[Stated, ...] = ()
    patient: str = ""
    channels: frozenset[int | None] = frozenset()
    site: str | None = None


class ManifestEditor:
    """A manifest as it was when it was read. One that training would refuse is refused here too.

    A manifest with a patient column may leave none empty, so a file whose patient is not named stands for
    its own, as it does where there is no such column.
    """

    def __init__(self, path: Path) -> None:
        self._folder = path.parent.resolve()
        self._table = TableFile(
            path, is_header=manifest.is_header, new_header=["path", "start", "end", "label"]
        )
        self._read_header()
        self._is_saving = True
        self._lines: dict[Path, list[Line]] = {}
        self._entries: dict[Line, manifest.ManifestRow] = {}
        real_folder = cache(self._real_folder)
        real_file = cache(lambda file: as_on_disk(real_folder(file.parent) / file.name))
        for line in self._table.rows:
            if entry := self._reader.read(self._row(line)):
                self._lines.setdefault(real_file(entry.recording.path), []).append(line)
                self._entries[line] = entry

    @property
    def is_current(self) -> bool:
        """Whether the file is still as it was read or saved."""
        return self._table.on_disk() == self._table.content

    @property
    def files(self) -> list[Path]:
        """Here and below, a file is named by its folder's real path."""
        return list(self._lines)

    def review(self, file: Path) -> Review:
        entries = [self._entries[line] for line in self._lines.get(file, [])]
        patient = entries[0].values.get("patient", "") if entries else ""
        return Review(
            tuple(entry.event for entry in entries),
            "" if patient and patient == self._stand_in(file) else patient,
            frozenset(entry.recording.channel for entry in entries),
            entries[0].values.get("site") if entries else None,
        )

    def rows(self, file: Path) -> list[dict[str, str]]:
        """A file's filled cells by their columns' names, so that `restore` works after columns have moved.

        The path and a patient's stand-in are left out, since they follow from the file.
        """
        names, implied = self._names(), {self._columns["path"]}
        if "patient" in self._columns and not self.review(file).patient:
            implied.add(self._columns["patient"])
        return [
            {names[n]: cell for n, cell in enumerate(self._padded(line.cells)) if cell and n not in implied}
            for line in self._lines.get(file, [])
        ]

    def restore(self, file: Path, rows: Sequence[Mapping[str, str]]) -> None:
        """Save `rows` as a file's. They may be another file's, or of an earlier state of the table."""
        names = self._names()
        if missing := list(dict.fromkeys(name for row in rows for name in row if name not in names)):
            self._add_columns(*(name.partition("\0")[0] for name in missing))
        old = self._lines.get(file, [])
        needed = {"path": self._path_cell(file), "part": "train"} if rows and not old else {}
        for name in {"path", "part"} & self._columns.keys() if old else ():
            needed[name] = old[0].cells[self._columns[name]]
        filling = {self._columns.get(name): cell for name, cell in needed.items()}
        columns = list(enumerate(self._names()))
        self._replace(file, [[row.get(name) or filling.get(n, "") for n, name in columns] for row in rows])

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Save the block's changes in one write at its end, or none of them if it fails."""
        self._is_saving, before = False, list(self._table.rows)
        try:
            yield
        finally:
            self._is_saving = True
        if self._table.rows != before:
            self._table.save()

    def change(self, file: Path, events: Sequence[tuple[Stated, int | None]], patient: str) -> None:
        """Save a file's events, each with the place among its present rows of the one that it was, if any.

        Such an event keeps its other cells. A new one gets those on which all the present rows agree.
        """
        before = self.review(file)
        if any(event.end != WHOLE for event, _ in events) and "start" not in self._columns:
            self._add_columns("start", "end")
        if events and patient and "patient" not in self._columns:
            self._add_columns("patient")
        old = [self._padded(line.cells) for line in self._lines.get(file, [])]
        shared = [cells[0] if len(set(cells)) == 1 else "" for cells in zip(*old, strict=True)]
        whole = self._recording_cells(file, patient, is_new=not old, is_renamed=patient != before.patient)
        rows = []
        for event, place in events:
            cells = self._padded(shared if place is None else old[place])
            was = None if place is None else before.events[place]
            changed = dict(whole)
            if not was or (was.start, was.end) != (event.start, event.end):
                changed |= self._reader.times.cells(event.start, event.end, cells, file)
            if not was or was.label != event.label:
                changed["label"] = manifest.inert(event.label)
                if not was or was.tier not in ("sound", "cycle"):  # The old tier may not suit the new label.
                    changed |= {"tier": "", "exact": ""}
            for name, cell in changed.items():
                if name in self._columns:
                    cells[self._columns[name]] = cell
            for name in (
                "path",
                "patient",
                "device",
                "channel",
                "part",
            ):  # Rows may spell one value in two ways.
                if old and name in self._columns and not cells[self._columns[name]]:
                    cells[self._columns[name]] = old[0][self._columns[name]]
            rows.append(cells)
        self._replace(file, rows)

    def _names(self) -> list[str]:
        """The header, with a number after each name that it repeats."""
        cells = self._table.header.cells
        return [f"{name}\0{cells[:n].count(name)}".removesuffix("\0" + "0") for n, name in enumerate(cells)]

    def _replace(self, file: Path, rows: list[list[str]]) -> None:
        """Save cells as a file's rows, in the place of its first."""
        old = self._lines.pop(file, [])
        untouched = {tuple(self._padded(line.cells)): line for line in old}
        filled = (self._filled(cells, file) for cells in rows)
        lines = [untouched.pop(tuple(cells), self._table.line(cells)) for cells in filled]
        for line in old:
            del self._entries[line]
        for line in lines:
            self._entries[line] = self._reader.parse(self._row(line))
        self._lines |= {file: lines} if lines else {}
        table, gone = self._table, set(old)
        place = table.rows.index(old[0]) if old else len(table.rows)
        table.rows[place:] = [*lines, *(line for line in table.rows[place:] if line not in gone)]
        if self._is_saving:
            table.save()

    def _recording_cells(self, file: Path, patient: str, *, is_new: bool, is_renamed: bool) -> dict[str, str]:
        cells = {"path": self._path_cell(file)} if is_new else {}
        if is_new or is_renamed:
            cells["patient"] = manifest.inert(patient or self._stand_in(file))
            # All of a patient's files stay in one part, or scores would be inflated.
            others = (self._entries[lines[0]].values for other, lines in self._lines.items() if other != file)
            kin = (
                v.get("part")
                for v in others
                if patient and patient_name(v.get("patient", "")) == patient_name(patient)
            )
            if part := next(kin, "train" if is_new else None):
                cells["part"] = part
        return cells

    def _real_folder(self, folder: Path) -> Path:
        real = Path(os.path.realpath(folder))
        return (
            as_on_disk(self._real_folder(real.parent) / real.name) if self._folder in real.parents else real
        )

    def _path_cell(self, file: Path) -> str:
        cell = manifest.relative_path(file, self._folder)
        is_text = cell.encode(errors="replace").decode() == cell and not set(cell) & set("\r\n")
        if not is_text or locate(self._folder, cell.strip()) != file:
            raise RespiroError(f"{file}: a manifest cannot spell this name. Rename the file.")
        return cell

    def _stand_in(self, file: Path) -> str:
        return file.as_posix().removeprefix(f"{self._folder.as_posix()}/").strip()

    def _add_columns(self, *names: str) -> None:
        table, owners = self._table, {line: file for file, lines in self._lines.items() for line in lines}
        header, table.header = table.header, table.line([*table.header.cells, *names])
        self._read_header()
        self._lines, self._entries = {}, {}
        for place, line in enumerate(table.rows):
            if file := owners.get(line):
                table.rows[place] = line = table.line(self._filled(line.cells, file))
                self._lines.setdefault(file, []).append(line)
                self._entries[line] = self._reader.parse(self._row(line))
            elif line.cells == header.cells:
                table.rows[place] = table.line(table.header.cells)

    def _read_header(self) -> None:
        rows = [self._row(line) for line in self._table.rows]
        self._reader = manifest.RowReader(
            self._folder / self._table.path.name, self._row(self._table.header), rows
        )
        self._columns = self._reader.columns

    def _padded(self, cells: list[str]) -> list[str]:
        width = len(self._table.header.cells)
        return (cells + [""] * width)[:width]

    def _filled(self, cells: list[str], file: Path) -> list[str]:
        """Cells from before the table had all its columns."""
        cells = self._padded(cells)
        if "patient" in self._columns and not cells[self._columns["patient"]]:
            cells[self._columns["patient"]] = manifest.inert(self._stand_in(file))
        return cells

    def _row(self, line: Line) -> Row:
        return Row(
            f"{self._table.path}, line {line.number}" if line.number else str(self._table.path), line.cells
        )
