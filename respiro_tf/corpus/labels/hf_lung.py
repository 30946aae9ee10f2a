"""HF_Lung's label files: a breath phase or a sound, a start and an end on each line."""

import re
from pathlib import Path

from respiro_tf.corpus.labels.track import Track
from respiro_tf.corpus.overlaps import WHEEZES
from respiro_tf.corpus.types import PHASES, Stated
from respiro_tf.errors import RespiroError
from respiro_tf.text import read_rows, to_seconds

NAME = "HF_Lung"
SUFFIXES = ("_label.txt",)

_LABELS = {"i": "inhale", "e": "exhale", "d": "crackle"} | {name: name for name in WHEEZES}
_LINE = re.compile(rf"^\W{{0,9}}({'|'.join(_LABELS)})\W{{1,9}}\d+[:.,\s]", re.I | re.M)


def detect(head: str) -> bool:
    return bool(_LINE.search(head))


def audio_stems(name: str) -> list[str]:
    return [name[: -len(SUFFIXES[0])]]


def read(path: Path, warnings: list[str]) -> list[Track]:
    return [Track(read_labels(path))]


def read_labels(path: Path) -> tuple[Stated, ...]:
    marks = []
    for row in read_rows(path, columns=("label", "start", "end"), is_data=_is_mark):
        label, (start, end) = _LABELS.get(row.cells[0].lower()), map(to_seconds, row.cells[1:])
        if label is None:
            raise RespiroError(
                f"{row.place}: the label '{row.cells[0]}' is not known. "
                "Use I, E, D, Wheeze, Stridor or Rhonchi."
            )
        if start is None or end is None:
            raise RespiroError(
                f"{row.place}: start and end must be such as 00:00:01.500, found {row.cells[1:]}."
            )
        marks.append(Stated(start, end, label, "breath" if label in PHASES else None, exact=True))
    return tuple(marks)


def _is_mark(cells: list[str]) -> bool:
    return cells[0].lower() in _LABELS or sum(to_seconds(cell) is not None for cell in cells[1:]) >= 2
