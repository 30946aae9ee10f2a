"""One machine's share of each batch."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Shard:
    """Number `index` of `count` machines. The first is the chief."""

    index: int = 0
    count: int = 1

    @property
    def is_chief(self) -> bool:
        return self.index == 0

    def rows(self, batch_size: int, *, paired: bool = False) -> np.ndarray:
        """The rows that this machine prepares. If `paired`, row `i` stays with row `i + batch_size / 2`."""
        rows = np.arange(batch_size).reshape(2 if paired else 1, -1)
        return np.array_split(rows, self.count, axis=1)[self.index].ravel()
