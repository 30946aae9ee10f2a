"""The times of a manifest: which columns hold them, and in what unit."""

import math
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from respiro_tf.audio.decode import channels_and_rate, open_audio
from respiro_tf.corpus.labels.track import decimal
from respiro_tf.corpus.types import WHOLE
from respiro_tf.errors import RespiroError
from respiro_tf.text import Row, to_number, to_seconds

# How many of each make a second.
_UNITS = dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
_UNITS |= dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"), 1000)
# Stands for the sample rate of a row's audio.
_SAMPLES = 10**9
_UNITS |= dict.fromkeys(
    ("sample", "samples", "samp", "smp", "sampleindex", "sampleidx", "samplenumber"), _SAMPLES
)
_RATE = re.compile(r"(sr|fs|sampl(e|ing)(rate|frequency))(hz)?")
_WORDS = ("start", "begin", "onset", "end", "stop", "offset", "duration", "dur", "length")
_HEADER = re.compile(rf"({'|'.join(_WORDS)})(?:time)?(?:(?:in)?({'|'.join(_UNITS)}))?")
_WITH_UNIT = re.compile(
    rf"(.*[\d.]) ?({'|'.join(u for u in _UNITS if _UNITS[u] != _SAMPLES)})", re.IGNORECASE
)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LIKE_START = re.compile(r"start|begin|onset|^from|^t.?(0|min)$", re.I)
_LIKE_END = re.compile(r"(?<![a-z])end|end$|stop|offset|^to\b|^to_|^t.?(1|max)$", re.I)
_LIKE_LENGTH = re.compile(r"^dur|duration|length|^n(um)?.?(samples|frames)$", re.I)
_AS_SECONDS = "Format the cells as text or as numbers, and give seconds, such as 3.2."


