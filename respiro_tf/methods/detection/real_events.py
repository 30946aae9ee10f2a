"""Real events to lay on healthy crops, so that every stethoscope's sound is heard with and without them."""

from collections.abc import Sequence

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Annotation, Example, Recording
from respiro_tf.methods.detection.generated import fade
from respiro_tf.methods.detection.other_sounds import at_level, at_speed, without_rumble
from respiro_tf.methods.detection.scene import Scene
from respiro_tf.pipeline.cache import AudioCache


class RealEvents:
    """The events that have exact edges. It is false if there are none."""

    def __init__(self, recordings: Sequence[Recording], cache: AudioCache, task: Task) -> None:
        self._cache = cache
        self._by_label: dict[str | None, list[Example]] = {}
        for recording in recordings:
            for event in (event for event in recording.events if event.exact):
                example = Example(recording, event.start, event.end, event.label)
                self._by_label.setdefault(task.label_of(event.label), []).append(example)

    def __bool__(self) -> bool:
        return bool(self._by_label)

    def add(self, scene: Scene, own: float, rng: np.random.Generator) -> None:
        """Lay a row of one label's events over a scene of level `own`.

        Normal events are moved too, or being moved would give an event away.
        """
        shares = np.array([len(examples) for examples in self._by_label.values()]) ** 0.25
        examples = list(self._by_label.values())[rng.choice(len(shares), p=shares / shares.sum())]
        rate, start = scene.rate, round(scene.rate * rng.uniform(0, 2))
        while start < len(scene.samples) - rate / 4:
            sound = self._cache.read(example := examples[rng.integers(len(examples))], most=10 * rate)
            sound = at_speed(np.pad(without_rumble(sound, rate), 2), rng.uniform(0.7, 1.4))
            behind = scene.samples[start : start + len(sound)]
            behind += at_level(sound * fade(len(sound), 0.06 * rate), own, rng.uniform(1, 10), rate)[
                : len(behind)
            ]
            scene.added.append(Annotation(start / rate, (start + len(sound)) / rate, example.label))
            start += len(sound) + round(rate * rng.uniform(0.5, 3))
