"""What a scene teaches each of a detector's outputs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection import outputs
from respiro_tf.methods.detection.scene import Scene

# Annotators skip some abnormal breaths, and mark no voices or handling. So what they leave counts for less.
_UNMARKED_WEIGHT = 0.3
# A label without edges teaches only through its bag, while a normal recording also teaches every frame.
_INEXACT_WEIGHT = 1.5
# A bag must hold this share of its label's time, or of the scene.
_LEAST_SHARE = 0.7

# Each frame's target, and its weight.
Lesson = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class FramedScene:
    """A scene on `count` frames of `size` samples, which begin after the front end's margin, `lead`."""

    scene: Scene
    count: int
    size: int
    lead: int

    @property
    def seconds(self) -> float:
        return self.size / self.scene.rate

    @cached_property
    def sounding(self) -> np.ndarray:
        return self._means(self.scene.samples != 0) > 0.5

    @cached_property
    def on_chest(self) -> np.ndarray:
        """The frames that have a chest's sound."""
        flags = np.full(len(self.scene.samples), self.scene.is_chest)
        flags[self.scene.off_chest] = False
        return self.sounding & (self._means(flags) > 0.5)

    def share(self, start: float, end: float) -> np.ndarray:
        """How much of each frame lies between two times."""
        edges = (self.lead + self.size * np.arange(self.count + 1)) / self.scene.rate
        return np.diff(np.clip(edges, start, max(start, end))) / self.seconds

    def within(self, start: float, end: float) -> np.ndarray:
        return self.share(start, end) > 0.5

    def drowned(self, decibels: float, seconds: float) -> np.ndarray:
        """Where another sound lies `decibels` above the breath, measured over `seconds`."""
        if self.scene.interference is None:
            return np.zeros(self.count, bool)
        ratios = uniform_filter1d(self._means(self.scene.interference), max(round(seconds / self.seconds), 1))
        return ratios > 10 ** (decibels / 10)

    @cached_property
    def covered(self) -> np.ndarray:
        return self.drowned(20, 1.0)

    def _means(self, values: np.ndarray) -> np.ndarray:
        return values[self.lead : self.lead + self.count * self.size].reshape(self.count, -1).mean(axis=1)


def teach(framed: FramedScene, task: Task, others: Sequence[str]) -> dict[str, np.ndarray]:
    """Return `targets` and `weights`, `[frames, outputs]`, for the task's sounds and then the `others`.

    A bag is a set of frames of which some have a sound, if it is `present`, `[sounds]`, or else none does.
    `bags`, `[frames, sounds]`, numbers each frame's bag from 1. `present` is also their weight, if not zero.
    """
    *sounds, bags, present = zip(*(_sound(framed, task, n) for n in range(len(task.sounds))), strict=True)
    targets, weights = map(list, sounds)
    for name in others:
        target, weight = _TEACHERS[name](framed)
        targets.append(target)
        weights.append(weight * framed.sounding * outputs.OUTPUTS[name].weight)
    lessons = {"targets": targets, "weights": weights, "bags": bags}
    return {name: np.stack(x, axis=1).astype(np.float32) for name, x in lessons.items()} | {
        "present": np.array(present, np.float32)
    }


def _sound(framed: FramedScene, task: Task, sound: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """An event keeps its label under another sound, or talking would be a sign of health."""
    marked = framed.scene.of_tier("sound")
    targets, weights, bags = np.zeros(framed.count), np.ones(framed.count), np.zeros(framed.count)
    if any(sound in task.sounds_of(annotation.label) for annotation in marked):
        weights[~np.any([framed.within(a.start, a.end) for a in marked], axis=0)] = _UNMARKED_WEIGHT
    found = [
        (a, chance) for a in marked + framed.scene.added if (chance := task.sounds_of(a.label).get(sound))
    ]
    if not framed.scene.has_known_sounds:
        return targets, 0 * weights, bags, 0
    number = 0
    for annotation, chance in sorted(found, key=lambda pair: pair[0].exact):  # What is exact comes on top.
        share = framed.share(annotation.start, annotation.end)
        if annotation.exact:
            targets = np.minimum(targets + share * chance, 1)
            weights[share > 0.5] = 1
        else:
            weights[share > 0] = 0
        heard = (share > 0.5) & framed.on_chest
        least = _LEAST_SHARE * min((annotation.end - annotation.start) / framed.seconds, framed.count)
        if chance == 1 and heard.sum() >= max(least, 1):
            bags[heard] = (number := number + 1)
    return (
        targets * framed.on_chest,
        weights * framed.sounding,
        bags if found else framed.sounding,
        max((1 if annotation.exact else _INEXACT_WEIGHT for annotation, _ in found), default=0),
    )


def _interference(framed: FramedScene) -> Lesson:
    marked = [framed.within(a.start, a.end) for a in framed.scene.of_tier("interference") if a.exact]
    heard = np.any([framed.drowned(-1, 0.25), *marked], axis=0)
    return heard, framed.on_chest * np.where(heard, 1, _UNMARKED_WEIGHT)


def _covered(framed: FramedScene) -> Lesson:
    return framed.covered, framed.on_chest


def _not_a_chest(framed: FramedScene) -> Lesson:
    return ~framed.on_chest, ~framed.covered


def _breath(framed: FramedScene) -> Lesson:
    """A breath is on from its inhalation and off before the next, so that two that touch stay two.

    Marked cycles include the pause, whose start is unknown. A normal event is a breath with no pause,
    among others that may have been skipped.
    """
    scene, targets = framed.scene, np.zeros(framed.count)
    weights = np.zeros(framed.count)
    marked = [a for a in scene.of_tier("breath") if a.exact]
    inhalations = [a.start for a in marked if a.label == "inhale"]
    cycles = [(a.start, a.end) for a in marked if a.label == "breath"] or list(pairwise(inhalations))
    events = [(a.start, a.end) for a in scene.of_tier("sound") if a.exact and a.label == "normal"]
    for start, end in [] if cycles else events:
        weights[framed.within(start - 0.2, start) | framed.within(end, end + 0.15)] = 0.5
    for start, end in cycles or events:
        on = framed.within(start + framed.seconds, start + (0.6 if cycles else 0.8) * (end - start))
        targets[on], weights[on] = 1, 1 if cycles else 0.3
    for start, end in cycles:
        weights[framed.within(end - 0.22 * (end - start), end - framed.seconds)] = 2
    return targets * framed.on_chest, np.where(framed.on_chest, weights * ~framed.covered, 0.1)


_TEACHERS: dict[str, Callable[[FramedScene], Lesson]] = {
    outputs.INTERFERENCE: _interference,
    outputs.COVERED: _covered,
    outputs.NOT_A_CHEST: _not_a_chest,
    outputs.BREATH: _breath,
}
