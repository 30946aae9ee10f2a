"""Changes to a recording that must not change its verdict. None uses the code that makes training sounds."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import signal

from respiro_tf.inference.classifier import Classifier

RATE = 8000

Change = Callable[[np.ndarray, np.random.Generator], np.ndarray]


def breath_level(audio: np.ndarray) -> float:
    """The root mean square from 100 to 1,000 Hz."""
    return float(
        signal.sosfiltfilt(signal.butter(4, (100, 1000), "bandpass", fs=RATE, output="sos"), audio).std()
    )


def tone(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Between 150 and 1,200 Hz, and 3 dB below the breath."""
    return audio + breath_level(audio) * np.sin(
        2 * np.pi * rng.uniform(150, 1200) / RATE * np.arange(len(audio))
    )


def spikes(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One sample at each buffer's edge, 4 to 31 times a second, of 3 to 30 times the breath's level."""
    at_edge = np.arange(len(audio)) % rng.choice([256, 512, 1024, 2048]) == 0
    return audio + at_edge * breath_level(audio) * 3 * 10 ** rng.random()


def lost_buffers(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Ten milliseconds in each second, left as zeros or cut out."""
    kept = np.arange(len(audio)) % RATE >= RATE // 100
    return audio * kept if rng.random() < 0.5 else audio[kept]


FAULTS: dict[str, Change] = {"A steady tone": tone, "Buffer spikes": spikes, "Lost buffers": lost_buffers}
HARMLESS: dict[str, Change] = {
    "The first 13 ms cut": lambda audio, _: audio[round(0.013 * RATE) :],
    "20 dB quieter": lambda audio, _: audio / 10,
    "Inverted polarity": lambda audio, _: -audio,
    "Up to 5 s of silence at each end": lambda audio, rng: np.pad(audio, rng.integers(5 * RATE, size=2)),
}


def verdicts(
    classifier: Classifier, recordings: Sequence[np.ndarray], change: Change | None = None
) -> np.ndarray:
    rng = np.random.default_rng(0)
    return np.array([classifier.scan(change(x, rng) if change else x, RATE).label for x in recordings])
