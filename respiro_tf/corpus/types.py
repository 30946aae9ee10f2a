"""What every reader yields."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from respiro_tf.corpus.overlaps import label_phases, resolve_overlaps

OWN = "own"
UNKNOWN_DEVICE = "unknown"
# As the end of what a file states: to the end of its recording.
WHOLE = math.inf
UNUSABLE = "unusable"
PHASES = ("inhale", "exhale")

Tier = Literal["sound", "breath", "interference"]


@dataclass(frozen=True, order=True)
class Annotation:
    """A stretch of a recording in seconds, with the finest label that its corpus gives.

    An `exact` label holds from edge to edge; any other, somewhere within. The labels of the `breath` tier
    are `inhale`, `exhale`, and `breath` for a whole one.
    """

    start: float
    end: float
    label: str
    tier: Tier = "sound"
    exact: bool = True


class Stated(NamedTuple):
    """A label as its file has it. `None` is what the file leaves open, and `corpus/tiers.py` settles.

    Besides a `Tier`, `tier` may be `cycle`, for a whole breath with the sound that is somewhere in it, or
    `aside`, for no sound but whatever else the label names.
    """

    start: float
    end: float
    label: str
    tier: str | None = None
    exact: bool | None = None


@dataclass(frozen=True)
class Recording:
    """One audio file and all that is known of it.

    `name` and `patient` begin with the kind of corpus, so that they stay distinct when corpora
    train together. `part` is the corpus's own `train` or `test`, and `subset` a division of it.
    `finding` is a label for the sound of the whole recording. Copies of one recording share a `take`.

    A reader fills in `stated`, from which the checks make the `annotations`. Those may overlap.
    """

    name: str
    path: Path
    patient: str
    device: str = UNKNOWN_DEVICE
    annotations: tuple[Annotation, ...] = ()
    part: str | None = None
    subset: str | None = None
    diagnosis: str | None = None
    finding: str | None = None
    channel: int | None = None
    duration: float = 0.0
    take: str | None = None
    stated: tuple[Stated, ...] = field(default=(), repr=False)

    @cached_property
    def events(self) -> tuple[Annotation, ...]:
        """The sound tier as tasks see it: in order of time, not overlapping, and with `both`."""
        return self.flatten([])

    def flatten(self, warnings: list[str]) -> tuple[Annotation, ...]:
        """Make the `events`, and name each overlap in `warnings`. A label of the whole file is in none.

        Where a file gives the phases as a tier and calls nothing normal, like HF_Lung's, they are the events.
        """
        sounds = [a for a in self.annotations if a.tier == "sound"]
        labels = {stated.label for stated in self.stated if stated.end == WHOLE}
        whole = {a for a in sounds if a.label in labels and (a.start, a.end) == (0, self.duration)}
        timed = [a for a in sounds if a not in whole]
        has_phases = any(stated.tier == "breath" for stated in self.stated)
        if has_phases and not whole and all(a.label != "normal" for a in timed):
            phases = [a for a in self.annotations if a.tier == "breath" and a.label in PHASES]
            timed = label_phases(phases, timed)
        return tuple(sorted([*whole, *resolve_overlaps(timed, self.path.name, warnings)]))


@dataclass
class Corpus:
    """The recordings of one `--data`, and the faults met in reading them.

    A corpus that `is_unsplit` was published with no parts. Beside others, all of it is for training.
    The recordings that are labelled `unusable` are kept apart from those that are trained on and scored.
    """

    kind: str
    path: Path
    recordings: list[Recording] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_unsplit: bool = False
    layout: str = "a public corpus, as it is published"
    unusable: list[Recording] = field(default_factory=list)

    @property
    def is_own(self) -> bool:
        """Whether this is a user's own data, and not a public corpus."""
        return self.kind == OWN

    @property
    def has_parts(self) -> bool:
        return any(recording.part for recording in self.recordings)

    @property
    def lacks_split(self) -> bool:
        """Whether nobody has set test patients aside, so that `train` does."""
        return (self.is_own or self.is_unsplit) and not self.has_parts

    @property
    def validation_patients(self) -> set[str]:
        """Those whom the data itself sets aside from its training part."""
        return {recording.patient for recording in self.recordings if recording.subset == "validation"}


@dataclass(frozen=True)
class Example:
    """One thing to classify, an event or a whole recording, with its label for a task."""

    recording: Recording
    start: float
    end: float
    label: str

    @property
    def key(self) -> str:
        return f"{self.recording.name}@{self.start:.4f}-{self.end:.4f}"

    @property
    def patient(self) -> str:
        return self.recording.patient

    @property
    def device(self) -> str:
        return self.recording.device
