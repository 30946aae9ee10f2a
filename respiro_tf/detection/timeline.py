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
    """A stretch of abnormal sound, in seconds.

    `pitch_hz` is a wheeze's lowest strong partial, or None where it cannot be told. `phase` is for `inhale`
    or `exhale`. It is None, since no detector has told those apart well enough.
    """

    start: float
    end: float
    label: str
    probabilities: dict[str, float]
    pitch_hz: float | None = None
    phase: str | None = None


@dataclass(frozen=True)
class Period:
    """Half a minute of a long recording. An abnormal `label` makes it part of an episode."""

    start: float
    end: float
    label: str
    burden: dict[str, float]
    breaths_per_minute: float | None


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
    call. Only a detector gives those two, and `breaths` with their rate.

    `burden` is each sound's share of the usable time. A recording of over a minute has a `course`.
    `duration` and every `start` and `end` are in seconds.

    >>> timeline = respiro_tf.load().scan(audio, rate)
    >>> timeline.duration, timeline.label
    (10.0, 'wheeze')
    >>> wheezes = [(event.start, event.end) for event in timeline if event.label == "wheeze"]
    """

    duration: float
    label: str
    probabilities: dict[str, float] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    interference: list[Span] = field(default_factory=list)
    uncertain: bool = False
    burden: dict[str, float] = field(default_factory=dict)
    course: list[Period] = field(default_factory=list)
    breaths: list[Span] = field(default_factory=list)
    breaths_per_minute: float | None = None

    def __iter__(self) -> Iterator[Event]:
        return iter(self.events)
