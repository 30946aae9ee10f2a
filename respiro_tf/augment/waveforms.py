"""Augmentation of audio samples."""

import math
from collections.abc import Collection
from functools import cache
from pathlib import Path

import numpy as np
from scipy import fft

from respiro_tf.audio.decode import is_audio, read_audio
from respiro_tf.audio.padding import pad
from respiro_tf.audio.samples import resample
from respiro_tf.augment.vocoder import time_stretch
from respiro_tf.corpus.discovery.listing import list_files
from respiro_tf.errors import RespiroError
from respiro_tf.recipe.registry import AUGMENTATIONS, blaming
from respiro_tf.recipe.schema import Augment

_VOCODER_SECONDS = 0.064
_LOWEST_HZ, _OCTAVES = 62.5, 9
_CUTOFF_OCTAVES, _ROLL_OFF_DB_PER_OCTAVE = 1.3, (12, 60)
# In octaves: the centre above `_LOWEST_HZ` (150 to 1,200 Hz), and a deviation wider than a wheeze's.
_RESONANCE_CENTRE, _RESONANCE_WIDTH = (1.26, 4.26), (0.15, 0.5)


def choose_effects(augment: Augment, rng: np.random.Generator) -> set[str]:
    """Draw the names of the effects that one clip gets: each on its own, or at most one."""
    chances = augment.chances
    if not augment.exclusive:
        return {name for name, chance in chances.items() if rng.random() < chance}
    index = np.searchsorted(np.cumsum(list(chances.values())), rng.random(), side="right")
    return set(list(chances)[index : index + 1])


def change_time(
    clip: np.ndarray, rate: int, augment: Augment, effects: Collection[str], rng: np.random.Generator
) -> np.ndarray:
    """Apply stretch, pitch and speed, which all come down to one phase vocoder and one resampling."""
    tempo = frequency = 1.0
    if augment.stretch and "stretch" in effects:
        tempo *= 1 + augment.stretch.change * rng.uniform(-1, 1)
    if augment.pitch and "pitch" in effects:
        frequency *= 2 ** (augment.pitch.semitones * rng.uniform(-1, 1) / 12)
    if augment.speed and "speed" in effects:
        speed = 1 + augment.speed.change * rng.uniform(-1, 1)
        tempo, frequency = tempo * speed, frequency * speed
    return retime(clip, rate, tempo=tempo, frequency=frequency)


def retime(clip: np.ndarray, rate: int, *, tempo: float, frequency: float) -> np.ndarray:
    """Play a clip `tempo` times as fast, with its frequencies `frequency` times as high."""
    size = 2 ** round(math.log2(_VOCODER_SECONDS * rate))
    if tempo != frequency and len(clip) >= size:
        clip = time_stretch(clip, tempo / frequency, window=size)
    return resample(clip, rate * frequency, rate)


def change_level(
    patch: np.ndarray, rate: int, augment: Augment, effects: Collection[str], rng: np.random.Generator
) -> np.ndarray:
    """Apply volume, response, noise and plug-ins. They follow padding, so that the noise does not repeat."""
    for name, effect in augment.effects.items() if effects else ():
        if name in effects and name in AUGMENTATIONS:
            with blaming(plugin := AUGMENTATIONS[name].plugin, f"the augmentation '{name}'"):
                changed = AUGMENTATIONS.function(name)(patch, rate, rng, **effect.options)
                patch = _like(patch, changed) if plugin else changed
    return patch


def _like(patch: np.ndarray, changed: np.ndarray) -> np.ndarray:
    if np.shape(changed) != patch.shape:
        raise RespiroError(
            f"It must return as many samples as it got, {patch.shape}, not {np.shape(changed)}."
        )
    if not np.isfinite(changed).all():
        raise RespiroError("It returned NaN or infinity. A patch can be silent, so check its divisions.")
    return np.asarray(changed, patch.dtype)


def change_volume(patch: np.ndarray, _rate: int, rng: np.random.Generator, *, db: float) -> np.ndarray:
    return patch * 10 ** (db * rng.uniform(-1, 1) / 20)


def change_response(
    patch: np.ndarray,
    rate: int,
    rng: np.random.Generator,
    *,
    db: float,
    lowest_cutoff_hz: float,
    resonance_db: float,
) -> np.ndarray:
    """Imitate another stethoscope: a gain at each octave, a resonance, and at times a lower bandwidth."""
    size = fft.next_fast_len(len(patch), real=True)
    octaves = np.log2(np.maximum(fft.rfftfreq(size, 1 / rate), 1) / _LOWEST_HZ)
    decibels = np.interp(octaves, np.arange(_OCTAVES), rng.uniform(-db, db, _OCTAVES))
    cutoff = np.log2(lowest_cutoff_hz / _LOWEST_HZ) + rng.random() * _CUTOFF_OCTAVES
    if rng.random() < 0.5:
        decibels -= rng.uniform(*_ROLL_OFF_DB_PER_OCTAVE) * np.maximum(octaves - cutoff, 0)
    if resonance_db:
        distance = (octaves - rng.uniform(*_RESONANCE_CENTRE)) / rng.uniform(*_RESONANCE_WIDTH)
        decibels += rng.uniform(0, resonance_db) * np.exp(-(distance**2) / 2)
    return fft.irfft(fft.rfft(patch, size) * (10 ** (decibels / 20)).astype(np.float32), size)[: len(patch)]


def add_noise(
    patch: np.ndarray, rate: int, rng: np.random.Generator, *, snr_db: tuple[float, float], folder: str | None
) -> np.ndarray:
    drawn_db = rng.uniform(*snr_db)
    if folder:
        sounds = load_noises(folder, rate)
        sound = sounds[rng.integers(len(sounds))]
        start = int(rng.random() * len(sound))
        added = pad(sound, start + len(patch), "circular")[start : start + len(patch)]
    else:
        added = rng.standard_normal(len(patch), np.float32)
    return add_below(patch, added, drawn_db)


def add_below(patch: np.ndarray, added: np.ndarray, snr_db: float) -> np.ndarray:
    """Add a sound of the same length, `snr_db` weaker than the patch."""
    gain = math.sqrt(float(patch @ patch) / max(float(added @ added), 1e-12)) * 10 ** (-snr_db / 20)
    return patch + gain * added


@cache
def load_noises(folder: str, rate: int) -> list[np.ndarray]:
    files = [file for file in list_files(Path(folder)) if is_audio(file)]
    if not files:
        raise RespiroError(
            f"augment.noise.folder: found no audio in '{folder}'. Name another, or null for white noise."
        )
    return [read_audio(file, rate=rate)[0] for file in files]
