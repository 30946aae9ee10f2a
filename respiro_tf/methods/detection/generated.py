"""Synthetic sounds. Each takes a length in samples and a rate in Hz.

They need no files, so a detector that is fine-tuned can go on hearing them.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

Generator = Callable[[int, int, np.random.Generator], np.ndarray]


def wheeze(length: int, rate: int, rng: np.random.Generator, *, hz: float) -> np.ndarray:
    """One or two tones with overtones. Their pitch and level always move, as no electronic tone's do."""
    sound = np.zeros(length, np.float32)
    for ratio in [1, log_uniform(0.6, 2, rng)][: 1 + (rng.random() < 0.3)]:
        drift = rng.choice([0.015, 0.04, 0.08, 0.15]) * wander(length, rate, rng.uniform(0.2, 0.8), rng)
        jitter = rng.uniform(0.002, 0.015) * wander(length, rate, 0.03, rng)
        pitch = hz * ratio * np.exp(drift + jitter + rng.normal(0, 0.12) * np.linspace(-0.5, 0.5, length))
        phase = (2 * np.pi * (np.cumsum(pitch) / rate % 1)).astype(np.float32)
        overtone = rng.uniform(0, 0.5) if rng.random() < 0.75 else rng.uniform(0.5, 0.9)
        partials = range(1, 4 if overtone < 0.5 else 6)
        tone = sum(overtone ** (n - 1) * np.sin(n * phase) * (n * pitch < rate / 2) for n in partials)
        sound += tone * np.exp(rng.uniform(0.15, 0.6) * wander(length, rate, 0.15, rng))
    return sound * fade(length, rate * rng.uniform(0.03, 0.15))


def breathing(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Low noise that swells with each breath."""
    phase = 2 * np.pi * (np.arange(length) / rate / rng.uniform(1.2, 5) + rng.random())
    flow = np.abs(np.sin(phase)) ** 1.5 * np.where(np.sin(phase) > 0, 1, rng.uniform(0.3, 1))
    noise = low_pass(rng.standard_normal(length), rate, rng.uniform(200, 900), order=rng.uniform(2, 5))
    return noise * (log_uniform(0.05, 2, rng) + flow)


def heartbeats(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Pairs of low thumps, over a faint hiss."""
    time = np.arange(length) / rate + rng.random()
    period, sound = rng.uniform(0.4, 1.1), np.zeros(length)
    for delay in (0.0, rng.uniform(0.3, 0.45) * period):
        since = (time + delay) % period - 0.15
        thump = np.exp(-((since / rng.uniform(0.008, 0.025)) ** 2))
        sound += rng.uniform(0.4, 1) * thump * np.sin(2 * np.pi * rng.uniform(40, 130) * since)
    return sound + log_uniform(0.01, 0.1, rng) * breathing(length, rate, rng)


def voice(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Syllables: a buzz at a speaker's pitch, through two formants that change with each one."""
    sound, base, start = np.zeros(length), log_uniform(90, 450, rng), 0
    while start < length:
        count = round(rate * rng.uniform(0.12, 0.5))
        pitch = base * np.exp(0.1 * wander(count, rate, 0.2, rng) + 0.01 * wander(count, rate, 0.01, rng))
        hz = fft.rfftfreq(count, 1 / rate)
        formants = sum(
            gain / np.hypot(1, (hz - rng.uniform(*centre)) / rng.uniform(50, 150))
            for gain, centre in ((1, (280, 850)), (rng.uniform(0.1, 0.8), (900, 2200)))
        )
        source = _buzz(pitch, rate) + rng.uniform(0.05, 0.4) * rng.standard_normal(count)
        syllable = fft.irfft(fft.rfft(source) * formants, count) * fade(count, 0.4 * count)
        sound[start : start + count] = rng.lognormal(0, 0.4) * syllable[: length - start]
        start += count + round(rate * rng.exponential(0.08))
    return sound


def coughs(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Decaying bursts of noise, partly voiced."""
    sound, start = np.zeros(length), 0
    while start < length:
        count = round(rate * rng.uniform(0.2, 0.55))
        time = np.arange(count) / count
        pitch = rng.uniform(150, 400) * np.exp(-0.3 * time + 0.03 * wander(count, rate, 0.02, rng))
        burst = rng.standard_normal(count) + rng.uniform(0, 2.5) * time * _buzz(pitch, rate)
        burst *= np.exp(-time * rng.uniform(2, 5)) * fade(count, 0.015 * rate)
        sound[start : start + count] = burst[: length - start]
        start += count + round(rate * rng.exponential(0.3))
    return sound


def surroundings(length: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Broad noise, steady or pulsing, and at times an engine's drone or a tune."""
    hz = np.maximum(fft.rfftfreq(length, 1 / rate), 50)
    bumps = np.interp(np.log(hz), np.linspace(np.log(50), np.log(rate / 2), 7), rng.normal(0, 0.4, 7))
    sound = fft.irfft(
        fft.rfft(rng.standard_normal(length)) * hz ** rng.uniform(-1, 0.5) * np.exp(bumps), length
    )
    sound *= np.exp(rng.choice([0, 0.3, 1.2]) * wander(length, rate, log_uniform(0.03, 1, rng), rng))
    sound /= sound.std()
    if rng.random() < 0.5:
        note = round(rate * log_uniform(0.15, 5, rng))
        steps = np.repeat(rng.integers(13, size=length // note + 1), note)[:length]
        tune = low_pass(_buzz(log_uniform(50, 500, rng) * 2 ** (steps / 12), rate), rate, 700, order=1)
        sound += (
            log_uniform(0.5, 30, rng) * tune * np.exp(-rng.uniform(0, 3) * (np.arange(length) % note) / note)
        )
    return sound


def wander(length: int, rate: int, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """A random line of about unit size, which turns every `seconds`."""
    places = np.arange(length) / (seconds * rate) + rng.random()
    turns = rng.standard_normal(int(places[-1]) + 2)
    return np.interp(places, np.arange(len(turns)), turns)


def fade(length: int, edge: float) -> np.ndarray:
    """Gains that rise over `edge` samples and fall over as many, so that a sound starts with no click."""
    inward = np.minimum(np.arange(length), np.arange(length)[::-1]) / edge
    return np.sin(np.pi / 2 * np.minimum(inward, 1)) ** 2


def low_pass(sound: np.ndarray, rate: int, hz: float, *, order: float) -> np.ndarray:
    """Apply a Butterworth filter's gains, of any order."""
    size = fft.next_fast_len(len(sound), real=True)
    gains = (1 + (fft.rfftfreq(size, 1 / rate) / hz) ** (2 * order)) ** -0.5
    return fft.irfft(fft.rfft(sound, size) * gains, size)[: len(sound)]


def _buzz(pitch: np.ndarray, rate: int) -> np.ndarray:
    """Equal harmonics up to half the rate, at unit power: the Dirichlet kernel."""
    count, phase = max(int(rate / 2 / pitch.max()), 1), np.pi * np.cumsum(pitch) / rate + 1e-4
    return (np.sin((2 * count + 1) * phase) / np.sin(phase) - 1) / np.sqrt(2 * count)


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(low * (high / low) ** rng.random())
