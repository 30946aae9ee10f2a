"""Cutting stretches out of a file of any length, in one pass."""

from collections.abc import Iterator, Sequence

import numpy as np

from respiro_tf.audio.decode import AudioFile
from respiro_tf.audio.samples import resample


def excerpts(file: AudioFile, times: Sequence[tuple[float, float]], *, rate: int) -> Iterator[np.ndarray]:
    """Yield mono samples at `rate` Hz for each start and end, in seconds. The starts must be in order."""
    blocks, held, offset = file.blocks(), np.zeros(0, np.float32), 0
    for start, end in times:
        first, last = round(start * file.rate), round(end * file.rate)
        pieces, reached = [held], offset + len(held)
        while reached < last and (block := next(blocks, None)) is not None:
            if reached <= first:
                pieces, offset = [], reached
            pieces.append(block)
            reached += len(block)
        held = np.concatenate(pieces)
        own = held[first - offset : last - offset]
        yield resample(own, file.rate, rate) if len(own) else np.zeros(1, np.float32)
