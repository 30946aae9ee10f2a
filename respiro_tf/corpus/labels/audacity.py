"""Audacity's label files: a start, an end and a text on each line."""

import re
from collections.abc import Sequence
from pathlib import Path

from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.track import Labelled, Track, qualified, tab_cell, unnamed_warnings
from respiro_tf.corpus.types import Stated
from respiro_tf.errors import RespiroError
from respiro_tf.text import is_blank, read_text, split_cells, to_seconds

NAME = "Audacity"
SUFFIXES = (".txt",)
# A label has only its text, which may begin with one of these: `breath: inhale`.
TIERS = ("breath", "interference")

# Two times and a label, between tabs: surely meant as a label, even if no line can be read.
_MEANT_AS_LABEL = re.compile(r"\s*\d[\d.,:]* ?[a-z]{0,3}\t\d[\d.,:]* ?[a-z]{0,3}\t[^\t]*\s*")


def detect(head: str) -> bool:
    """Only the form that Audacity writes is sure. `read` also takes others, from a file beside its audio."""
    lines = [line for line in head.split("\n")[:5] if not is_blank(line) and not line.startswith("\\")]
    sure = [bool(_MEANT_AS_LABEL.fullmatch(line)) for line in lines]
    return any(sure) and all(is_sure or _is_unnamed(line) for is_sure, line in zip(sure, lines, strict=True))


def audio_stems(name: str) -> list[str]:
    return [name.rpartition(".")[0]]


def read(path: Path, warnings: list[str]) -> list[Track]:
    """Yields no track if the file is some other text."""
    events, faults, unnamed, lines = [], [], [], read_text(path).split("\n")
    for number, line in enumerate(lines, 1):
        # A line that begins with a backslash holds the frequencies of the label above.
        if is_blank(line) or line.lstrip().startswith("\\"):
            continue
        if _is_unnamed(line):
            unnamed.append(number)
        elif event := _event(line):
            events.append(event)
        elif events or _MEANT_AS_LABEL.fullmatch(line) or _begins_with_a_time(line):
            faults.append(
                f"{path}, line {number}: expected a start, an end and a label, found '{line.strip()}'."
            )
        else:
            faults.append("")  # A title, or a note.
    if not events and not any(map(_MEANT_AS_LABEL.fullmatch, lines)):
        return []
    for fault in filter(None, faults):
        raise RespiroError(fault)
    warnings += unnamed_warnings(path, unnamed)
    return [Track(tuple(events))]


def write(items: Sequence[Labelled]) -> str:
    events = [event for item in items for event in item.timed]
    return "".join(f"{event.start:.6f}\t{event.end:.6f}\t{tab_cell(_text(event))}\n" for event in events)


def _text(event: Stated) -> str:
    return f"{event.tier}: {event.label}" if event.tier in TIERS else event.label


def _stated(start: float, end: float, text: str) -> Stated:
    tier, _, label = text.partition(": ")
    stated = qualified(Stated(start, end, label), {"tier": tier})
    return stated if label and stated.tier in TIERS else Stated(start, end, text)


def _is_unnamed(line: str) -> bool:
    splits = (split_cells(line, delimiter) for delimiter in "\t; " + "," * line.rstrip().endswith(","))
    return any(len(cells) == 2 and None not in map(to_seconds, cells) for cells in splits)


def _begins_with_a_time(line: str) -> bool:
    return any(to_seconds(word) is not None for word in re.split(r"[\t; ]+", line.strip())[:2])


def _event(line: str) -> Stated | None:
    for cells in (*(split_cells(line, delimiter) for delimiter in "\t;,"), line.split(None, 2)):
        start, end = map(to_seconds, [*cells, "", ""][:2])
        if len(cells) == 3 and start is not None and end is not None:
            return _stated(start, end, plain_label(cells[2]))
    return None
