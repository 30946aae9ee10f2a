"""RespireNet's smart padding, which fills a short cycle with its neighbours."""

from collections.abc import Callable, Iterable

import numpy as np

from respiro_tf.audio.padding import join_seamlessly, pad
from respiro_tf.corpus.types import Example


class SmartPadding:
    """Follows a cycle with the next one and the one before, and repeats the three up to `length` samples.

    A neighbour that is neither normal nor of the cycle's own label is replaced by a copy of the
    cycle. That reads labels, so on test data it is a leak. Neighbours come from `examples` alone,
    so no other part's audio gets in. The joints make no click, which would pass for a crackle.
    """

    def __init__(self, examples: Iterable[Example], *, normal: str) -> None:
        ordered = sorted(examples, key=lambda example: (example.recording.name, example.start))
        self._fillers: dict[str, list[Example | None]] = {}
        for index, example in enumerate(ordered):
            neighbours = (ordered[n] if 0 <= n < len(ordered) else None for n in (index + 1, index - 1))
            self._fillers[example.key] = [
                n
                if n and n.recording.name == example.recording.name and n.label in (normal, example.label)
                else None
                for n in neighbours
            ]

    def __call__(
        self, example: Example, clip: np.ndarray, length: int, read: Callable[[Example], np.ndarray]
    ) -> np.ndarray:
        if len(clip) >= length:
            return clip
        neighbours = self._fillers.get(example.key, [])  # A window of a scan has none.
        fillers = [read(filler) if filler else clip for filler in neighbours]
        return pad(join_seamlessly([clip, *fillers]), length, "circular")[:length]
