"""Reading text and small tables the same, however they were saved."""

import codecs
import csv
import json
import logging
import math
import re
import shlex
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 2**16
_DELIMITERS = "\t;,| "
_DECIMAL = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_NUMBER = re.compile(rf"[-+]?{_DECIMAL}(?:e[-+]?\d+)?", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):([0-5]\d(?:[.,]\d*)?)")


class NoRowsError(RespiroError):
    """A file has text, but none of it is the table that was expected."""


@dataclass(frozen=True)
class Row:
    """One line of a table, and where it stands, for messages."""

    place: str
    cells: list[str]


def read_text(path: Path, *, code_page: Callable[[bytes], str | None] = lambda raw: None) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` line ends and plain spaces.

    `code_page` may name another legacy encoding for a file that is not Unicode.
    """
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise RespiroError(f"{path}: cannot be read: {error.strerror}.") from error
    try:
        return _plain(_decode(raw, path, code_page))
    except UnicodeDecodeError as error:
        raise RespiroError(f"{path}: not text in a known encoding. Save it as UTF-8.") from error


def read_head(path: Path) -> str:
    """The start of any file, well enough to tell its format by. It never fails or warns."""
    try:
        if not path.is_file():  # Opening a pipe would wait.
            return ""
        with path.open("rb") as file:
            raw = file.read(_HEAD_BYTES)
    except OSError:
        return ""
    return _plain(raw.decode(_wide_encoding(raw) or "utf-8", "replace"))


def shell_command(words: Iterable[str]) -> str:
    """A command to paste into this system's shell. `cmd.exe` and PowerShell share only double quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    # Backslashes before the closing quote would escape it, unless they are doubled.
    return " ".join(
        word if re.fullmatch(r"[\w.:\\/-]+", word) else '"' + re.sub(r"(\\+)$", r"\1\1", word) + '"'
        for word in words
    )


def parse_json(text: str, place: Path | str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        line = f", line {error.lineno}" if isinstance(place, Path) else ""
        raise RespiroError(f"{place}{line}: not valid JSON: {error.msg}. Export it again.") from error
    except (ValueError, RecursionError) as error:
        raise RespiroError(
            f"{place}: its JSON is too deep, or has too long a number. Export it again."
        ) from error


def _plain(text: str) -> str:
    lines = re.sub(r"\r+\n?", lambda ends: "\n" if "\n" in ends[0] else "\n" * len(ends[0]), text)
    return lines.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a")


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw.count(0) > len(raw) // 4:
        return "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    return None


def _decode(raw: bytes, path: Path, code_page: Callable[[bytes], str | None]) -> str:
    if encoding := _wide_encoding(raw):
        return raw.decode(encoding)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        if encoding := code_page(raw):
            return raw.decode(encoding)
        text = raw.decode("cp1252")
        if word := re.search(r"\w{0,30}[^\W\x00-\x7f]\w{0,30}", text):
            log.warning(
                "%s is not UTF-8, and is read as Windows-1252. If '%s' looks wrong, save it as UTF-8.",
                path,
                word[0],
            )
        return text


def read_rows(
    path: Path, *, columns: tuple[str, ...], is_data: Callable[[list[str]], bool], more_columns: bool = False
) -> list[Row]:
    """Read a table whose columns come in a fixed order, skipping titles and headers above the data.

    `is_data` should accept anything that was meant as data, so that a mistyped first row is
    reported and not taken for a header. `more_columns` lets others follow, and drops them.
    """
    lines = [(n, line) for n, line in enumerate(read_text(path).split("\n"), 1) if not is_blank(line)]
    rows: list[Row] = []
    for number, line in lines:
        place, splits = f"{path}, line {number}", [split_cells(line, delimiter) for delimiter in _DELIMITERS]
        if not rows and not any(is_data(cells) for cells in splits if cells):
            if not more_columns:
                _check_order(line, columns, place)
            continue
        fitting = [c for c in splits if len(c) == len(columns) or (more_columns and len(c) > len(columns))]
        if not fitting:
            raise RespiroError(
                f"{place}: expected {len(columns)} columns ({', '.join(columns)}), found '{line.strip()}'."
            )
        rows.append(Row(place, fitting[0][: len(columns)]))
    if lines and not rows:
        raise NoRowsError(f"{path}: found no row of {', '.join(columns)}. Is this the right file?")
    return rows


def _check_order(header: str, columns: tuple[str, ...], place: str) -> None:
    """Refuse a header that names our columns in another order, since their values may look alike."""
    places = [header.lower().find(column[:5]) for column in columns]
    named = [found for found in places if found >= 0]
    if (
        named != sorted(named)
        and len(re.findall(r"[\t;,|]", header) or header.split()[1:]) == len(columns) - 1
    ):
        raise RespiroError(f"{place}: the columns must come in the order {', '.join(columns)}.")


def is_blank(line: str) -> bool:
    """Whether a line is empty or a comment. `#REF!` is a spreadsheet's error, not a comment."""
    return not line.strip(_DELIMITERS + '"') or bool(re.match(r"\s*#(?![A-Z]{3}|N/A)", line))


def split_cells(line: str, delimiter: str) -> list[str]:
    """Split one line, dropping quotes, stray spaces and the empty cells at its end."""
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def to_number(cell: str) -> float | None:
    """Read a number with a decimal point or comma; `None` if the cell is something else."""
    number = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
    return number if math.isfinite(number) else None


def to_seconds(cell: str) -> float | None:
    """Read a time in seconds, `m:ss.s` or `h:mm:ss.s`; `None` if the cell is something else."""
    if clock := _CLOCK.fullmatch(cell):
        hours, minutes, seconds = clock.groups("0")
        return round(3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", ".")), 9)
    return to_number(cell)
