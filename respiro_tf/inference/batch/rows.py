"""An entry of `predict` as the rows of a table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from respiro_tf.files import csv_lines, plain_cell

_FIRST, _LAST = ("file", "unit", "start", "end", "label"), ("reason", "uncertain", "model")


def entry_rows(entry: Mapping[str, Any], labels: Sequence[str]) -> Iterator[list[Any]]:
    """A row for the file, followed in order of time by those of its events and its interference."""
    start = None if entry["duration"] is None else 0.0  # A file that cannot be read has no times.
    parts = [("event", event) for event in entry["events"]]
    parts += [("interference", span | {"label": "interference"}) for span in entry["interference"]]
    whole = {**entry, "start": start, "end": entry["duration"]}
    for unit, item in [("recording", whole), *sorted(parts, key=lambda part: part[1]["start"])]:
        found = {label: round(p, 6) for label, p in item.get("probabilities", {}).items()}
        yield [entry["file"], unit, item["start"], item["end"], item["label"], *map(found.get, labels)]


def table_columns(labels: Sequence[str], *, prefix: str = "p_") -> list[str]:
    return [*_FIRST, *(prefix + label for label in labels)]


def table_entry(rows: Iterable[list[str]]) -> dict[str, Any]:
    """The reverse of `csv_entry`, for the verdict and the events' times and labels."""
    whole, *parts = ([plain_cell(cell) for cell in row] for row in rows)
    events = [{"start": float(r[2]), "end": float(r[3]), "label": r[4]} for r in parts if r[1] == "event"]
    duration = float(whole[3]) if whole[3] else None
    return {"file": whole[0], "duration": duration, "label": whole[4], "reason": whole[-3], "events": events}


def csv_header(labels: Sequence[str]) -> str:
    return csv_lines([[*table_columns(labels), *_LAST]])


def csv_entry(entry: Mapping[str, Any], labels: Sequence[str]) -> str:
    last = [entry["reason"], "yes" if entry["uncertain"] else "no", entry["model"]]
    return csv_lines(row + last for row in entry_rows(entry, labels))
