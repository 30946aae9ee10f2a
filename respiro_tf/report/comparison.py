"""A comparison as a picture."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError
from respiro_tf.files import atomic
from respiro_tf.report.plots import ranking

_SUFFIXES = (".png", ".svg", ".pdf")


def write_comparison_plot(tables: Sequence[Mapping[str, Any]], out: Path) -> None:
    if out.suffix.lower() not in _SUFFIXES or out.is_dir():
        raise RespiroError(f"{out}: a plot is a file whose name ends in one of {', '.join(_SUFFIXES)}.")
    with atomic(out) as scratch:
        ranking(tables).savefig(scratch, dpi=150)
