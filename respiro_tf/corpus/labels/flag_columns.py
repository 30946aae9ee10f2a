"""A manifest with a yes-or-no column for each sound, in place of `label`."""

import re

from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.track import to_flag
from respiro_tf.corpus.overlaps import CRACKLES, WHEEZES, one_label
from respiro_tf.corpus.types import UNUSABLE
from respiro_tf.errors import RespiroError
from respiro_tf.text import Row

_JOINED = (*CRACKLES, *WHEEZES, "both")
_SOUNDS = (*_JOINED, "rub", "pleural rub", "squawk", "abnormal", "normal", UNUSABLE)
_FILLER = re.compile(
    r"^(has|is|any|with|contains)\s?|\s?(present|presence|flag|heard|yn|y n|yes no|0 1|1 0)$"
)


def flag_columns(header: list[str]) -> dict[int, str]:
    """The sound that each column of flags is named after."""
    words = (_FILLER.sub("", re.sub(r"[\W_]+", " ", cell.lower()).strip()) for cell in header)
    return {index: label for index, label in enumerate(map(plain_label, words)) if label in _SOUNDS}


def with_label_column(header: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """The same table with the flags taken out, and a first column of the labels that they stand for."""
    flags = flag_columns(header.cells)
    rows = [row for row in rows if row.cells != header.cells]
    # A table may mark only what is there. One that writes its noes leaves a cell empty when it does not know.
    has_noes = any(to_flag(_cell(row, index)) is False for row in rows for index in flags)

    def others(row: Row) -> list[str]:
        return [cell for index, cell in enumerate(row.cells) if index not in flags]

    labelled = [Row(row.place, [_label(row, header, flags, has_noes=has_noes), *others(row)]) for row in rows]
    return Row(header.place, ["label", *others(header)]), labelled


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _label(row: Row, header: Row, flags: dict[int, str], *, has_noes: bool) -> str:
    heard = set()
    for index, label in flags.items():
        if (flag := to_flag(cell := _cell(row, index))) is None and (cell or has_noes):
            raise RespiroError(
                f"{row.place}: '{header.cells[index]}' must be 1 or 0, or yes or no; found '{cell}'."
            )
        heard |= {label} if flag else set()
    if UNUSABLE in heard:
        return UNUSABLE
    if "normal" in heard and len(heard) > 1:
        raise RespiroError(f"{row.place}: is {' and '.join(sorted(heard))} at once. Keep one.")
    if not heard and "normal" in flags.values():
        if len(flags) == 1:
            return "abnormal"
        raise RespiroError(f"{row.place}: is neither normal nor any sound. Mark one, or remove the row.")
    heard = heard - {"abnormal"} or heard or {"normal"}
    return one_label(heard) if heard <= {*_JOINED} else "+".join(sorted(heard))
