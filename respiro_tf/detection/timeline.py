"""What a scan gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field

UNUSABLE = "unusable"
SILENT = "The audio is silent."


@dataclass(frozen=True)
class Span:
    """A stretch of time, in seconds."""

    start: float
    end: float


@dataclass(frozen=True)
class Event:
    """A stretch of abnormal sound, in seconds."""

    start: float
    end: float
    label: str
    probabilities: dict[str, float]


@dataclass(frozen=True)
class Verdict:
    """A judgement of some audio as a whole. An `uncertain` one is too close to call."""

    label: str
    probabilities: dict[str, float]
    uncertain: bool


@dataclass(frozen=True)
class Timeline:
    """A recording's verdict and its `events`, over which it iterates.

    If `label` is `unusable`, `reason` says why and there are no probabilities. `interference` is where
    voice, coughing or handling covers the breath, and `uncertain` marks a verdict that is too close to
    call. Only a detector gives those two.
    """

    duration: float
    label: str
    probabilities: dict[str, float] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    interference: list[Span] = field(default_factory=list)
    uncertain: bool = False

    def __iter__(self) -> Iterator[Event]:
        return iter(self.events)
