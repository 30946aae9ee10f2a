"""The rules of `respiro_tf.detection` as TensorFlow operations, which LiteRT and ONNX have too.

Time is the second axis, after the batch. Flags are floats, since not every runtime can pad or sum booleans.
"""

import math
from dataclasses import dataclass
from functools import reduce

import tensorflow as tf

from respiro_tf.audio.meter import SILENT_SPAN
from respiro_tf.detection import format_2, outputs, verdict
from respiro_tf.detection.detector import Detector
from respiro_tf.detection.events import SLIVER_SECONDS
from respiro_tf.detection.frames import SILENCE_SECONDS
from respiro_tf.detection.runs import smoothing_reach
from respiro_tf.export.operating_point import OPERATING_POINT, operating_point
from respiro_tf.runs.card import ModelCard

Answer = dict[str, tf.Tensor]


@dataclass(frozen=True)
class Read:
    """The frames' `probabilities` and smoothed `sounds`, their flags, and their `labels`."""

    probabilities: tf.Tensor
    sounds: tf.Tensor
    sounding: tf.Tensor
    usable: tf.Tensor
    labels: tf.Tensor


class Rules:
    def __init__(self, card: ModelCard) -> None:
        assert card.detector
        self.detector: Detector = card.detector
        self.seconds = card.detector.frame_samples / card.sample_rate
        self.fewest_samples = math.ceil(card.scan.window_seconds * card.sample_rate)
        self._task = card.get_task()

    def count(self, seconds: float) -> int:
        return max(round(seconds / self.seconds), 1)

    @property
    def reach(self) -> int:
        """The frames to either side that a frame's label depends on."""
        return (
            smoothing_reach(self.seconds)
            + self.count(self.detector.shortest_seconds)
            + self.count(SLIVER_SECONDS)
        )

    def read(self, waveform: tf.Tensor, probabilities: tf.Tensor, first: tf.Tensor, last: tf.Tensor) -> Read:
        """Only the frames from `first` to `last` exist. The waveform has whole frames."""
        detector, numbers = self.detector, tf.range(tf.shape(probabilities)[1])
        exists = _flags((numbers >= first) & (numbers <= last))[None]
        samples = tf.reshape(waveform, (tf.shape(waveform)[0], -1, detector.frame_samples))
        loud, around = (
            _flags(tf.reduce_max(samples, 2) - tf.reduce_min(samples, 2) > SILENT_SPAN),
            self.count(SILENCE_SECONDS),
        )
        sounding = _flags(_counts(_column(loud), around, around)[..., 0] > 0.5) * exists
        probabilities *= _column(sounding)
        reach, count = smoothing_reach(self.seconds), len(detector.sounds)

        def smoothed(values: tf.Tensor) -> tf.Tensor:
            places = [
                tf.maximum(tf.minimum(numbers + step, last), tf.maximum(first, 0))
                for step in range(-reach, reach + 1)
            ]
            return sum(tf.gather(values, own, axis=1) for own in places) / len(places)

        smooth = smoothed(probabilities)
        usable = (
            sounding
            * _flags(smooth[..., detector.column(outputs.COVERED)] <= detector.most_covered)
            * _flags(smooth[..., detector.column(outputs.NOT_A_CHEST)] <= detector.most_not_a_chest)
        )
        window = _column(probabilities[..., detector.column(outputs.WINDOW)])
        levels = (
            smooth[..., :count]
            if detector.verdict
            else smoothed(tf.sqrt(probabilities[..., :count] * window))
        )
        odds = _logit(levels) - _logit(tf.constant(detector.event_thresholds))
        heard = _without_short_runs(_flags(odds > 0) * _column(usable), self.count(detector.shortest_seconds))
        best = tf.argmax(self.label_odds(tf.abs(odds) * (2 * heard - 1)), 2, tf.int32)
        labels = tf.range(len(self._task.labels))
        kept = _without_short_runs(_flags(_column(best) == labels), self.count(SLIVER_SECONDS))
        numbered = tf.reduce_sum(kept * tf.cast(labels, tf.float32), 2) + usable - 1
        return Read(probabilities, smooth[..., :count], sounding, usable, tf.cast(numbered, tf.int32))

    def label_odds(self, odds: tf.Tensor) -> tf.Tensor:
        sounds, found = self.detector.sounds, []
        for label in self._task.labels[1:]:
            parts = [(label,)] if label in sounds else self._task.parts_of(label)
            kinds = [[odds[..., n : n + 1] for n in map(sounds.index, part)] for part in parts]
            found.append(reduce(tf.add, [reduce(tf.maximum, own) for own in kinds]))
        return tf.pad(tf.concat(found, axis=-1), [[0, 0]] * (len(odds.shape) - 1) + [[1, 0]])

    def tally_rows(self, read: Read) -> tf.Tensor:
        """`[batch, frames, (usable, each sound)]`, in seconds."""
        talk = _column(read.probabilities[..., self.detector.column(outputs.INTERFERENCE)])
        sounds = read.probabilities[..., : len(self.detector.sounds)] * (1 - verdict.TALK_DISCOUNT * talk)
        return tf.concat([_column(read.usable), sounds * _column(read.usable)], 2) * self.seconds

    def pool(self, periods: tf.Tensor) -> tf.Tensor:
        """Sum `[batch, periods, tally]` into what the verdict needs, which can be added to later.

        That is the usable time, and each sound's pooled powers: of the full periods, and of the short ones,
        whose divisor is not yet known.
        """
        usable, sounds = periods[..., :1], periods[..., 1:]
        is_full = _flags(usable >= verdict.PERIOD_SECONDS / 2)
        means = sounds / tf.maximum(usable, verdict.PERIOD_SECONDS / 2)
        weighed = usable * means**verdict.PERIOD_POWER
        return tf.reduce_sum(tf.concat([usable, weighed * is_full, weighed * (1 - is_full)], 2), 1)

    def judge(self, pooled: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """Return the labels' probabilities, and the log odds of being abnormal."""
        count, usable, half = (
            len(self.detector.sounds),
            tf.maximum(pooled[:, :1], 1e-3),
            verdict.PERIOD_SECONDS / 2,
        )
        short = (half / tf.minimum(usable, half)) ** verdict.PERIOD_POWER
        mean = (pooled[:, 1 : 1 + count] + short * pooled[:, 1 + count :]) / usable
        logs = tf.math.log(mean ** (1 / verdict.PERIOD_POWER) + 1e-6)
        odds = self._moved(logs * [line.slope for line in self.detector.verdict or []])
        return tf.nn.softmax(self.label_odds(odds)), tf.reduce_max(odds, 1)

    def judge_format_2(self, read: Read) -> tuple[tf.Tensor, tf.Tensor]:
        detector, usable = self.detector, _column(read.usable)
        frames = tf.maximum(tf.reduce_sum(read.usable, 1, keepdims=True), 1.0)

        def top_mean(values: tf.Tensor, count: tf.Tensor) -> tf.Tensor:
            length, count = tf.shape(values)[1], _column(tf.minimum(count, frames))
            ranked = tf.math.top_k(tf.transpose(values * usable, (0, 2, 1)), length).values
            return tf.reduce_sum(ranked * _flags(tf.cast(tf.range(length), tf.float32) < count) / count, 2)

        def share(times: float) -> tf.Tensor:
            return tf.math.ceil(times * detector.verdict_share * frames - 1e-4)

        count = tf.maximum(share(1), self.count(format_2.FEWEST_SECONDS))
        by_frame = top_mean(1 - tf.reduce_prod(1 - read.sounds, 2, keepdims=True), count)
        window, others = (
            read.probabilities[..., detector.column(x)] for x in (outputs.WINDOW, outputs.INTERFERENCE)
        )
        odds = (
            detector.verdict_slope
            / 2
            * (_logit(by_frame) + _logit(top_mean(_column(window), share(format_2.WINDOW_SHARES))))
        )
        odds = self._moved(
            odds
            + detector.verdict_interference * tf.reduce_sum(others * read.usable, 1, keepdims=True) / frames
        )
        kinds = self.label_odds(
            _logit(top_mean(read.sounds, count)) - _logit(tf.constant(detector.thresholds))
        )
        return tf.concat([tf.sigmoid(-odds), tf.sigmoid(odds) * tf.nn.softmax(kinds[:, 1:])], 1), odds[:, 0]

    def answer(
        self, judged: tuple[tf.Tensor, tf.Tensor], sounding: tf.Tensor, usable: tf.Tensor, samples: tf.Tensor
    ) -> Answer:
        """`sounding` and `usable` are seconds. A refusal has the label -1, and no probabilities."""
        probabilities, odds = judged
        needed = tf.minimum(
            verdict.SHORT_SHARE * sounding, verdict.FEW_BREATHS_SECONDS + verdict.LONG_SHARE * sounding
        )
        is_judged = _flags(sounding > 0) * _flags(usable >= needed) * _flags(samples >= self.fewest_samples)
        label = _flags(odds > 0) * tf.cast(1 + tf.argmax(probabilities[:, 1:], 1, tf.int32), tf.float32)
        return {
            "label": tf.cast((label + 1) * is_judged - 1, tf.int32),
            "probabilities": probabilities * is_judged[:, None],
            "uncertain": tf.cast(_flags(tf.abs(odds) < self.detector.uncertain_odds) * is_judged, tf.int32),
        }

    def _moved(self, odds: tf.Tensor) -> tf.Tensor:
        return tf.add(odds, operating_point(self.detector), name=OPERATING_POINT)


def _flags(conditions: tf.Tensor) -> tf.Tensor:
    return tf.cast(conditions, tf.float32)


def _column(values: tf.Tensor) -> tf.Tensor:
    return tf.expand_dims(values, -1)


def _counts(flags: tf.Tensor, before: int, after: int) -> tf.Tensor:
    sums = tf.cumsum(tf.pad(flags, [[0, 0], [before + 1, after], [0, 0]]), axis=1)
    return sums[:, before + after + 1 :] - sums[:, : -before - after - 1]


def _without_short_runs(flags: tf.Tensor, least: int) -> tf.Tensor:
    return _flags(_counts(_flags(_counts(flags, 0, least - 1) > least - 0.5), least - 1, 0) > 0.5)


def _logit(probabilities: tf.Tensor) -> tf.Tensor:
    clipped = tf.clip_by_value(probabilities, 1e-6, 1 - 1e-6)
    return tf.math.log(clipped / (1 - clipped))
