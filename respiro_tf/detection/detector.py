"""What a model's card says of its detector."""

import math
from collections.abc import Sequence

from pydantic import BaseModel

from respiro_tf.detection.outputs import OUTPUTS, WINDOW


class VerdictLine(BaseModel):
    """A sound's log odds in a recording are `slope` times the log of its evidence over `threshold`."""

    threshold: float = 0.1
    slope: float = 2.0


class Detector(BaseModel):
    """A detector's frames, and the values that read them. `docs/detector.md` explains each."""

    outputs: list[str]
    frame_samples: int
    column_samples: int
    grid_samples: int
    context_samples: int
    ahead_samples: int | None = None
    edge_samples: int = 0

    thresholds: list[float]
    shortest_seconds: float = 0.32
    verdict: list[VerdictLine] | None = None
    uncertain_odds: float = 0.5
    episode_odds: float = 1.0
    patient_power: float = 1.0
    patient_offset: float = 0.0
    most_covered: float = 0.5
    most_not_a_chest: float = 0.25

    # The verdict of format 2, which a detector without `verdict` keeps.
    verdict_share: float = 0.1
    verdict_slope: float = 1.0
    verdict_offset: float = 0.0
    verdict_interference: float = 0.0

    @property
    def sounds(self) -> list[str]:
        return self.outputs[: len(self.thresholds)]

    @property
    def head_outputs(self) -> list[str]:
        """The frame head's columns."""
        window = self.column(WINDOW)
        return self.outputs[:window] + self.outputs[window + 1 :]

    def stricter(self, shifts: Sequence[float]) -> "Detector":
        """A copy whose verdict needs so much more log odds of each sound. Format 2 takes the first for all.

        A laxer verdict leaves the episodes as they were, since each half minute is a chance of a false one.
        """
        values: dict[str, object] = {"episode_odds": self.episode_odds - min(*shifts, 0)}
        if not self.verdict:
            return self.model_copy(update=values | {"verdict_offset": self.verdict_offset - shifts[0]})
        lines = [
            VerdictLine(threshold=line.threshold * math.exp(shift / line.slope), slope=line.slope)
            for line, shift in zip(self.verdict, shifts, strict=True)
        ]
        return self.model_copy(update=values | {"verdict": lines})

    @property
    def event_thresholds(self) -> list[float]:
        """Format 2 takes the geometric mean with its clip head, whose own threshold is one half."""
        return self.thresholds if self.verdict else [math.sqrt(x / 2) for x in self.thresholds]

    def column(self, name: str) -> int:
        """The place of an output that is no sound. A user's own label may have the same name."""
        return self.outputs.index(name, len(self.thresholds))

    def has(self, name: str) -> bool:
        return name in self.outputs[len(self.thresholds) :]

    def of_tier(self, tier: str) -> list[str]:
        return [name for name, output in OUTPUTS.items() if output.tier == tier and self.has(name)]
