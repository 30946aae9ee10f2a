"""What lies between the chest and the file: another stethoscope, and cheap electronics."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from respiro_tf.methods.detection.generated import fade, log_uniform
from respiro_tf.methods.detection.other_sounds import level
from respiro_tf.methods.detection.timbre import convolved, impulse_response, octaves

_NEPERS_PER_DB = np.log(10) / 20
_USUAL_LEVEL = 1e-4


def through_stethoscope(sound: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """A response with resonances and at times a narrow band, a noise floor, and clipping or gain control."""
    above = octaves(rate) - 8  # Octaves above 256 Hz.
    decibels = np.interp(above, np.arange(-2, 4), rng.uniform(-10, 10, 6)) + rng.uniform(-6, 9) * above
    for _ in range(rng.integers(3)):
        distance = (above - rng.uniform(-0.8, 2.3)) / rng.uniform(0.12, 0.5)
        decibels += rng.uniform(-12, 14) * np.exp(-(distance**2) / 2)
    if rng.random() < 0.4:
        decibels -= rng.uniform(12, 60) * np.maximum(above - np.log2(log_uniform(350, 1500, rng) / 256), 0)
    if rng.random() < 0.3:
        decibels -= rng.uniform(12, 30) * np.maximum(np.log2(log_uniform(70, 220, rng) / 256) - above, 0)
    response = impulse_response(np.maximum(decibels - decibels.max(), -90) * _NEPERS_PER_DB)
    sound = convolved(sound, response * fade(2 * len(response), 0.4 * len(response))[len(response) :])
    sound *= (_USUAL_LEVEL / level(sound, rate)) ** 0.5
    if rng.random() < 0.6:
        sound += (
            rng.standard_normal(len(sound), np.float32) * (_USUAL_LEVEL * 10 ** -rng.uniform(1.5, 5.5)) ** 0.5
        )
    if (kind := rng.random()) < 0.06:
        most = np.quantile(np.abs(sound[::7]), rng.uniform(0.97, 0.999))
        return np.clip(sound, -most, most)
    if kind < 0.2:  # A negative power is a gain control, and a positive one a noise gate.
        power = uniform_filter1d(sound**2 / _USUAL_LEVEL, round(rate * log_uniform(0.05, 0.6, rng)))
        return sound * (np.abs(power) + 0.01) ** rng.uniform(-0.35, 0.35)
    return sound


def with_fault(sound: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """A steady tone, a spike at each buffer's edge, or lost buffers."""
    return (_with_tone, with_spikes, _with_losses)[rng.choice(3, p=(0.45, 0.35, 0.2))](sound, rate, rng)


def _with_tone(sound: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    hz = log_uniform(100, 1400, rng) if rng.random() < 0.8 else rng.choice([50, 60, 100, 120, 217])
    phase = (2 * np.pi * (hz / rate * np.arange(len(sound)) % 1)).astype(np.float32)
    overtone = float(rng.choice([0, 0, 0.3, 0.8]))
    partials = [n for n in range(1, 6 if overtone else 2) if n * hz < rate / 2]
    tone = sum(overtone ** (n - 1) * np.sin(n * phase + rng.uniform(0, 6)) for n in partials)
    return sound + tone * (2 * level(sound, rate) * 10 ** rng.uniform(-3, 0.8)) ** 0.5


def with_spikes(sound: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """The recorder ran at another rate, so a spike falls between samples."""
    period, taps = rate / log_uniform(2, 50, rng), np.arange(-3, 5)
    places = np.arange(3 + rng.uniform(0, period), len(sound) - 5, period)[:, None]
    sizes = rng.choice([-1, 1]) if rng.random() < 0.6 else rng.standard_normal(places.shape)
    distances, spikes = taps - places % 1, np.zeros_like(sound)
    spikes[places.astype(int) + taps] = sizes * np.sinc(distances) * np.cos(distances * np.pi / 8) ** 2
    return sound + spikes * level(sound, rate) ** 0.5 * log_uniform(0.3, 40, rng)


def _with_losses(sound: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """A lost buffer is left as zeros, or cut out, which leaves a step."""
    period, count = rate * log_uniform(0.2, 2, rng), round(rate * log_uniform(0.003, 0.03, rng))
    sound, is_cut = sound.copy(), rng.random() < 0.5
    for start in np.arange(rng.uniform(0, period), len(sound) - count, period).astype(int):
        lost = sound[start : start + count]
        lost += (sound[start + count] - lost[0]) * np.linspace(1, 0, count) if is_cut else -lost
    return sound
