"""Measuring a recording's faults, and mixing it down with those repaired that can be."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from respiro_tf.audio.samples import to_mono

# Part of a cached recording's name. Raise it when a repair changes.
REPAIRS_VERSION = 1

# Audio is silent when it spans no more than three steps of 16-bit audio.
SILENT_SPAN = 3.5 / 2**15
_FULL_SCALE, _HEAVY_CLIPPING = 0.99, 0.01
_STRETCH_SECONDS, _JUDGED_STRETCHES = 1 / 8, 64
# Channels are compared at about this rate, so that hiss above the breath cannot hide that they cancel.
_COMPARED_HZ = 4000
# The power of the mix, as a share of what unrelated channels would give.
_CANCELLED = 0.6
# The standard deviation, in steps between sample values, below which audio is warned of, and is lost.
_FEW_STEPS, _TOO_FEW_STEPS = 6, 1


class Meter:
    """Measures blocks of `[samples, channels]`, and yields them as repaired mono when it is iterated.

    `blocks` is read once to measure and again for each iteration, so a generator's are held in memory.
    Measuring comes before mixing and resampling, which blur flat tops and steps.

    Attributes:
        samples: How many there are in each channel.
        cautions: Channels that cancel, and audio that is too quiet for its bit depth.
        reason: Why the audio cannot be judged, if it has sound and cannot.
    """

    def __init__(self, blocks: Iterable[np.ndarray], rate: float) -> None:
        self._blocks = list(blocks) if isinstance(blocks, Iterator) else blocks
        self._pooled = max(int(rate // _COMPARED_HZ), 1)
        self._stretch = self._pooled * round(rate * _STRETCH_SECONDS / self._pooled)
        self._means: list[np.ndarray] = []
        self._variances: list[np.ndarray] = []
        self._covariance = np.zeros(())
        self._step, self._clipped, self.samples = math.inf, 0, 0
        self._measure()
        means, variances = np.concatenate(self._means, axis=1), np.concatenate(self._variances, axis=1)
        self.cautions: list[str] = []
        self.reason: str | None = None
        self._channels = self._choose_channels()
        self._offset = _offset(means[self._channels].mean(axis=0), variances[self._channels].mean())
        self._judge_depth(variances[self._channels].max(axis=0))
        self.is_silent = all(map(is_silent, self))

    def __iter__(self) -> Iterator[np.ndarray]:
        for block in self._blocks:
            mono = to_mono(block[:, self._channels])
            yield mono - self._offset if self._offset else mono

    @property
    def warnings(self) -> list[str]:
        """`cautions`, and heavy clipping."""
        share = self._clipped / self.samples
        advice = "Clipping can sound like crackles; record again at a lower gain."
        return self.cautions + [f"{share:.0%} of the samples are clipped. {advice}"] * (
            share >= _HEAVY_CLIPPING
        )

    def _measure(self) -> None:
        rest = np.zeros((0, 0), np.float32)
        for block in self._blocks:
            channels = np.ascontiguousarray(block.T)
            self.samples += len(block)
            self._clipped += max(map(_count_clipped, channels))
            changes = np.abs(channels[:, 1::7] - channels[:, :-1:7])  # A sample of them shows the step.
            self._step = min(self._step, float(np.where(changes > 0, changes, np.inf).min(initial=np.inf)))
            held = np.concatenate([rest, channels], axis=1) if rest.size else channels
            whole, rest = np.split(held, [held.shape[1] // self._stretch * self._stretch], axis=1)
            if whole.size:
                self._add(whole.reshape(len(whole), -1, self._stretch), self._pooled)
        if not self._means:
            self._add(rest[:, None], 1)

    def _add(self, stretches: np.ndarray, pooled: int) -> None:
        """Take in `[channels, stretches, samples]`."""
        means = stretches.mean(axis=2, dtype=np.float64)
        centred = stretches - means[..., None].astype(np.float32)
        self._means.append(means)
        self._variances.append(np.einsum("csn,csn->cs", centred, centred) / centred.shape[2])
        low = (
            centred.reshape(len(centred), -1, pooled) @ np.ones(pooled, np.float32)
            if len(centred) > 1
            else means
        )
        self._covariance = self._covariance + low @ low.T

    def _choose_channels(self) -> slice:
        powers = np.diag(self._covariance)
        if not self._covariance.sum() < _CANCELLED * powers.sum():
            return slice(None)
        first = int(np.argmax(powers >= powers.max() / 2))
        self.cautions.append(
            f"The channels cancel when mixed, so only channel {first + 1} is used. "
            "Check the microphone's wiring, or record in mono."
        )
        return slice(first, first + 1)

    def _judge_depth(self, variances: np.ndarray) -> None:
        """By the samples and not the header, since a coarse recording may since have been saved finely."""
        sounding = np.sort(variances[variances > 0])
        # Only the loudest seconds are judged, so that dither or hiss beside a good recording does not count.
        sounding = sounding[-max(_JUDGED_STRETCHES, len(sounding) // 50) :]
        if (
            not sounding.size
            or self._step == math.inf
            or math.sqrt(_median(sounding)) >= _FEW_STEPS * self._step
        ):
            return
        # Steps wider than those of 8 bits were made so by a change of volume.
        bits = max(round(math.log2(2 / self._step)), 8)
        problem = (
            f"The audio is too quiet for {bits} bits, so rounding noise covers its detail. "
            "Record again at a higher gain or with more bits."
        )
        self.cautions.append(problem)
        if math.sqrt(sounding.mean()) < _TOO_FEW_STEPS * self._step:
            self.reason = problem


def _offset(means: np.ndarray, variance: float) -> np.float32:
    """A converter's constant, from the means of short stretches; or else zero.

    A stethoscope's own slow swings also move the mean. They are part of the sound, and are left alone.
    """
    offset = _median(means)
    swing = np.sort(np.abs(means - offset))[len(means) * 3 // 4]
    spread = math.sqrt(variance + swing**2)
    is_steady = len(means) >= 8 and abs(offset) > max(8 * swing, 0.2 * spread)
    return np.float32(offset if is_steady or abs(offset) > 2 * spread else 0)


def _median(values: np.ndarray) -> float:
    """`np.median` would import `numpy.ma`, which takes longer than measuring a short file."""
    return float(np.sort(values)[(len(values) - 1) // 2 : len(values) // 2 + 1].mean())


def _count_clipped(samples: np.ndarray) -> int:
    sizes = np.abs(samples)
    peak = sizes.max()
    # Clipping before a change of volume leaves flat tops below full scale.
    tops = np.flatnonzero(sizes[1:] == peak)
    flat = np.count_nonzero(samples[tops] == samples[tops + 1]) if np.ptp(samples) > 100 * SILENT_SPAN else 0
    return int(max(flat, np.count_nonzero(sizes >= _FULL_SCALE) if peak < 1.5 else 0))


def is_silent(samples: np.ndarray) -> bool:
    return bool(np.ptp(samples) <= SILENT_SPAN)
