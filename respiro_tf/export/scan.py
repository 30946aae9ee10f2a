"""A detector's whole answer as a graph: for audio of any length, and for one chunk at a time."""

import math

import tensorflow as tf

from respiro_tf.detection.verdict import PERIOD_SECONDS
from respiro_tf.export.rules import Answer, Rules
from respiro_tf.models.waveform_model import WaveformModel

_CHUNK_SECONDS = 0.9


def scan(model: WaveformModel, waveform: tf.Tensor) -> Answer:
    """`[batch, samples]` to `label`, `probabilities`, `uncertain` and `frame_labels`."""
    rules, (batch, length) = Rules(model.card), tf.unstack(tf.shape(waveform))
    size, period = rules.detector.frame_samples, rules.count(PERIOD_SECONDS)
    frames = (length + size - 1) // size
    whole = tf.gather(waveform, tf.minimum(tf.range(frames * size), length - 1), axis=1)
    read = rules.read(whole, model.frames(waveform), tf.constant(0), frames - 1)
    if rules.detector.verdict:
        rows = tf.pad(
            rules.tally_rows(read), [[0, 0], [0, (frames + period - 1) // period * period - frames], [0, 0]]
        )
        periods = tf.reduce_sum(tf.reshape(rows, (batch, -1, period, 1 + len(rules.detector.sounds))), 2)
        judged = rules.judge(rules.pool(periods))
    else:
        judged = rules.judge_format_2(read)
    sounding, usable = (tf.reduce_sum(x, 1) * rules.seconds for x in (read.sounding, read.usable))
    answer = rules.answer(judged, sounding, usable, length)
    return answer | {"frame_labels": (read.labels + 1) * tf.minimum(answer["label"] + 1, 1)[:, None] - 1}


class ChunkedScan:
    """`scan` with fixed shapes. The caller hands back `state`, which holds the recent audio and the sums.

    Each call takes `size` samples, and gives the labels of the frames that came `lag` calls earlier.
    """

    def __init__(self, model: WaveformModel) -> None:
        self._model, self._rules = model, Rules(model.card)
        detector = self._rules.detector
        grid, margin = detector.grid_samples, self._rules.reach * detector.frame_samples
        self.size = grid * math.ceil(_CHUNK_SECONDS * model.card.sample_rate / grid)
        self.lag = math.ceil(((detector.ahead_samples or detector.context_samples) + margin) / self.size)
        self._history = detector.context_samples + grid * math.ceil(margin / grid) + self.lag * self.size
        # The audio; the calls, the missing samples and the sounding time; the open period; the closed ones.
        self._parts = [self._history, 1, 1, 1, 1 + len(detector.sounds), 1 + 2 * len(detector.sounds)]

    @property
    def inputs(self) -> list[tf.TensorSpec]:
        return [
            tf.TensorSpec((1, self.size), tf.float32, name="waveform"),
            tf.TensorSpec((1,), tf.int32, name="count"),
            tf.TensorSpec((1, sum(self._parts)), tf.float32, name="state"),
        ]

    def __call__(self, waveform: tf.Tensor, count: tf.Tensor, state: tf.Tensor) -> Answer:
        """`count` says how many of the samples are real. It is below `size` only once the audio has ended."""
        rules, frame, length = self._rules, self._rules.detector.frame_samples, self._history + self.size
        history, calls, missing, sounding, current, closed = tf.split(state, self._parts, axis=1)
        done = tf.cast(calls[0, 0], tf.int32)
        missing += tf.cast(self.size - count, tf.float32)
        first = tf.maximum(self._history - tf.minimum(done, length) * self.size, 0)
        last = tf.maximum(length - 1 - tf.cast(missing[0, 0], tf.int32), first)
        window = tf.concat([history, waveform], 1)
        audio = tf.gather(window, tf.maximum(tf.minimum(tf.range(length), last), first), axis=1)
        read = rules.read(audio, self._model.frames(audio), first // frame, last // frame)

        frames, period = self.size // frame, rules.count(PERIOD_SECONDS)
        own = slice(length // frame - (self.lag + 1) * frames, length // frame - self.lag * frames)
        place = tf.maximum(done - self.lag, 0) * frames % period
        is_inside = tf.cast(place + tf.range(frames) < period, tf.float32)[None, :, None]
        rows, ends = rules.tally_rows(read)[:, own], tf.cast(place + frames >= period, tf.float32)
        current += tf.reduce_sum(rows * is_inside, 1)
        closed += ends * rules.pool(current[:, None])
        current = (1 - ends) * current + tf.reduce_sum(rows * (1 - is_inside), 1)
        sounding += tf.reduce_sum(read.sounding[:, own], 1, keepdims=True) * rules.seconds

        pooled, samples = closed + rules.pool(current[:, None]), (calls[0, 0] + 1) * self.size - missing[0, 0]
        answer = rules.answer(rules.judge(pooled), sounding[0], pooled[:, 0], samples)
        parts = [window[:, self.size :], calls + 1, missing, sounding, current, closed]
        return answer | {"frame_labels": read.labels[:, own], "next_state": tf.concat(parts, 1)}
