"""Synthetic crackles and wheezes that come and go with a scene's own breaths."""

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d

from respiro_tf.corpus.types import Annotation
from respiro_tf.detection.runs import runs_of
from respiro_tf.methods.detection import generated
from respiro_tf.methods.detection.generated import fade, log_uniform
from respiro_tf.methods.detection.scene import Scene
from respiro_tf.methods.detection.timbre import Timbre, convolved, hann, impulse_response, spectrum_size

# A start and an end in seconds.
Stretch = tuple[float, float]

_FRAME_SECONDS, _SHORTEST_SECONDS = 0.04, 0.25
_BREATH_HZ, _LEAST_SWELL_DB = (140, 750), 4


def add_crackles(scene: Scene, rng: np.random.Generator, *, within: Stretch | None = None) -> None:
    """A shower in the same part of each loud phase. That is what tells crackles from other clicks."""
    rate, timbre = scene.rate, Timbre.of(scene.samples, scene.rate)
    phases = [within] if within else loud_phases(scene, timbre)
    if not within and (len(phases) < 2 or rng.random() < 0.25):
        phases = add_loud_breaths(scene, rng)
    first = rng.uniform(-0.1, 0.5)
    last, hz, spread = rng.uniform(first + 0.5, 1.15), log_uniform(130, 900, rng), rng.uniform(0.1, 0.4)
    per_second, size = log_uniform(5, 40, rng), log_uniform(8, 60, rng) * rng.choice([-1, 1])
    shape = {"width": rng.uniform(0.45, 1.1), "colouring": rng.uniform(0.3, 1)}
    if heard := [scene.samples[_samples(phase, rate)] for phase in phases]:
        timbre = Timbre.of(np.concatenate(heard), rate)
    for start, end in phases:
        begin, seconds = start + first * (end - start), max((last - first) * (end - start), _SHORTEST_SECONDS)
        times = np.sort(begin + seconds * rng.random(max(rng.poisson(per_second * seconds), 3)))
        if within or rng.random() < 0.93:
            sizes = size * rng.lognormal(rng.normal(0, 0.25), rng.uniform(0.3, 0.6), len(times))
            pitches = hz * 2 ** rng.normal(0, spread, len(times))
            scene.samples += timbre.pulses(len(scene.samples), times * rate, sizes, pitches, **shape)
            scene.added.append(Annotation(times[0] - 0.04, times[-1] + 0.06, "crackle"))


def add_wheezes(scene: Scene, rng: np.random.Generator, *, within: Stretch | None = None) -> None:
    """One in each breath, or at times one that lasts for several."""
    rate, hz, decibels = scene.rate, log_uniform(110, 900, rng), rng.uniform(7, 31)
    start = rng.uniform(-1, 4)
    usual = (
        _part_of_each_breath(scene, rng) if rng.random() < 0.85 else [(start, start + rng.uniform(2.5, 8))]
    )
    for start, end in [within] if within else usual:
        place = _samples((start, end), rate)
        if len(behind := scene.samples[place]):
            sound = generated.wheeze(
                round((end - start) * rate) + 2, rate, rng, hz=hz * rng.lognormal(0, 0.05)
            )
            sound *= Timbre.of(behind, rate).tone(hz, rng.normal(decibels, 3)) / sound.std()
            behind += sound[place.start - round(start * rate) :][: len(behind)]
            scene.added.append(Annotation(start, end, "wheeze"))


def add_loud_breaths(scene: Scene, rng: np.random.Generator) -> list[Stretch]:
    """Swell the breath's noise, and return where. Without crackles, this shows that loudness is none."""
    rate, timbre = scene.rate, Timbre.of(scene.samples, scene.rate)
    phases = loud_phases(scene, timbre)
    phases = phases if len(phases) >= 2 else _part_of_each_breath(scene, rng)
    flow = np.zeros_like(scene.samples)
    for phase in phases:
        part = flow[_samples(phase, rate)]
        part += fade(len(part), 0.3 * len(part)) * rng.lognormal(0, 0.2)
    gains = timbre.levels + timbre.bump(log_uniform(200, 800, rng), rng.uniform(0.7, 1.6))
    noise = flow * rng.standard_normal(len(flow), np.float32)
    scene.samples += convolved(noise, impulse_response(gains) * log_uniform(1.5, 10, rng))
    return phases


def loud_phases(scene: Scene, timbre: Timbre) -> list[Stretch]:
    """Where the breath's noise swells, which is most often the inhalation. Clicks do not count."""
    size = min(round(_FRAME_SECONDS * scene.rate), spectrum_size(scene.rate))
    frames, seconds = scene.samples[: len(scene.samples) // size * size].reshape(-1, size), size / scene.rate
    band = slice(*np.searchsorted(timbre.octaves, np.log2(_BREATH_HZ)))
    spectra = np.abs(fft.rfft(frames * hann(size), spectrum_size(scene.rate))[:, band]) / np.exp(
        timbre.levels[band]
    )
    decibels = uniform_filter1d(median_filter(10 * np.log10(np.mean(spectra**2, axis=1) + 1e-3), 7), 3)
    low, high = np.quantile(decibels[frames.any(axis=1)], (0.2, 0.9)) if frames.any() else (0, 0)
    runs = runs_of(decibels > low + 0.55 * (high - low)) if high - low >= _LEAST_SWELL_DB else []
    return [(a * seconds, b * seconds) for a, b in runs if (b - a + 1) * seconds > _SHORTEST_SECONDS]


def _part_of_each_breath(scene: Scene, rng: np.random.Generator) -> list[Stretch]:
    """The same part of most of the marked breaths, or else of breaths at a random pace."""
    duration, period = len(scene.samples) / scene.rate, rng.uniform(1.5, 5)
    breaths = [(a.start, a.end) for a in scene.of_tier("sound") if a.end > 0 and a.start < duration]
    if len(breaths) < 2:
        starts = np.arange(-rng.uniform(0, period), duration, period)
        breaths = [(start, start + period * rng.uniform(0.8, 1)) for start in starts]
    late, share = (
        rng.uniform(0, 0.3) if rng.random() < 0.7 else rng.uniform(0.3, 0.65),
        rng.uniform(0.15, 0.5),
    )
    found = []
    for start, end in breaths:
        begin = start + (end - start) * rng.normal(late, 0.03)
        seconds = np.clip((end - start) * share * rng.uniform(0.8, 1.2), _SHORTEST_SECONDS, 1.8)
        if rng.random() < 0.88 and 0.1 - seconds < begin < duration - 0.1:
            found.append((begin, begin + seconds))
    return found


def _samples(stretch: Stretch, rate: int) -> slice:
    return slice(*(max(round(time * rate), 0) for time in stretch))
