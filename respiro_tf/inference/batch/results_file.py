"""The file of `predict --out`: written a recording at a time, and read back to resume."""

import csv
import io
import json
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from respiro_tf.errors import RespiroError
from respiro_tf.files import atomic, plain_cell, write_text
from respiro_tf.inference.batch.rows import csv_columns, csv_entry, csv_header, patients_csv, table_entry

_JSON_START = b'{"file": '
_EARLIER = "was written by an earlier release, with fewer fields"


class Written(NamedTuple):
    """A recording that the file holds, and the bytes that it takes. `failure` is why it could not be read."""

    file: str
    label: str
    uncertain: bool
    failure: str | None
    channel: int | None
    start: int
    end: int

    @classmethod
    def of(cls, entry: Mapping[str, Any], start: int = 0, end: int = 0) -> "Written":
        failure = entry["reason"] if entry["duration"] is None else None
        file, label = str(entry["file"]), str(entry["label"])
        return cls(file, label, bool(entry["uncertain"]), failure, entry["channel"], start, end)


class ResultsFile:
    """CSV or JSON Lines, by its name. Every row names its `model`, so the file needs no other beside it."""

    def __init__(self, path: Path, labels: Sequence[str], model: str) -> None:
        if path.suffix.lower() not in (".csv", ".jsonl") or path.is_dir():
            raise RespiroError(f"{path}: --out is a file whose name ends in .csv or .jsonl.")
        self.path = path
        self._labels, self._columns, self._model = labels, csv_columns(labels), model
        self._is_csv = path.suffix.lower() == ".csv"
        self._header = _encoded(csv_header(labels)) if self._is_csv else b""

    def read(self) -> list[Written]:
        """List the recordings, less a line that was cut short. Another model's file is refused."""
        with self.path.open("rb") as file:
            opening = self._header or _JSON_START
            if not opening.startswith(found := file.read(len(opening))):
                if self._is_csv and b",uncertain,model\n" in found:
                    raise self._refusal(_EARLIER)
                is_similar = self._is_csv and found.startswith(b"file,unit,")
                raise self._refusal("was made by another model, or saved by another program" * is_similar)
            file.seek(len(self._header))
            return list(self._read_csv(file) if self._is_csv else self._read_json(file))

    def entries(self, written: Sequence[Written]) -> Iterator[dict[str, Any]]:
        """Of recordings that `read` gave, the fields that their label files are made of."""
        with self.path.open("rb") as file:
            for recording in written:
                file.seek(recording.start)
                text = file.read(recording.end - recording.start).decode(errors="replace")
                yield (
                    table_entry(map(self._named, csv.reader(io.StringIO(text, newline=""))))
                    if self._is_csv
                    else json.loads(text)
                )

    def keep(self, written: Sequence[Written], *, without: Collection[Written] = ()) -> None:
        """Leave only the header and the given recordings, from the start of what `read` gave."""
        if without:
            with (
                atomic(self.path.resolve()) as scratch,
                self.path.open("rb") as old,
                scratch.open("wb") as new,
            ):
                new.write(old.read(len(self._header)))
                for recording in written:
                    content = old.read(recording.end - recording.start)
                    new.write(b"" if recording in without else content)
        elif written:
            os.truncate(self.path, written[-1].end)
        else:
            self.path.write_bytes(self._header)

    def write_patients(self, patients: Sequence[Mapping[str, Any]]) -> None:
        lines = (json.dumps(patient) + "\n" for patient in patients)
        write_text(self.path, patients_csv(patients, self._labels) if self._is_csv else "".join(lines))

    @contextmanager
    def appending(self) -> Iterator[Callable[[Mapping[str, Any]], None]]:
        """Yield a function that adds an entry. Nothing waits in a buffer, so a kill loses none."""
        with self.path.open("ab", buffering=0) as file:

            def append(entry: Mapping[str, Any]) -> None:
                text = csv_entry(entry, self._labels) if self._is_csv else json.dumps(entry) + "\n"
                size, content = file.tell(), _encoded(text)
                try:
                    while content:
                        content = content[file.write(content) :]
                except OSError as error:
                    with suppress(OSError):
                        file.truncate(size)  # A full disk leaves no half of a row.
                    raise OSError(error.errno, error.strerror, str(self.path)) from error

            yield append
            os.fsync(file.fileno())

    def _read_json(self, file: BinaryIO) -> Iterator[Written]:
        for number, line in enumerate(_whole_lines(file), 1):
            try:
                entry = json.loads(line)
                if "model" in entry and "channel" not in entry:
                    raise self._refusal(_EARLIER)
                self._check_model(entry["model"])
                written = Written.of(entry, file.tell() - len(line), file.tell())
            except (ValueError, KeyError, TypeError) as error:
                raise self._refusal(line=number) from error
            yield written

    def _read_csv(self, file: BinaryIO) -> Iterator[Written]:
        reader = csv.reader((line.decode(errors="replace") for line in _whole_lines(file)), strict=True)
        start, last = file.tell(), None
        try:
            for row in map(self._named, reader):
                self._check_model(row["model"])
                if row["unit"] == "recording":
                    yield from [last] if last else []
                    last = Written.of(table_entry([row]), start)
                if not last or last.file != row["file"]:
                    raise self._refusal(line=reader.line_num + 1)
                last = last._replace(end=(start := file.tell()))
        except (ValueError, KeyError) as error:
            raise self._refusal(line=reader.line_num + 1) from error
        except csv.Error as error:
            if file.read(1):  # At the end, it is only a quoted cell that was cut short.
                raise self._refusal(line=reader.line_num + 1) from error
        yield from [last] if last else []

    def _named(self, cells: list[str]) -> dict[str, str]:
        return dict(zip(self._columns, map(plain_cell, cells), strict=True))

    def _check_model(self, model: str) -> None:
        if model != self._model:
            raise RespiroError(
                f"{self.path}: was made by another model, or with another --events, --device or --channel "
                f"({model}, and this is {self._model}). Give the same again, or choose another --out."
            )

    def _refusal(self, cause: str = "", *, line: int | None = None) -> RespiroError:
        place = f"{self.path}, line {line}" if line else self.path
        cause = cause or "is not as `predict --out` wrote it"
        return RespiroError(f"{place}: {cause}, so it cannot be resumed. Choose another --out.")


def _whole_lines(file: BinaryIO) -> Iterator[bytes]:
    while (line := file.readline()).endswith(b"\n"):
        yield line


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
