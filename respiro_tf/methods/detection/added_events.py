"""Events to lay on healthy crops, so that every stethoscope's sound is heard with and without them."""

from collections.abc import Sequence

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Annotation, Example, Recording
from respiro_tf.methods.detection import generated
from respiro_tf.methods.detection.other_sounds import at_level, at_speed, without_rumble
from respiro_tf.methods.detection.scene import Scene
from respiro_tf.pipeline.cache import AudioCache

# An event's samples, its label, and its decibels above the crop.
Added = tuple[np.ndarray, str, float]

_REAL_CHANCE = 0.55


class AddedEvents:
    """Draws real events, where the data has exact ones, and made-up wheezes and crackles."""

    def __init__(self, recordings: Sequence[Recording], cache: AudioCache, task: Task) -> None:
        self._cache, self._rate, self._task = cache, cache.rate, task
        self._real: dict[str | None, list[Example]] = {}
        for recording in recordings:
            for event in (event for event in recording.events if event.exact):
                example = Example(recording, event.start, event.end, event.label)
                self._real.setdefault(task.label_of(event.label), []).append(example)

    def add(self, scene: Scene, own: float, rng: np.random.Generator, *, on_real: bool) -> None:
        """Lay a row of events over a scene of level `own`."""
        if on_real and self._real and rng.random() < _REAL_CHANCE:
            make = self._real_event
        else:
            make = self._wheeze if on_real or rng.random() < 0.5 else self._crackles
        start, length = round(self._rate * rng.uniform(-0.5, 2.5)), len(scene.samples)
        while start < length:
            sound, label, decibels = make(rng)
            first, last = max(start, 0), min(start + len(sound), length)
            if last > first and (self._task.sounds_of(label) or make == self._real_event):
                loud = at_level(sound, own, decibels, self._rate)
                scene.samples[first:last] += loud[first - start : last - start]
                scene.added.append(Annotation(first / self._rate, last / self._rate, label))
            start += len(sound) + round(self._rate * rng.uniform(0.4, 3))

    def _real_event(self, rng: np.random.Generator) -> Added:
        """Normal events are moved too, or being moved would give an event away. Adults are slower."""
        sizes = np.sqrt([len(examples) for examples in self._real.values()])
        examples = list(self._real.values())[rng.choice(len(sizes), p=sizes / sizes.sum())]
        sound = self._cache.read(example := examples[rng.integers(len(examples))], most=10 * self._rate)
        sound = at_speed(np.pad(without_rumble(sound, self._rate), 2), rng.uniform(0.6, 1.15))
        return sound * generated.fade(len(sound), 0.06 * self._rate), example.label, rng.uniform(1, 10)

    def _wheeze(self, rng: np.random.Generator) -> Added:
        """A steady one must be loud, or it would be a stethoscope's hum."""
        seconds, decibels = ((2, 8), (0, 20)) if rng.random() < 0.25 else ((0.3, 2), (-8, 16))
        sound = generated.wheeze(round(self._rate * rng.uniform(*seconds)), self._rate, rng)
        return sound, "wheeze", rng.uniform(*decibels)

    def _crackles(self, rng: np.random.Generator) -> Added:
        sound = generated.crackles(round(self._rate * rng.uniform(0.4, 1.3)), self._rate, rng)
        return sound, "crackle", rng.uniform(0, 14)
