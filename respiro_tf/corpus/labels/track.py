"""What a label format reads, and what it writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from respiro_tf.corpus.tiers import named_tier
from respiro_tf.corpus.types import Stated

_TIERS = ("", "sound", "breath", "interference", "cycle")
_FLAGS = dict.fromkeys(("1", "1.0", "yes", "y", "true", "t", "x", "present"), True)
_FLAGS |= dict.fromkeys(("0", "0.0", "no", "n", "false", "f", "absent"), False)


@dataclass(frozen=True)
class Track:
    """What a label file says of one recording.

    `audio` holds the paths that the file may mean, the likeliest first, if it names its audio.
    `channel` counts from 1. `details` may have a `patient`, a `device` and a `part`.
    """

    stated: tuple[Stated, ...]
    audio: tuple[str, ...] = ()
    channel: int | None = None
    details: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Labelled:
    """A recording whose labels are to be written. One that ends at `WHOLE` labels all of it."""

    audio: Path
    duration: float
    stated: tuple[Stated, ...]
    channel: int | None = None
    details: Mapping[str, str] = field(default_factory=dict)
    is_predicted: bool = False

    @property
    def timed(self) -> list[Stated]:
        """In order of time, each with an end in seconds and a label of one line."""
        timed = (
            s._replace(end=min(s.end, self.duration), label=" ".join(s.label.split())) for s in self.stated
        )
        return sorted(timed, key=lambda stated: stated[:3])


def unnamed_warnings(path: Path, lines: list[int]) -> list[str]:
    more = f", like {len(lines) - 1} more in this file" * (len(lines) > 1)
    return [f"{path.name}, line {line}: a label has no text, and is left out{more}." for line in lines[:1]]


def to_flag(cell: str) -> bool | None:
    """Read a yes or a no; `None` if the cell is something else."""
    return _FLAGS.get(cell.lower().replace(",", "."))


def qualifiers(stated: Stated) -> dict[str, str]:
    """The `tier` and `exact` of a label as they are written, if it has them."""
    cells = {"tier": stated.tier, "exact": {True: "yes", False: "no", None: None}[stated.exact]}
    return {name: cell for name, cell in cells.items() if cell}


def qualifier_fault(name: str, cell: str, label: str) -> str | None:
    """Why a cell cannot be a label's `tier` or `exact`, if so. Other tools use these words too."""
    if name == "exact":
        return f"'{cell}' is not yes or no" if cell and to_flag(cell) is None else None
    if cell.lower() not in _TIERS:
        return f"'{cell}' is not sound, breath, interference or cycle"
    is_misplaced = cell.lower() == "breath" and named_tier(label) != "breath"
    return f"the breath tier has inhale, exhale and breath, not '{label}'" if is_misplaced else None


def qualified(stated: Stated, cells: Mapping[str, str]) -> Stated:
    """The reverse of `qualifiers`. A cell that has a fault says nothing."""
    tier = cells.get("tier", "")
    is_tier = tier and not qualifier_fault("tier", tier, stated.label)
    return stated._replace(tier=tier.lower() if is_tier else None, exact=to_flag(cells.get("exact", "")))


def decimal(seconds: float) -> str:
    """Write a time with no exponent, which some readers do not take."""
    return f"{seconds:.9f}".rstrip("0").rstrip(".")


def tab_cell(text: str) -> str:
    """Between tabs, only a quote at the start would be taken for quoting."""
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text
