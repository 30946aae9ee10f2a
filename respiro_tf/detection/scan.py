"""The whole answer, from frames that come in pieces. A file and a live stream both take this way."""

import copy

import numpy as np

from respiro_tf.corpus.overlaps import WHEEZES
from respiro_tf.corpus.tasks import Task
from respiro_tf.detection import events, format_2
from respiro_tf.detection.breaths import (
    breath_frames,
    breath_levels,
    breaths_per_minute,
    find_breaths,
    usual_rate,
)
from respiro_tf.detection.frames import Frames, join_frames
from respiro_tf.detection.pitch import event_pitch, frame_pitches
from respiro_tf.detection.runs import Run, extend_runs, smoothing_reach
from respiro_tf.detection.summary import COURSE_SECONDS, burden
from respiro_tf.detection.timeline import UNUSABLE, Event, Period, Span, Timeline, Verdict
from respiro_tf.detection.verdict import (
    COVERED,
    PERIOD_SECONDS,
    Tally,
    judge,
    sound_odds,
    tally_rows,
    usable_frames,
)

_WARNED_SHARE = 0.2


class Scanner:
    """Settles each frame once no later one can change it, and keeps only the answers and a few sums."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._tonal = [
            n for n, group in enumerate(task.groups.values()) if n and {*WHEEZES, "both"} & set(group)
        ]
        self._held: list[Frames] = []
        self._lead = self._settled = 0  # The settled frames that are held, and all that there have been.
        self._sums: list[np.ndarray] = []
        self._events: list[Event] = []
        self._open: list[Run] = []
        self._pitches: list[float] = []  # Of the open event's frames.
        self._interference: list[Run] = []
        self._breaths: list[Run] = []
        self._levels: list[float] = []  # Of the open period's breathing.
        self._rates: list[float | None] = []
        self._format_2: list[Frames] = []  # Its verdict ranks all the frames.

    def push(self, frames: Frames) -> list[Event]:
        """Return the events that have become final."""
        if not len(frames):
            return []
        held, done = join_frames([*self._held, frames]), len(self._events)
        reach = smoothing_reach(held.seconds)
        margin = reach + held.count(held.detector.shortest_seconds) + held.count(events.SLIVER_SECONDS)
        # No run crosses a frame in which every sound is below its threshold.
        quiet = np.flatnonzero(events.threshold_odds(held)[: max(len(held) - reach, 0)].max(axis=1) <= 0)
        end = max(len(held) - margin, int(quiet[-1]) + 1 if len(quiet) else 0, self._lead)
        self._settle(held, end)
        self._held, self._lead = [held.cut(max(end - margin, 0))], min(end, margin)
        return self._events[done:]

    def timeline(self, last: Frames) -> Timeline:
        """The answer if the audio ends with these frames. They are not kept, so more may be pushed."""
        ended, held = copy.copy(self), join_frames([*self._held, last])
        vars(ended).update({name: list(x) for name, x in vars(self).items() if isinstance(x, list)})
        ended._settle(held, len(held), is_last=True)
        return ended._answer(held)

    def _settle(self, held: Frames, end: int, *, is_last: bool = False) -> None:
        own, offset = slice(self._lead, end), self._settled
        if end > self._lead:
            self._add_sums(tally_rows(held)[own], held.count(PERIOD_SECONDS))
            marked = events.interfered_frames(held)[own]
            extend_runs(self._interference, marked, marked, offset=offset)
            extend_runs(self._breaths, *(x[own] for x in breath_frames(held)), offset=offset)
            self._levels += breath_levels(held)[own].tolist()
            labels, values = (x[own] for x in events.label_frames(held, self._task))
            extend_runs(self._open, labels, values, offset=offset)
            self._pitches += frame_pitches(
                held, self._lead + np.flatnonzero(np.isin(labels, self._tonal))
            ).tolist()
            self._format_2 += [] if held.detector.verdict else [held.cut(self._lead, end).without_samples()]
            self._settled += end - self._lead
        while len(self._levels) >= (1 if is_last else held.count(PERIOD_SECONDS)):
            self._rates.append(breaths_per_minute(self._levels[: held.count(PERIOD_SECONDS)], held.seconds))
            del self._levels[: held.count(PERIOD_SECONDS)]
        while self._open and (is_last or self._open[0].last < self._settled):
            run = self._open.pop(0)
            count = (run.last - run.first) * (run.label in self._tonal)
            self._events.append(
                events.event(run, self._task, held.seconds, pitch_hz=event_pitch(self._pitches[:count]))
            )
            del self._pitches[:count]

    def _add_sums(self, rows: np.ndarray, period: int) -> None:
        inside = self._settled % period
        first, *others = np.add.reduceat(rows, [0, *range(period - inside, len(rows), period)])
        self._sums += [first + self._sums.pop() if inside else first, *others]

    def _answer(self, held: Frames) -> Timeline:
        whole = Span(0, self._settled * held.seconds)
        tally = Tally(np.array(self._sums) if self._sums else np.zeros((1, 4)))
        interference = events.join_interference(self._interference, held.seconds)
        if reason := tally.why_refused():
            return Timeline(
                whole.end, UNUSABLE, reason=reason, interference=interference * (reason == COVERED)
            )
        kept = join_frames(self._format_2) if self._format_2 else held
        verdict, breaths = self._judge(tally, kept), find_breaths(self._breaths, held.seconds)
        unjudged = 1 - tally.usable / tally.sounding
        warning = (
            f"{unjudged:.0%} of the sound is covered or is not of a chest. The verdict rests on the rest."
        )
        periods = range(len(self._sums) if whole.end > COURSE_SECONDS else 0)
        return Timeline(
            whole.end,
            verdict.label,
            verdict.probabilities,
            self._events,
            warnings=[warning] if unjudged >= _WARNED_SHARE else [],
            interference=interference,
            uncertain=verdict.uncertain,
            burden=burden(self._events, self._task, tally.usable, whole),
            course=[self._period(number, kept) for number in periods],
            breaths=breaths,
            breaths_per_minute=usual_rate(self._rates),
        )

    def _period(self, number: int, kept: Frames) -> Period:
        """An hour has 120 chances of a false alarm, so a period needs `episode_odds` more evidence."""
        size, tally = kept.count(PERIOD_SECONDS), Tally(self._sums[number][None])
        first, last = number * size, min((number + 1) * size, self._settled)
        times = Span(round(first * kept.seconds, 3), round(last * kept.seconds, 3))
        if tally.why_refused():
            return Period(times.start, times.end, UNUSABLE, {}, None)
        label = self._judge(tally, kept.cut(first, last), is_period=True).label
        shares = burden(self._events, self._task, tally.usable, times)
        return Period(times.start, times.end, label, shares, self._rates[number])

    def _judge(self, tally: Tally, kept: Frames, *, is_period: bool = False) -> Verdict:
        """`kept` gives the detector. It has the frames themselves if that is of format 2."""
        margin = kept.detector.episode_odds * is_period
        if not kept.detector.verdict:
            stricter = kept.read_by(verdict_offset=kept.detector.verdict_offset - margin)
            return format_2.judge(stricter, usable_frames(kept), self._task)
        return judge(
            sound_odds(tally.evidence(is_period=is_period), kept.detector) - margin, kept.detector, self._task
        )


def read_frames(frames: Frames, task: Task) -> Timeline:
    return Scanner(task).timeline(frames)
