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
# Channels are one sound if they correlate this well. One with this share of the loudest one's power is dead.
_ONE_SOUND, _DEAD_CHANNEL = 0.8, 1e-4
# The standard deviation, in steps between sample values, below which audio is warned of, and is lost.
_FEW_STEPS, _TOO_FEW_STEPS = 6, 1


class Meter:
    """Measures blocks of `[samples, channels]`, and yields them as repaired mono when it is iterated.

    `blocks` is read once to measure and again for each iteration, so a generator's are held in memory.
    Measuring comes before mixing and resampling, which blur flat tops and steps.
    A stream has no blocks to read again, and gives each to `add`.
    """

    def __init__(self, blocks: Iterable[np.ndarray], rate: float) -> None:
        self._blocks, self._rate = list(blocks) if isinstance(blocks, Iterator) else blocks, rate
        self._pooled = max(int(rate // _COMPARED_HZ), 1)
        self._stretch = self._pooled * round(rate * _STRETCH_SECONDS / self._pooled)
        # Each `[channels, stretches]`. Nothing is changed in place, so a shallow copy can go on alone.
        self._means: list[np.ndarray] = []
        self._variances: list[np.ndarray] = []
        self._rest, self._covariance = np.zeros((0, 0), np.float32), np.zeros(())
        self._step, self._clipped, self.samples, self.is_silent = math.inf, 0, 0, True
        for block in self._blocks:
            self.add(block)

    def __iter__(self) -> Iterator[np.ndarray]:
        channels, offset = self._mixed_channels(), self._offset()
        for block in self._blocks:
            mono = to_mono(block[:, channels])
            yield mono - offset if offset else mono

    def add(self, block: np.ndarray) -> None:
        channels = np.ascontiguousarray(block.T)
        self.samples += len(block)
        self.is_silent = self.is_silent and all(map(is_silent, channels))
        self._clipped += max(map(_count_clipped, channels))
        changes = np.abs(channels[:, 1::7] - channels[:, :-1:7])  # A sample of them shows the step.
        self._step = min(self._step, float(np.where(changes > 0, changes, np.inf).min(initial=np.inf)))
        held = np.concatenate([self._rest, channels], axis=1) if self._rest.size else channels
        whole, rest = np.split(held, [held.shape[1] // self._stretch * self._stretch], axis=1)
        self._rest = rest.copy()
        if whole.size:
            self._add(whole.reshape(len(whole), -1, self._stretch), self._pooled)

    def measuring(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Measure blocks as they pass, and yield the plain mean of their channels."""
        for block in blocks:
            self.add(block)
            yield to_mono(block)

    @property
    def seconds(self) -> float:
        return self.samples / self._rate

    @property
    def cautions(self) -> list[str]:
        """Channels that cancel, and audio that is too quiet for its bit depth."""
        first, (problem, _) = self._mixed_channels().stop, self._judge_depth()
        cancel = (
            f"The channels cancel when mixed, so only channel {first} is used. "
            "Check the microphone's wiring, or record in mono."
        )
        return [cancel] * bool(first) + ([problem] if problem else [])

    @property
    def reason(self) -> str | None:
        """Why the audio cannot be judged, if it has sound and cannot."""
        problem, is_lost = self._judge_depth()
        return problem if is_lost else None

    @property
    def warnings(self) -> list[str]:
        """`cautions`, and heavy clipping."""
        share = self._clipped / self.samples
        advice = "Clipping can sound like crackles; record again at a lower gain."
        return self.cautions + [f"{share:.0%} of the samples are clipped. {advice}"] * (
            share >= _HEAVY_CLIPPING
        )

    @property
    def separate_channels(self) -> list[int]:
        """The sounding channels, counted from 1, if they are not one sound; or else none.

        Copies of one microphone are nearly proportional, in either polarity. Sites on a chest are not.
        """
        if self._covariance.ndim < 2 or len(self._covariance) < 2:
            return []
        powers = np.diag(self._covariance)
        sounding = np.flatnonzero(powers > _DEAD_CHANNEL * powers.max())
        likeness = np.abs(self._covariance[powers.argmax(), sounding]) / np.sqrt(
            powers.max() * powers[sounding]
        )
        return (sounding + 1).tolist() if (likeness < _ONE_SOUND).any() else []

    def _stretches(self) -> tuple[np.ndarray, np.ndarray]:
        """The means and the variances of the channels that are mixed."""
        if not self._means:
            return self._rest.mean(axis=1, keepdims=True), self._rest.var(axis=1, keepdims=True)
        channels = self._mixed_channels()
        return np.concatenate(self._means, axis=1)[channels], np.concatenate(self._variances, axis=1)[
            channels
        ]

    def _offset(self) -> np.float32:
        means, variances = self._stretches()
        return _offset(means.mean(axis=0), variances.mean())

    def _add(self, stretches: np.ndarray, pooled: int) -> None:
        """Take in `[channels, stretches, samples]`."""
        means = stretches.mean(axis=2, dtype=np.float64)
        centred = stretches - means[..., None].astype(np.float32)
        variances = np.einsum("csn,csn->cs", centred, centred) / centred.shape[2]
        self._means, self._variances = (
            _joined(self._means, means.astype(np.float32)),
            _joined(self._variances, variances),
        )
        low = (
            centred.reshape(len(centred), -1, pooled) @ np.ones(pooled, np.float32)
            if len(centred) > 1
            else means
        )
        self._covariance = self._covariance + low @ low.T

    def _mixed_channels(self) -> slice:
        """All of them, or one if they cancel."""
        powers = np.diag(np.atleast_2d(self._covariance))
        if not self._covariance.sum() < _CANCELLED * powers.sum():
            return slice(None)
        first = int(np.argmax(powers >= powers.max() / 2))
        return slice(first, first + 1)

    def _judge_depth(self) -> tuple[str | None, bool]:
        """Return what is wrong, and whether the sound is lost.

        By the samples and not the header, since a coarse recording may since have been saved finely.
        """
        variances = self._stretches()[1].max(axis=0)
        sounding = np.sort(variances[variances > 0])
        # Only the loudest seconds are judged, so that dither or hiss beside a good recording does not count.
        sounding = sounding[-max(_JUDGED_STRETCHES, len(sounding) // 50) :]
        if (
            not sounding.size
            or self._step == math.inf
            or math.sqrt(_median(sounding)) >= _FEW_STEPS * self._step
        ):
            return None, False
        # Steps wider than those of 8 bits were made so by a change of volume.
        bits = max(round(math.log2(2 / self._step)), 8)
        problem = (
            f"The audio is too quiet for {bits} bits, so rounding noise covers its detail. "
            "Record again at a higher gain or with more bits."
        )
        return problem, math.sqrt(sounding.mean()) < _TOO_FEW_STEPS * self._step


def _joined(arrays: list[np.ndarray], more: np.ndarray) -> list[np.ndarray]:
    """A new list, in which small arrays are merged, so that hours of short blocks take little memory."""
    if arrays and arrays[-1].shape[1] < 1000:
        return [*arrays[:-1], np.concatenate([arrays[-1], more], axis=1)]
    return [*arrays, more]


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
