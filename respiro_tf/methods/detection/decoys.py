"""Hard negatives: sounds that resemble a crackle or a wheeze, and are neither.

They are made as the synthetic ones are. Otherwise a model would learn that any click is a crackle.
"""

import numpy as np

from respiro_tf.methods.detection.generated import fade, log_uniform, wander
from respiro_tf.methods.detection.other_sounds import OtherSounds
from respiro_tf.methods.detection.timbre import Timbre, convolved, impulse_response


def clicks(length: int, timbre: Timbre, rng: np.random.Generator) -> np.ndarray:
    """Handling, ticking, rubbing or knocks. None follows the breath."""
    make = (_handling, _ticking, _rubbing)[rng.choice(3, p=(0.7, 0.08, 0.22))]
    return make(length, timbre, rng)


def room(length: int, timbre: Timbre, others: OtherSounds, rng: np.random.Generator) -> np.ndarray:
    """A ward, heard faintly and with its echo: a monitor's beeps, or voices."""
    sound = _beeps(length, timbre, rng) if rng.random() < 0.5 else _distant(length, timbre, others, rng)
    time = np.arange(round(0.4 * timbre.rate)) / timbre.rate
    echo = rng.standard_normal(len(time)) * np.exp(-time / rng.uniform(0.015, 0.1))
    echo *= rng.uniform(0, 2) / np.linalg.norm(echo)
    echo[0] = 1
    return convolved(sound, echo / np.linalg.norm(echo))


def _handling(length: int, timbre: Timbre, rng: np.random.Generator) -> np.ndarray:
    """Stray clicks, and a few clusters of them."""
    seconds = length / timbre.rate
    times = [rng.uniform(0, seconds, rng.poisson(log_uniform(0.2, 2.5, rng) * seconds) + 1)]
    for span in (log_uniform(0.1, 2, rng) for _ in range(rng.integers(4))):
        count = rng.poisson(min(log_uniform(4, 30, rng) * span, 14)) + 2
        times.append(rng.uniform(0, seconds) + span * rng.random(count))
    places = np.concatenate(times) * timbre.rate
    sizes = log_uniform(6, 40, rng) * rng.lognormal(0, 0.7, len(places)) * rng.choice([-1, 1], len(places))
    hz = log_uniform(250, 1200, rng) * 2 ** rng.normal(0, 0.4, len(places))
    return timbre.pulses(
        length, places, sizes, hz, width=rng.uniform(0.6, 2.5), colouring=rng.uniform(0.3, 1)
    )


def _ticking(length: int, timbre: Timbre, rng: np.random.Generator) -> np.ndarray:
    period = timbre.rate / log_uniform(1, 12, rng)
    places = np.arange(rng.uniform(0, min(period, length)), length, period)
    sizes, hz = (np.full(len(places), log_uniform(*ends, rng)) for ends in ((4, 25), (100, 1500)))
    return timbre.pulses(length, places, sizes, hz, width=rng.uniform(0.6, 3), colouring=rng.uniform(0.2, 1))


def _rubbing(length: int, timbre: Timbre, rng: np.random.Generator) -> np.ndarray:
    """One or two dense and uneven bursts over the whole band. A very short one is a knock."""
    spans = [log_uniform(0.03, 0.8, rng) for _ in range(rng.integers(1, 3))]
    counts = [int(span * log_uniform(25, 120, rng)) + 2 for span in spans]
    places = np.concatenate(
        [
            rng.integers(length) + timbre.rate * span * rng.random(n)
            for span, n in zip(spans, counts, strict=True)
        ]
    )
    sizes = log_uniform(8, 60, rng) * rng.lognormal(0, 0.9, len(places)) * rng.choice([-1, 1], len(places))
    hz = log_uniform(60, 1500, rng) * 2 ** rng.normal(0, 1, len(places))
    return timbre.pulses(length, places, sizes, hz, width=rng.uniform(2, 4), colouring=rng.uniform(0.4, 1))


def _beeps(length: int, timbre: Timbre, rng: np.random.Generator) -> np.ndarray:
    """Unlike a wheeze, a beep keeps its pitch and its level exactly."""
    rate, hz = timbre.rate, log_uniform(*(700, 1900) if rng.random() < 0.75 else (400, 700), rng)
    notes = rng.choice([1, 1, 1, 1.26, 1.5, 0.8], 4) if rng.random() < 0.3 else np.ones(4)
    count = round(rate * log_uniform(0.08, 0.7, rng))
    starts = rng.uniform(-0.5, 0.9) * length + np.arange(rng.integers(1, 14)) * (
        count + rate * log_uniform(0.05, 1.5, rng)
    )
    sound = np.zeros(length + count)
    for number, start in enumerate(starts.astype(int)):
        if 0 <= start < length:
            beep = np.sin(2 * np.pi * min(hz * notes[number % 4] / rate, 0.49) * np.arange(count))
            sound[start : start + count] += beep * fade(count, 0.01 * rate) * rng.lognormal(0, 0.2)
    return sound[:length] * np.sqrt(2) * timbre.tone(hz, rng.uniform(6, 33))


def _distant(length: int, timbre: Timbre, others: OtherSounds, rng: np.random.Generator) -> np.ndarray:
    """It comes through the air, so it shows at the high pitches where the chest is quiet."""
    sound = others.voice(length, rng) if rng.random() < 0.8 else others.surrounding(length, rng)
    sound = sound * np.clip(wander(length, timbre.rate, 1, rng) + 0.5, 0, 1)
    sound /= sound.std() + 1e-9
    slope = np.minimum(rng.uniform(0, 2) * (timbre.octaves - np.log2(log_uniform(400, 1400, rng))), 0)
    evened = rng.uniform(0.3, 1) * np.clip(Timbre.of(sound, timbre.rate).levels, -3, 3)
    return convolved(sound, impulse_response(timbre.levels + slope - evened) * log_uniform(0.5, 5, rng))
