"""What a recipe lays over a chest's sound without changing its label, for scenes and marked breaths alike."""

import numpy as np

from respiro_tf.methods.detection import decoys, recorder
from respiro_tf.methods.detection.other_sounds import OtherSounds
from respiro_tf.methods.detection.scene import Scene
from respiro_tf.methods.detection.timbre import Timbre
from respiro_tf.recipe.schema import Detection


def add_decoys(scene: Scene, settings: Detection, others: OtherSounds, rng: np.random.Generator) -> None:
    has_clicks, has_room = rng.random(2) < (settings.hard_negatives, 0.7 * settings.hard_negatives)
    if has_clicks or has_room:
        length, timbre = len(scene.samples), Timbre.of(scene.samples, scene.rate)
        if has_clicks:
            scene.samples += decoys.clicks(length, timbre, rng)
        if has_room:
            scene.samples += decoys.room(length, timbre, others, rng)


def record(scene: Scene, settings: Detection, rng: np.random.Generator) -> None:
    """Other sounds get half as many stethoscopes, since users give them from any microphone."""
    if rng.random() < settings.stethoscopes * (1 if scene.is_chest else 0.5):
        scene.samples = recorder.through_stethoscope(scene.samples, scene.rate, rng)
    if rng.random() < settings.recorder_faults:
        scene.samples = recorder.with_fault(scene.samples, scene.rate, rng)
    scene.samples = scene.samples.astype(np.float32, copy=False)
