"""A detector's training input: crops of recordings among other sounds, with a label for each frame."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from respiro_tf.augment import generated
from respiro_tf.augment.interference import OtherSounds, at_level, at_speed, level, lung_power, without_rumble
from respiro_tf.augment.waveforms import change_level, choose_effects
from respiro_tf.corpus.examples.clips import recordings_of
from respiro_tf.corpus.types import Example
from respiro_tf.pipeline.added_events import AddedEvents
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.frame_labels import Mark, label_frames, read_marks
from respiro_tf.pipeline.weights import recording_chances
from respiro_tf.recipe.frame_grid import FrameGrid
from respiro_tf.recipe.schema import Augment, Recipe

_KINDS = {"lungs": 0.85, "generated": 0.025, "heart": 0.035, "not a chest": 0.09}
_HEART_CHANCE, _GAP_CHANCE, _AROUND_LABEL_CHANCE = 0.12, 0.03, 0.7
# Decibels above the breath at which another sound interferes, and covers the breath; and the seconds over
# which each is measured.
_INTERFERES, _COVERS = (-1, 0.25), (20, 1.0)
# Real recordings hold voices and handling that nobody marked.
_UNMARKED_WEIGHT = 0.3


class Scenes:
    """Draws crops of whole frames, with the margins that the front end needs."""

    def __init__(
        self,
        examples: Sequence[Example],
        cache: AudioCache,
        others: OtherSounds,
        recipe: Recipe,
        augment: Augment,
    ) -> None:
        assert recipe.detection
        self.augment = augment
        self.mixup = recipe.detection.mixup if augment.mixup else None
        self._settings, self._cache, self._others, self._rate = recipe.detection, cache, others, cache.rate
        self._grid, self._sounds = FrameGrid.of(recipe), recipe.get_task().sounds
        margins = recipe.features.frame_samples(cache.rate) - recipe.features.hop
        self._lead, self._length = margins // 2, self._grid.crop_frames * self._grid.frame + margins
        self._recordings = recordings_of(examples)
        self._marks = read_marks(self._recordings, recipe.get_task())
        abnormal = np.array([any(mark.sounds for mark in marks) for marks in self._marks])
        self._chances = recording_chances(self._recordings, abnormal)
        self._healthy = np.flatnonzero(~abnormal)
        self._events = AddedEvents(self._recordings, self._marks, cache, self._sounds)

    def draw(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Return `samples` and what `label_frames` gives, with more columns for the other sounds."""
        kind, effects = rng.choice(list(_KINDS), p=list(_KINDS.values())), choose_effects(self.augment, rng)
        samples, marks, silence = self._plain(kind, rng)
        own, ratios = level(samples, self._rate), np.zeros(self._grid.crop_frames)
        if kind in ("lungs", "generated"):
            samples = samples + self._normal_sounds(own, "background" in effects, rng)
            chance = self._settings.added_events if kind == "lungs" else 0.7
            if not any(mark.sounds for mark in marks) and rng.random() < chance:
                samples, marks = self._with_events(samples, marks, own, rng, on_real=kind == "lungs")
        if kind != "not a chest" and rng.random() < self._settings.interference:
            added = self._others.over(self._length, own, rng)
            samples, ratios = samples + added, self._by_frame(lung_power(added, self._rate)) / own
        sounding = self._by_frame((samples != 0) & (np.arange(self._length) >= silence)) > 0.5
        heard = change_level(samples.astype(np.float32), self._rate, self.augment, effects, rng)
        heard[:silence] = 0
        return self._labels(marks, ratios, sounding, is_chest=kind != "not a chest") | {"samples": heard}

    def _plain(self, kind: str, rng: np.random.Generator) -> tuple[np.ndarray, list[Mark], int]:
        """Return samples, their marks, and how many at the start are silence."""
        if kind == "lungs":
            return self._crop(rng.choice(len(self._chances), p=self._chances), rng)
        if kind == "generated":
            return generated.breathing(self._length, self._rate, rng), [], 0
        return (self._others.heart if kind == "heart" else self._others.not_a_chest)(self._length, rng), [], 0

    def _crop(self, index: int, rng: np.random.Generator) -> tuple[np.ndarray, list[Mark], int]:
        """Cut a recording, mostly around one of its abnormal labels. Silence precedes a short one."""
        recording, marks, change = self._recordings[index], self._marks[index], self.augment.speed
        speed = 1 + change.change * rng.uniform(-1, 1) if change and rng.random() < change.probability else 1
        step = speed / self._rate  # The recording's seconds in one sample of the crop.
        abnormal = [(mark.start, mark.end) for mark in marks if mark.sounds]
        is_around = abnormal and rng.random() < _AROUND_LABEL_CHANCE
        centre = rng.uniform(*abnormal[rng.integers(len(abnormal))] if is_around else (0, recording.duration))
        seconds = self._length * step
        start = max(min(centre - seconds * rng.uniform(0.15, 0.85), recording.duration - seconds), 0)
        samples = at_speed(self._cache.read(Example(recording, start, start + seconds + 4 * step, "")), speed)
        share = rng.uniform(0.3, 1) if rng.random() < _GAP_CHANCE else 1
        samples = np.append(samples, np.float32(0))[: round(share * self._length)]
        silence = self._length - len(samples)
        moved = [mark.moved(start=start - (silence - self._lead) * step, speed=speed) for mark in marks]
        return np.pad(without_rumble(samples, self._rate), (silence, 0)), moved, silence

    def _normal_sounds(self, own: float, with_background: bool, rng: np.random.Generator) -> np.ndarray:
        """Another chest's normal breathing, a heart, both or neither."""
        sound = np.zeros(self._length, np.float32)
        if with_background and self.augment.background and len(self._healthy):
            other = self._crop(rng.choice(self._healthy), rng)[0]
            sound += at_level(other, own, -rng.uniform(*self.augment.background.snr_db), self._rate)
        if rng.random() < _HEART_CHANCE:
            sound += at_level(self._others.heart(self._length, rng), own, rng.uniform(-18, 0), self._rate)
        return sound

    def _with_events(
        self, samples: np.ndarray, marks: list[Mark], own: float, rng: np.random.Generator, *, on_real: bool
    ) -> tuple[np.ndarray, list[Mark]]:
        samples, marks = samples.copy(), list(marks)
        for start, (sound, sounds, decibels) in self._events.draw(self._length, rng, on_real=on_real):
            first, last = max(start, 0), min(start + len(sound), self._length)
            samples[first:last] += at_level(sound, own, decibels, self._rate)[first - start : last - start]
            marks.append(Mark((first - self._lead) / self._rate, (last - self._lead) / self._rate, sounds))
        return samples, marks

    def _labels(
        self, marks: list[Mark], ratios: np.ndarray, sounding: np.ndarray, *, is_chest: bool
    ) -> dict[str, np.ndarray]:
        """An event keeps its label under another sound, or talking would be a sign of health."""
        seconds = self._grid.frame / self._rate
        interferes, covers = (
            uniform_filter1d(ratios, max(round(span / seconds), 1)) > 10 ** (decibels / 10)
            for decibels, span in (_INTERFERES, _COVERS)
        )
        labels, chest = (
            label_frames(marks, sounding, seconds=seconds, sounds=len(self._sounds)),
            sounding & is_chest,
        )
        others = {
            "targets": [interferes, covers, ~chest],
            "weights": [chest * np.where(interferes, 1, _UNMARKED_WEIGHT), chest, sounding & ~covers],
        }
        return labels | {k: np.column_stack([labels[k], *v]).astype(np.float32) for k, v in others.items()}

    def _by_frame(self, values: np.ndarray) -> np.ndarray:
        frames, size = self._grid.crop_frames, self._grid.frame
        return values[self._lead : self._lead + frames * size].reshape(frames, size).mean(axis=1)
