"""The audio of examples."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from respiro_tf.audio.decode import read_audio, resample, span
from respiro_tf.corpus.types import Example, Recording


def load_recording(recording: Recording, rate: int) -> np.ndarray:
    """Decode a whole recording at `rate` Hz. Events are cut afterwards, to spare them the filter's edges."""
    samples, found_rate = read_audio(recording.path)
    return resample(samples, found_rate, rate)


def load_clips(examples: Iterable[Example], rate: int) -> Iterator[np.ndarray]:
    """Yield each example's samples, holding one recording in memory at a time."""
    for recording, group in groupby(examples, key=lambda example: example.recording):
        samples = load_recording(recording, rate)
        for example in group:
            yield samples[span(example.start, example.end, rate=rate, total=len(samples))]
