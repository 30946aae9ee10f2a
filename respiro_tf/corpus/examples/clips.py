"""The audio of examples."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from respiro_tf.audio.decode import read_audio
from respiro_tf.audio.samples import span
from respiro_tf.corpus.examples.smart_padding import SmartPadding
from respiro_tf.corpus.types import Example, Recording

# A clip's samples, and the name of its device if that is known.
Clip = tuple[np.ndarray, str | None]


def load_recording(recording: Recording, rate: int) -> np.ndarray:
    """Decode a whole recording at `rate` Hz. Events are cut afterwards, to spare them the filter's edges."""
    return read_audio(recording.path, rate=rate, channel=recording.channel)[0]


def recordings_of(examples: Sequence[Example]) -> list[Recording]:
    """The recordings that hold some examples, each once."""
    return list({example.recording.name: example.recording for example in examples}.values())


class ClipReader:
    """Reads examples from their files, holding the latest recording in memory."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._name = ""
        self._samples = np.zeros(0, np.float32)

    def __call__(self, example: Example) -> np.ndarray:
        if example.recording.name != self._name:
            self._name, self._samples = example.recording.name, load_recording(example.recording, self._rate)
        return self._samples[span(example.start, example.end, rate=self._rate, total=len(self._samples))]


def scored_clips(
    examples: Sequence[Example],
    read: Callable[[Example], np.ndarray],
    *,
    smart_samples: int | None,
    normal: str,
) -> Iterator[Clip]:
    """Yield what a model hears when it is scored. No label is read unless `smart_samples` is given."""
    smart = SmartPadding(examples, normal=normal) if smart_samples else None
    for example in examples:
        clip = read(example)
        yield smart(example, clip, smart_samples, read) if smart and smart_samples else clip, example.device
