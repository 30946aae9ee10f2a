"""An entry of `predict` as the rows of a table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from respiro_tf.files import csv_lines

_FIRST = ("file", "unit", "start", "end", "label")
# Every row repeats these of its recording.
_SHARED = ("reason", "uncertain", "model", "patient", "site", "channel")
_MEASURES = ("breaths", "breaths_per_minute", "pitch_hz", "phase")
_PATIENT = ("patient", "unit", "site", "file", "label")


def entry_parts(entry: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """The recording, followed in order of time by its periods, its events and its interference."""
    start = None if entry["duration"] is None else 0.0  # A file that cannot be read has no times.
    breaths = len(entry["breaths"]) or None
    yield "recording", {**entry, "start": start, "end": entry["duration"], "breaths": breaths}
    parts = [("period", period) for period in entry["course"]] + [("event", e) for e in entry["events"]]
    parts += [("interference", span | {"label": "interference"}) for span in entry["interference"]]
    yield from sorted(parts, key=lambda part: part[1]["start"])


def entry_rows(entry: Mapping[str, Any], labels: Sequence[str]) -> Iterator[list[Any]]:
    """The cells under `table_columns`, for each of `entry_parts`."""
    for unit, item in entry_parts(entry):
        yield [entry["file"], unit, item["start"], item["end"], item["label"], *_chances(item, labels)]


def table_columns(labels: Sequence[str], *, prefix: str = "p_") -> list[str]:
    return [*_FIRST, *(prefix + label for label in labels)]


def table_entry(rows: Iterable[Mapping[str, str]]) -> dict[str, Any]:
    """The reverse of `csv_entry`, for the verdict and the events' times and labels."""
    whole, *parts = rows
    events = [
        {"start": float(row["start"]), "end": float(row["end"]), "label": row["label"]}
        for row in parts
        if row["unit"] == "event"
    ]
    return dict(whole) | {
        "duration": float(whole["end"]) if whole["end"] else None,
        "channel": int(whole["channel"]) if whole["channel"] else None,
        "uncertain": {"yes": True, "no": False}[whole["uncertain"]],
        "events": events,
    }


def csv_columns(labels: Sequence[str]) -> list[str]:
    return [*table_columns(labels), *_SHARED, *(f"burden_{x}" for x in _sounds(labels)), *_MEASURES]


def csv_header(labels: Sequence[str]) -> str:
    return csv_lines([csv_columns(labels)])


def csv_entry(entry: Mapping[str, Any], labels: Sequence[str]) -> str:
    shared = [_yes(entry) if name == "uncertain" else entry[name] for name in _SHARED]
    return csv_lines(
        [*row, *shared, *map(item.get("burden", {}).get, _sounds(labels)), *map(item.get, _MEASURES)]
        for row, (_, item) in zip(entry_rows(entry, labels), entry_parts(entry), strict=True)
    )


def patients_csv(patients: Iterable[Mapping[str, Any]], labels: Sequence[str]) -> str:
    """A row for each patient, followed by one for each of their recordings."""
    rows: list[list[Any]] = [[*_PATIENT, *(f"p_{label}" for label in labels), "uncertain"]]
    for patient in patients:
        for unit, x in [("patient", patient), *(("recording", x) for x in patient["recordings"])]:
            file = x.get("file") or (None if patient["patient"] else patient["recordings"][0]["file"])
            rows.append([x["patient"], unit, x.get("site"), file, x["label"], *_chances(x, labels), _yes(x)])
    return csv_lines(rows)


def _chances(item: Mapping[str, Any], labels: Sequence[str]) -> list[float | None]:
    found = item.get("probabilities", {})
    return [round(found[label], 6) if label in found else None for label in labels]


def _yes(item: Mapping[str, Any]) -> str:
    return "yes" if item["uncertain"] else "no"


def _sounds(labels: Sequence[str]) -> list[str]:
    """The labels that can have a burden. A crackle with a wheeze counts for each of the two."""
    joint = {"wheeze+crackle", "both"} if "wheeze" in labels and any("crackle" in x for x in labels) else ()
    return [label for label in labels[1:] if label not in joint]