class TimeColumns:
    """`columns` has the index of `start`, and of `end` or `duration`; or nothing, if no row has times.

    `rate_column` has that of `rate`, if the times are samples and the table says at what rate.
    """

    def __init__(self, header: Row, rows: list[Row]) -> None:
        self.columns: dict[str, int] = {}
        self.rate_column: dict[str, int] = {}
        self.warnings: list[str] = []
        self._per_second: dict[str, int | None] = {}
        self._decimal_mark = "."
        self._seconds_of, self._channels_and_rate = cache(_seconds_of), cache(channels_and_rate)
        named = _named_times(header)
        has_offsets = "offset" in named and any("".join(row.cells[named["offset"][0] :][:1]) for row in rows)
        if "offset" in named and "onset" not in named and not has_offsets:
            del named["offset"]  # A speech tool leaves it empty for whole files.
        start: str | None = next((word for word in ("start", "begin", "onset") if word in named), None)
        ends: list[str] = [word for word in ("end", "stop", "duration", "dur", "length") if word in named]
        # An offset is where a sound ends if it has an onset, and otherwise where it lies in its file.
        if "offset" in named and start and not {"end", "stop"} & set(ends):
            ends = ["offset"] if start == "onset" else [*ends, "offset"]
        elif "offset" in named and not start and ends:
            start = "offset"
        if start and ends:
            second = "end" if ends[0] in ("end", "stop", "offset") else "duration"
            for role, word in (("start", start), (second, ends[0])):
                self.columns[role], self._per_second[role] = named[word]
            self._check_units(header, rows)
            if _SAMPLES in self._per_second.values():
                rates = [n for n, cell in enumerate(header.cells) if _RATE.fullmatch(_key(cell))]
                self.rate_column = {"rate": rates[0]} if rates else {}
        elif {"start", "end"} & set(named):
            raise RespiroError(
                f"{header.place}: the columns 'start' and 'end' (or 'duration') go together. Add the other."
            )
        else:
            _refuse_unknown_times(header, rows)

    def span(self, row: Row, values: Mapping[str, str], audio: Path) -> tuple[float, float]:
        """A row's start and end in seconds. `values` has its cells that are not empty."""
        cells = {role: values.get(role, "") for role in self.columns}
        if not any(cells.values()):
            return 0.0, WHOLE
        units = self._units(row.cells, audio, row.place)
        start, second = (_seconds(cell, self._per_second[role], units[role]) for role, cell in cells.items())
        if start is None or second is None:
            found = list(cells.values())
            if any(re.search(r"\d\s?[ap]\.?m\b|\d[-/]\d+[-/]\d|\d-[a-z]{3}", cell, re.I) for cell in found):
                raise RespiroError(
                    f"{row.place}: {found} is a spreadsheet's time of day or date format. {_AS_SECONDS}"
                )
            unit = "milliseconds" if 1000 in self._per_second.values() else "seconds or m:ss.s"
            unit = "whole numbers of samples" if _SAMPLES in self._per_second.values() else unit
            raise RespiroError(
                f"{row.place}: {' and '.join(cells)} must be {unit}, or both empty; found {found}."
            )
        end = round(start + second, 9) if "duration" in cells else second
        for cell, seconds in zip(cells.values(), (start, second), strict=True):
            if ":" in cell and seconds and not seconds % 60:
                self._check_whole_minutes(row, cell, seconds, max(start, end) > self._seconds_of(audio) + 1)
        return start, end

    def cells(self, start: float, end: float, row: list[str], audio: Path) -> dict[str, str]:
        """The reverse of `span`, in the table's own units and with its own decimal mark."""
        if end == WHOLE:
            return dict.fromkeys(self.columns, "")
        seconds = {"start": start, "end": end, "duration": end - start}
        units = self._units(row, audio, str(audio))
        return {
            role: str(round(units[role] * seconds[role]))
            if units[role] > 1
            else decimal(seconds[role]).replace(".", self._decimal_mark)
            for role in self.columns
        }

    def _units(self, cells: list[str], audio: Path, place: str) -> dict[str, float]:
        """How many of each time's unit make a second."""
        rate: float | None = 1
        if _SAMPLES in self._per_second.values():
            cell = "".join(cell for n in self.rate_column.values() for cell in cells[n : n + 1])
            rate = to_number(cell) if cell else self._channels_and_rate(audio)[1]
            if not rate or rate < 1000:
                raise RespiroError(f"{place}: the sample rate must be in Hz, such as 8000; found '{cell}'.")
        return {role: (rate if unit == _SAMPLES else unit) or 1 for role, unit in self._per_second.items()}

    def _check_whole_minutes(self, row: Row, cell: str, seconds: float, is_outside: bool) -> None:
        minutes = int(seconds // 60)
        problem = (
            f"{row.place}: '{cell}' is {seconds:g} s, but a spreadsheet's time format makes that of a typed "
            f"{minutes // 60}:{minutes % 60:02}, which it takes for hours and minutes."
        )
        if is_outside:
            raise RespiroError(f"{problem} The event reaches past the end of its audio. {_AS_SECONDS}")
        if self._has_only_whole_minutes and not self.warnings:
            self.warnings.append(f"{problem} Every time is a whole minute. {_AS_SECONDS}")

    def _check_units(self, header: Row, rows: list[Row]) -> None:
        names = [header.cells[index] for index in self.columns.values()]
        if set(self._per_second.values()) == {None, 1000}:
            raise RespiroError(
                f"{header.place}: of {names}, one is in milliseconds and the other has no unit. "
                "End both names in _ms or _s."
            )
        if set(self._per_second.values()) == {None, _SAMPLES}:
            raise RespiroError(
                f"{header.place}: of {names}, one is in samples and the other has no unit. "
                "End both names in _sample or _s."
            )
        cells = [
            (row, row.cells[index], self._per_second[role])
            for row in rows
            for role, index in self.columns.items()
            if index < len(row.cells)
        ]
        self._has_only_whole_minutes = not any((to_seconds(cell) or 0) % 60 for _, cell, _ in cells)
        self._decimal_mark = "," if any("," in cell for _, cell, _ in cells) else "."
        in_ms = [(row, cell) for row, cell, per_second in cells if per_second == 1000]
        # Beside 1200.500 or 0.000, the mark in 1.200 is surely a decimal one.
        if not any(re.search("[.,]", cell) and not _GROUPED.fullmatch(cell) for _, cell in in_ms):
            for row, cell in in_ms:
                if _GROUPED.fullmatch(cell) and not all(
                    _GROUPED.fullmatch(c) and c[-4:] == ".000" for _, c in in_ms
                ):
                    raise RespiroError(
                        f"{row.place}: '{cell}' milliseconds may be thousands or a fraction. "
                        "Write it without a separator, such as 1200."
                    )


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _named_times(header: Row) -> dict[str, tuple[int, int | None]]:
    """The index and unit of each column that names a time. Of one time in two units, seconds are used."""
    named: dict[str, tuple[int, int | None]] = {}
    for index, cell in enumerate(header.cells):
        name = re.sub(r"^(samples?)(start|begin|onset|end|stop|offset)$", r"\2\1", _key(cell))
        if match := _HEADER.fullmatch(re.sub(r"^n(um)?samples$", "lengthsamples", name)):
            word, per_second = match[1], _UNITS.get(match[2])
            earlier, its_unit = named.setdefault(word, (index, per_second))
            if earlier != index and word in ("start", "end") and (its_unit or 1) == (per_second or 1):
                raise RespiroError(
                    f"{header.place}: '{header.cells[earlier]}' and '{cell}' both mean {word}. Keep one."
                )
            if (per_second or 1) < (its_unit or 1):
                named[word] = (index, per_second)
    return named


def _seconds(cell: str, per_second: int | None, rate: float) -> float | None:
    if per_second == _SAMPLES:  # 1.600 may be thousands, and 0.2 is surely seconds.
        number = None if _GROUPED.fullmatch(cell) else to_number(cell)
        return round(number / rate, 9) if number is not None and number.is_integer() else None
    if match := _WITH_UNIT.fullmatch(cell):
        cell, per_second = match[1], _UNITS.get(match[2].lower())
        if per_second == 1000 and _GROUPED.fullmatch(cell):
            return None
    if per_second != 1000:
        return to_seconds(cell)
    number = to_number(cell)
    return None if number is None else round(number / per_second, 9)


def _seconds_of(audio: Path) -> float:
    try:
        with open_audio(audio) as file:
            return file.seconds
    except RespiroError:  # The checks of the corpus report it.
        return math.inf


def _refuse_unknown_times(header: Row, rows: list[Row]) -> None:
    """Ignoring times would label the whole file with each of its events."""
    cells = (pair for row in rows for pair in zip(header.cells, row.cells, strict=False))
    numeric = {name for name, cell in cells if to_seconds(cell) is not None}
    has_end = any(_LIKE_END.search(name) and not _LIKE_START.search(name) for name in numeric)
    has_length = any(map(_LIKE_LENGTH.search, numeric))
    for name in header.cells:
        is_start = (has_end and _LIKE_START.search(name)) or (
            has_length and re.match(r"(\w+[ _])?(offset|start)|from\b|t.?0$|time$|position", name, re.I)
        )
        if re.match("start|begin|onset", name, re.I) or (is_start and name in numeric):
            raise RespiroError(
                f"{header.place}: '{name}' is not known. Name the times 'start' and 'end', in seconds, "
                "or 'start_ms' and 'end_ms', or 'start_sample' and 'end_sample'."
            )
