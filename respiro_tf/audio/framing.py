"""Where the patches of a clip lie. Recipes import this, so it stays free of NumPy, which is slow to load."""

from dataclasses import dataclass
from typing import Literal

Padding = Literal["zero", "repeat", "circular", "seamless", "reflect"]


@dataclass(frozen=True)
class Framing:
    """How a clip of any length becomes patches. Every length is in samples.

    A patch of samples gives exactly the frames that cutting the clip's spectrogram would, so
    training transforms only the patches that it draws. The last patch overlaps the one before so
    as to end with the clip, unless `pad_last` pads the clip to fill it.
    """

    patch: int
    stride: int
    minimum: int
    padding: Padding
    first_only: bool = False
    pad_last: bool = False

    def padded_length(self, length: int) -> int:
        """`repeat` adds whole copies, and so may pass the minimum; the others stop at it."""
        if self.padding == "repeat":
            length = -(-self.minimum // length) * length
        length = max(length, self.minimum)
        return length + (self.patch - length) % self.stride if self.pad_last else length

    def starts(self, length: int) -> list[int]:
        """Where each patch of the padded clip begins. The last one ends with it."""
        last = 0 if self.first_only else self.padded_length(length) - self.patch
        return [*range(0, last, self.stride), last]
