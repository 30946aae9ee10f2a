"""A detector's scan, of audio that may still be arriving."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from respiro_tf.audio.meter import Meter
from respiro_tf.audio.samples import Resampler, to_channels, to_mono
from respiro_tf.detection.frames import Detect, FrameReader, join_frames
from respiro_tf.detection.scan import Scanner, read_frames
from respiro_tf.detection.timeline import UNUSABLE, Event, Timeline
from respiro_tf.detection.verdict import PERIOD_SECONDS
from respiro_tf.errors import RespiroError
from respiro_tf.inference.windows import why_unusable
from respiro_tf.runs.card import ModelCard

# The reader rounds this up to the detector's grid.
_LIVE_BLOCK_SECONDS = 0.1
_METERED_SECONDS = 2


class Stream:
    """Made by `Classifier.stream`. It keeps the answers and a few seconds of audio, so it can run for hours.

    >>> stream = respiro_tf.load().stream(4000)
    >>> for chunk in np.array_split(audio, 100):
    ...     final_events = stream.push(chunk)
    >>> stream.close().label
    'wheeze'
    """

    def __init__(self, detect: Detect, card: ModelCard, rate: float) -> None:
        assert card.detector
        self._card, self._rate = card, rate
        self._resampler, self._meter = Resampler(rate, card.sample_rate, from_first=True), Meter((), rate)
        self._reader = FrameReader(
            detect, card.detector, rate=card.sample_rate, block_seconds=_LIVE_BLOCK_SECONDS
        )
        self._scanner = Scanner(card.get_task())
        self._recent = self._reader.flush()
        self._unmetered: list[np.ndarray] = []
        self._channels: int | None = None
        self._closed: Timeline | None = None

    def push(self, samples: ArrayLike) -> list[Event]:
        """Take the next `[samples]` or `[samples, channels]`, and return the events that have become final.

        Channels are averaged. Samples are floats in [-1, 1], or PCM integers.
        """
        if self._closed:
            raise RespiroError("This stream is closed. Make another with `classifier.stream(rate)`.")
        if not np.size(samples):
            return []
        block = to_channels(samples).copy()  # A sound card fills the same buffer again.
        if block.shape[1] != (channels := self._channels or block.shape[1]):
            raise RespiroError(f"The stream began with {channels} channel(s), and now has {block.shape[1]}.")
        self._channels = channels
        self._unmetered.append(block)
        if sum(map(len, self._unmetered)) >= _METERED_SECONDS * self._rate:
            self._meter.add(np.concatenate(self._unmetered))
            self._unmetered = []
        frames = self._reader.push(self._resampler.push(to_mono(block)))
        if len(frames):
            self._recent = join_frames([self._recent, frames.without_samples()]).cut(
                -frames.count(PERIOD_SECONDS)
            )
        return self._scanner.push(frames)

    def timeline(self) -> Timeline:
        """The answer so far. Its last two seconds may still change."""
        if self._closed:
            return self._closed
        meter = copy.copy(self._meter)
        if self._unmetered:
            meter.add(np.concatenate(self._unmetered))
        return checked(self._scanner.timeline(self._reader.flush()), meter, self._card)

    def close(self) -> Timeline:
        """End the stream, and return what `Classifier.scan` gives for all its audio."""
        if not self._closed:
            self._scanner.push(self._reader.push(self._resampler.flush()))
            self._closed = self.timeline()
        return self._closed


def recent_timeline(stream: Stream) -> Timeline:
    """The answer for a stream's last 30 s of final frames. Its times count from their start."""
    return read_frames(stream._recent, stream._card.get_task())


def checked(timeline: Timeline, meter: Meter, card: ModelCard) -> Timeline:
    """Add what the meter knows to any model's answer: the true length, and the faults of the audio."""
    duration = meter.seconds
    if reason := why_unusable(duration, card.scan, silent=meter.is_silent) or meter.reason:
        return Timeline(duration, UNUSABLE, reason=reason)
    ends: dict[str, Any] = {
        name: [*own[:-1], replace(own[-1], end=min(own[-1].end, duration))]
        for name in ("events", "interference", "breaths", "course")
        if (own := getattr(timeline, name))
    }
    return replace(timeline, duration=duration, warnings=meter.warnings + timeline.warnings, **ends)
