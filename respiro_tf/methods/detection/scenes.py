"""Drawing a detector's training input: crops of recordings, among other sounds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from respiro_tf.augment.waveforms import change_level, choose_effects
from respiro_tf.corpus.examples.clips import recordings_of
from respiro_tf.corpus.types import Example
from respiro_tf.detection.matching import sounds_in
from respiro_tf.detection.outputs import WINDOW, output_names
from respiro_tf.methods.detection import generated
from respiro_tf.methods.detection.disturbances import add_decoys, record
from respiro_tf.methods.detection.lung_sounds import add_crackles, add_loud_breaths, add_wheezes
from respiro_tf.methods.detection.other_sounds import (
    OtherSounds,
    at_level,
    at_speed,
    level,
    lung_power,
    without_rumble,
)
from respiro_tf.methods.detection.real_events import RealEvents
from respiro_tf.methods.detection.recorder import with_spikes
from respiro_tf.methods.detection.scene import Scene
from respiro_tf.methods.detection.targets import FramedScene, teach
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.weights import recording_chances
from respiro_tf.recipe.frame_grid import FrameGrid
from respiro_tf.recipe.schema import Augment, Recipe

_KINDS = {"lungs": 0.86, "generated": 0.02, "heart": 0.045, "not a chest": 0.075}
_HEART_CHANCE, _GAP_CHANCE, _AROUND_LABEL_CHANCE, _EDGE_CHANCE = 0.12, 0.03, 0.7, 0.5
_GENERATED_SOUND_CHANCE, _LIFT_OFF_CHANCE = 0.35, 0.03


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
        self._grid, self._task = FrameGrid.of(recipe), recipe.get_task()
        self._outputs = [name for name in output_names([], recipe.detection.outputs) if name != WINDOW]
        margins = recipe.features.frame_samples(cache.rate) - recipe.features.hop
        self._lead, self._length = margins // 2, self._grid.crop_frames * self._grid.frame + margins
        self._recordings = recordings_of(examples)
        sounds = np.array([sounds_in(recording, self._task) for recording in self._recordings], bool)
        self._chances = recording_chances(self._recordings, sounds)
        self._healthy = np.flatnonzero(~sounds.any(axis=1))
        self._events = RealEvents(self._recordings, cache, self._task)

    def draw(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Return `samples`, and what they `teach`."""
        scene = self.scene(rng)
        framed = FramedScene(scene, self._grid.crop_frames, self._grid.frame, self._lead)
        return teach(framed, self._task, self._outputs) | {"samples": scene.samples}

    def scene(self, rng: np.random.Generator) -> Scene:
        kind, effects = rng.choice(list(_KINDS), p=list(_KINDS.values())), choose_effects(self.augment, rng)
        scene = self._plain(kind, rng)
        own = level(scene.samples, self._rate)
        if kind in ("lungs", "generated"):
            scene.samples += self._normal_sounds(own, "background" in effects, rng)
            self._add_sounds(scene, own, rng, is_real=kind == "lungs")
        if scene.is_chest:
            add_decoys(scene, self._settings, self._others, rng)
        if scene.is_chest and rng.random() < self._settings.interference:
            added = self._others.over(self._length, own, rng)
            scene.samples += added
            scene.interference = lung_power(added, self._rate) / own
        scene.samples = change_level(scene.samples, self._rate, self.augment, effects, rng)
        record(scene, self._settings, rng)
        self._add_spikes(scene, rng)
        if scene.is_chest and rng.random() < _LIFT_OFF_CHANCE:
            self._lift_off(scene, rng)
        self._cut_edges(scene, rng)
        return scene

    def _add_sounds(self, scene: Scene, own: float, rng: np.random.Generator, *, is_real: bool) -> None:
        """A crop is given only a sound that it lacks, and less often if it has another."""
        held = self._sounds_in(scene)

        def is_given(name: str, chance: float) -> bool:
            sounds = self._task.sounds_of(name).keys()
            odds = chance * (0.35 if held else 1) if is_real else _GENERATED_SOUND_CHANCE
            return bool(sounds) and not sounds & held and rng.random() < odds

        crackles, events = self._settings.synthetic_crackles, self._settings.added_events
        if is_given("crackle", crackles):
            add_crackles(scene, rng)
        elif rng.random() < 0.4 * crackles:
            add_loud_breaths(scene, rng)
        if is_given("wheeze", 0.6 * events):
            add_wheezes(scene, rng)
        elif is_real and self._events and not held and not scene.added and rng.random() < 0.4 * events:
            self._events.add(scene, own, rng)

    def _add_spikes(self, scene: Scene, rng: np.random.Generator) -> None:
        """Spikes mask crackles, so a frame under them gets about the share of such crops that had crackles.

        If all crops had spikes alike, that share would pass the verdict's threshold.
        """
        has_crackles = self._sounds_in(scene) & self._task.sounds_of("crackle").keys()
        chance = self._settings.extra_spikes
        if chance and scene.is_chest and not has_crackles and rng.random() < chance:
            scene.samples = with_spikes(scene.samples, self._rate, rng).astype(np.float32)

    def _sounds_in(self, scene: Scene) -> set[int]:
        labels = [annotation.label for annotation in scene.of_tier("sound") + scene.added]
        return {sound for label in labels for sound in self._task.sounds_of(label)}

    def _plain(self, kind: str, rng: np.random.Generator) -> Scene:
        if kind == "lungs":
            return self._crop(rng.choice(len(self._chances), p=self._chances), rng)
        if kind == "generated":
            return Scene(generated.breathing(self._length, self._rate, rng).astype(np.float32), self._rate)
        sound = (self._others.heart if kind == "heart" else self._others.not_a_chest)(self._length, rng)
        return Scene(sound.copy(), self._rate, is_chest=kind == "heart")

    def _crop(self, index: int, rng: np.random.Generator) -> Scene:
        """Cut a recording, mostly around one of its abnormal labels. Silence precedes a short one."""
        recording, change = self._recordings[index], self.augment.speed
        speed = 1 + change.change * rng.uniform(-1, 1) if change and rng.random() < change.probability else 1
        step = speed / self._rate  # The recording's seconds in one sample of the crop.
        abnormal = [(e.start, e.end) for e in recording.events if self._task.sounds_of(e.label)]
        is_around = abnormal and rng.random() < _AROUND_LABEL_CHANCE
        centre = rng.uniform(*abnormal[rng.integers(len(abnormal))] if is_around else (0, recording.duration))
        seconds = self._length * step
        start = max(min(centre - seconds * rng.uniform(0.15, 0.85), recording.duration - seconds), 0)
        samples = at_speed(self._cache.read(Example(recording, start, start + seconds + 4 * step, "")), speed)
        share = rng.uniform(0.3, 1) if rng.random() < _GAP_CHANCE else 1
        samples = np.append(samples, np.float32(0))[: round(share * self._length)]
        silence = self._length - len(samples)
        origin = start - silence * step
        moved = [
            replace(a, start=(a.start - origin) / speed, end=(a.end - origin) / speed)
            for a in recording.annotations
        ]
        padded = np.pad(without_rumble(samples, self._rate), (silence, 0))
        return Scene(padded, self._rate, annotations=moved, silence=silence)

    def _normal_sounds(self, own: float, with_background: bool, rng: np.random.Generator) -> np.ndarray:
        """Another chest's normal breathing, a heart, both or neither."""
        sound = np.zeros(self._length, np.float32)
        if with_background and self.augment.background and len(self._healthy):
            other = self._crop(rng.choice(self._healthy), rng).samples
            sound += at_level(other, own, -rng.uniform(*self.augment.background.snr_db), self._rate)
        if rng.random() < _HEART_CHANCE:
            sound += at_level(self._others.heart(self._length, rng), own, rng.uniform(-18, 0), self._rate)
        return sound

    def _lift_off(self, scene: Scene, rng: np.random.Generator) -> None:
        """The recorder runs on before or after the stethoscope rests on the chest, and hears its own hiss."""
        count = round(self._length * rng.uniform(0.12, 0.75))
        scene.off_chest = slice(count) if rng.random() < 0.5 else slice(self._length - count, None)
        hiss = rng.standard_normal(count) if rng.random() < 0.5 else self._others.surrounding(count, rng)
        scene.samples[scene.off_chest] = at_level(
            hiss, level(scene.samples, self._rate), rng.uniform(-35, 0), self._rate
        )

    def _cut_edges(self, scene: Scene, rng: np.random.Generator) -> None:
        """A recording begins and ends in the middle of its rumble, with a step that must mean nothing."""
        if rng.random() < _EDGE_CHANCE:
            scene.samples += (scene.samples != 0) * np.float32(scene.samples.std() * rng.normal(0, 10))
            scene.silence = max(scene.silence, self._lead)
            scene.samples[len(scene.samples) - rng.integers(self._lead + self._grid.frame) :] = 0
        scene.samples[: scene.silence] = 0
