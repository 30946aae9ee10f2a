"""Voices, coughs, handling, hearts and surroundings: alone, or laid over a breath."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr
from scipy import signal

from respiro_tf.methods.detection import generated
from respiro_tf.methods.detection.generated import Generator, fade, low_pass

# Levels are compared where lungs sound. Below it, rumble and the heart would decide them.
_LUNG_HZ, _RUMBLE_HZ = (100, 1000), 45
_LEVELS_DB = (-6, 8, 32)  # The least, the likeliest and the most above the breath.
_MUFFLED_ABOVE_HZ = (250, 1500)
# How often a made-up sound stands in for a recorded one, where there are recordings.
_GENERATED_SHARE = 0.2


@dataclass(frozen=True)
class OtherSounds:
    """Recordings at `rate` Hz. Where a kind has none, made-up sounds take its place."""

    rate: int
    voices: Sequence[np.ndarray] = ()
    surroundings: Sequence[np.ndarray] = ()
    hearts: Sequence[np.ndarray] = ()
    handling: Sequence[np.ndarray] = ()

    def heart(self, length: int, rng: np.random.Generator) -> np.ndarray:
        return self._draw(self.hearts, generated.heartbeats, length, rng, speeds=(0.65, 1.2))

    def not_a_chest(self, length: int, rng: np.random.Generator) -> np.ndarray:
        return self.voice(length, rng) if rng.random() < 0.3 else self.surrounding(length, rng)

    def over(self, total: int, reference: float, rng: np.random.Generator) -> np.ndarray:
        """Return a sound for all or a part of `total` samples, from below a breath's `level` to far above."""
        kind = rng.choice(["voice", "cough", "handling", "surroundings"], p=[0.55, 0.15, 0.22, 0.08])
        length = total
        if kind in ("cough", "handling") or rng.random() < 0.35:
            length = min(round(self.rate * rng.uniform(0.3, 2 if kind == "handling" else 3)), total)
        if kind == "voice":
            sound = self.voice(length, rng)
        elif kind == "surroundings":
            sound = self.surrounding(length, rng)
        elif kind == "handling" and self.handling:
            sound = self._knock(length, rng)
        else:
            sound = generated.coughs(length, self.rate, rng)
        if kind != "handling" and rng.random() < 0.6:
            sound = low_pass(sound, self.rate, rng.uniform(*_MUFFLED_ABOVE_HZ), order=rng.uniform(1, 5))
        decibels = rng.triangular(*_LEVELS_DB)
        sound = at_level(sound * fade(length, 0.02 * self.rate), reference, decibels, self.rate)
        start = rng.integers(total - length + 1)
        return np.pad(sound, (start, total - length - start))

    def voice(self, length: int, rng: np.random.Generator) -> np.ndarray:
        return self._draw(self.voices, generated.voice, length, rng, speeds=(0.6, 1.9))

    def surrounding(self, length: int, rng: np.random.Generator) -> np.ndarray:
        return self._draw(self.surroundings, generated.surroundings, length, rng, speeds=(0.45, 1.8))

    def _knock(self, length: int, rng: np.random.Generator) -> np.ndarray:
        """The stretch around a loud moment."""
        sound = self.handling[int(rng.integers(len(self.handling)))]
        places = rng.integers(len(sound), size=400)
        start = max(places[np.abs(sound[places]).argmax()] - length // 2, 0)
        return _mirrored(sound, start, length)

    def _draw(
        self,
        recorded: Sequence[np.ndarray],
        generate: Generator,
        length: int,
        rng: np.random.Generator,
        *,
        speeds: tuple[float, float],
    ) -> np.ndarray:
        if not recorded or rng.random() < _GENERATED_SHARE:
            return generate(length, self.rate, rng).astype(np.float32)
        sound = recorded[int(rng.integers(len(recorded)))]
        speed = np.exp(rng.uniform(*np.log(speeds))) if rng.random() < 0.7 else 1.0
        needed = round(length * speed) + 2
        start = int(rng.integers(max(len(sound) - needed, 0) + 1))
        return at_speed(_mirrored(sound, start, needed), speed)[:length]


def at_speed(sound: np.ndarray, speed: float) -> np.ndarray:
    return sound if speed == 1 else soxr.resample(sound, speed, 1, quality="MQ")


def lung_power(sound: np.ndarray, rate: int) -> np.ndarray:
    """Each sample's power in the band of lung sounds."""
    return signal.sosfilt(_lung_band(rate), sound - sound[0]) ** 2


def level(sound: np.ndarray, rate: int) -> float:
    """The mean of `lung_power`, and never quite zero."""
    return max(float(lung_power(sound, rate).mean()), 1e-14)


def at_level(sound: np.ndarray, reference: float, decibels: float, rate: int) -> np.ndarray:
    """Scale a sound to lie `decibels` above another's `level`."""
    own = max(level(sound, rate), 1e-3 * float(sound.var()))
    return (sound * (reference / own * 10 ** (decibels / 10)) ** 0.5).astype(np.float32)


def without_rumble(sound: np.ndarray, rate: int) -> np.ndarray:
    """Some stethoscopes put nearly all their power below the lungs, where it would set the level of noise."""
    return signal.sosfilt(_above_rumble(rate), sound - sound[0]).astype(np.float32)


@cache
def _above_rumble(rate: int) -> np.ndarray:
    return signal.butter(2, _RUMBLE_HZ, "highpass", fs=rate, output="sos")


@cache
def _lung_band(rate: int) -> np.ndarray:
    low, high = _LUNG_HZ
    return signal.butter(2, (low, min(high, 0.45 * rate)), "bandpass", fs=rate, output="sos")


def _mirrored(sound: np.ndarray, start: int, length: int) -> np.ndarray:
    """A stretch of a sound, which goes on backwards where the sound ends."""
    found = sound[start : start + length]
    return np.pad(found, (0, length - len(found)), "symmetric")
