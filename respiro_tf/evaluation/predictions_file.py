"""A table of predictions that any model may have made. `docs/extending.md` describes its columns."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.tables import SUFFIXES, read_table
from respiro_tf.corpus.splits import Split
from respiro_tf.corpus.tasks import CUSTOM, NORMAL_NAMES, get_task
from respiro_tf.corpus.types import Example
from respiro_tf.errors import RespiroError
from respiro_tf.files import csv_text, plain_cell, write_text
from respiro_tf.runs.card import ModelCard
from respiro_tf.text import Row, to_number, to_seconds

_SETTINGS = ("task", "split", "split_seed")
_COLUMNS = ("recording", "start", "end", "predicted", *_SETTINGS)
_PROBABILITY = re.compile(r"p[_ -](.+)")
# Rounding each of many probabilities to two decimals moves their sum this far.
_ROUNDING = 0.05


@dataclass(frozen=True)
class Answer:
    """One row. Without a `span`, in seconds, it is for a recording's only example."""

    place: str
    recording: str
    span: tuple[float, float] | None
    label: str


@dataclass(frozen=True)
class PredictionsFile:
    """`labels` are those that have a column of probabilities. A setting that is not given is None."""

    path: Path
    answers: list[Answer]
    labels: list[str]
    task: str | None
    split: str | None
    split_seed: int | None


def is_predictions_file(model: str | os.PathLike[str]) -> bool:
    return Path(model).suffix.lower() in SUFFIXES and not Path(model).is_dir()


def write_predictions(
    path: Path, examples: Sequence[Example], probabilities: np.ndarray, card: ModelCard
) -> None:
    if path.suffix.lower() != ".csv":
        raise RespiroError(f"{path}: predictions are written to a name that ends in .csv.")
    rows = (
        {"recording": e.recording.name, "start": e.start, "end": e.end}
        | {f"p_{label}": round(float(p), 6) for label, p in zip(card.labels, row, strict=True)}
        | {name: getattr(card, name) for name in _SETTINGS}
        for e, row in zip(examples, probabilities, strict=True)
    )
    write_text(path, csv_text(rows))


def read_predictions(path: Path) -> PredictionsFile:
    if not path.is_file():
        raise RespiroError(f"{path}: no such file of predictions.")
    if not (table := read_table(path, is_header=_is_header)):
        raise RespiroError(
            f"{path}: predictions need a header with the column 'recording', and either 'predicted' or a "
            "probability for each label, such as 'p_normal'."
        )
    header, body = table
    names = [_column(cell) for cell in header.cells]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise RespiroError(f"{header.place}: the column '{twice[0]}' is given twice. Keep one.")
    if ("start" in names) != ("end" in names):
        raise RespiroError(f"{header.place}: give both 'start' and 'end', or neither.")
    rows = [(row.place, _by_column(row, header, names)) for row in body if row.cells != header.cells]
    if not rows:
        raise RespiroError(f"{path}: has no rows below its header.")
    labels = [name.removeprefix("p_") for name in names if name.startswith("p_")]
    task, split, seed = (_setting(rows, name) for name in _SETTINGS)
    try:
        get_task(task or CUSTOM)
        Split.parse(split or "official")
    except RespiroError as error:
        raise RespiroError(f"{path}: {error}") from error
    if seed and not re.fullmatch(r"\d+([.,]0+)?", seed):
        raise RespiroError(f"{rows[0][0]}: split_seed must be a whole number; found '{seed}'.")
    answers = [
        Answer(place, cells["recording"], _span(place, cells), _label(place, cells, labels))
        for place, cells in rows
    ]
    return PredictionsFile(path, answers, labels, task, split, int(to_number(seed) or 0) if seed else None)


def _column(cell: str) -> str:
    """Our name for a column, or nothing for one that is not read."""
    name = " ".join(cell.lower().split())
    if match := _PROBABILITY.fullmatch(name):
        return f"p_{plain_label(match[1])}"
    return name if (name := re.sub("[ -]", "_", name)) in _COLUMNS else ""


def _is_header(cells: list[str]) -> bool:
    names = [_column(cell) for cell in cells]
    return "recording" in names and any(name == "predicted" or name.startswith("p_") for name in names)


def _by_column(row: Row, header: Row, names: list[str]) -> dict[str, str]:
    if any(row.cells[len(names) :]):
        raise RespiroError(
            f"{row.place}: has {len(row.cells)} cells, and the header {len(header.cells)}. "
            "Quote any cell that holds the delimiter, such as a decimal comma."
        )
    cells = row.cells + [""] * len(names)
    return {name: plain_cell(cell) for name, cell in zip(names, cells, strict=False) if name}


def _setting(rows: Iterable[tuple[str, dict[str, str]]], name: str) -> str | None:
    found = None
    for place, cells in rows:
        value = cells.get(name, "").lower()
        if value and value != (found := found or value):
            raise RespiroError(f"{place}: {name} is '{value}', and '{found}' above. Keep one in each file.")
    return found


def _span(place: str, cells: dict[str, str]) -> tuple[float, float] | None:
    if not (cells.get("start") or cells.get("end")):
        return None
    start, end = to_seconds(cells["start"]), to_seconds(cells["end"])
    if start is None or end is None:
        raise RespiroError(
            f"{place}: start and end must be seconds; found '{cells['start']}' and '{cells['end']}'."
        )
    return start, end


def _label(place: str, cells: dict[str, str], labels: list[str]) -> str:
    """`predicted` comes first, since its model may have thresholds of its own."""
    if "predicted" in cells:
        if not (label := plain_label(cells["predicted"])):
            raise RespiroError(f"{place}: 'predicted' is empty. Give every row a label.")
        return label
    values = {}
    for label in labels:
        if (value := to_number(cell := cells[f"p_{label}"])) is None or not 0 <= value <= 1:
            raise RespiroError(f"{place}: p_{label} must be a probability from 0 to 1; found '{cell}'.")
        values[label] = value
    if abs((total := sum(values.values())) - 1) > _ROUNDING:
        raise RespiroError(
            f"{place}: the probabilities sum to {total:.3g}, not 1. Give a column for every label, "
            "or the chosen label as 'predicted'."
        )
    # Of equals, the same one wins in any order of the columns.
    return min(labels, key=lambda label: (-values[label], label not in NORMAL_NAMES, label))
