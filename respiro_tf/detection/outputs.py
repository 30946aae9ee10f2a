"""What a detector can say of a frame, besides the task's own sounds.

A new output is entered here, and given its targets in `methods/detection/targets.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

INTERFERENCE, COVERED, NOT_A_CHEST, BREATH = "interference", "covered", "not-a-chest", "breath"
# The clip head's answer for the second around a frame. The frame head gives every other output.
WINDOW = "abnormal-window"


@dataclass(frozen=True)
class Output:
    """`weight` is its share of the loss, beside 1 for a sound. An optional one is named by a recipe."""

    tier: str
    weight: float
    is_optional: bool = False


OUTPUTS = {
    INTERFERENCE: Output("interference", 0.3),
    COVERED: Output("interference", 0.3),
    NOT_A_CHEST: Output("interference", 0.3),
    BREATH: Output("breath", 0.5, is_optional=True),
}
OPTIONAL = tuple(name for name, output in OUTPUTS.items() if output.is_optional)


def output_names(sounds: Sequence[str], optional: Sequence[str] = ()) -> list[str]:
    """The columns of `frames`. Optional outputs come last, so that they move no other."""
    return [*sounds, *(name for name in OUTPUTS if name not in OPTIONAL), WINDOW, *optional]
