"""A recording's whole answer, from its frames."""

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection.events import find_events, find_interference
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.timeline import UNUSABLE, Timeline
from respiro_tf.detection.verdict import COVERED, judge, usable_frames, why_refused

_WARNED_SHARE = 0.2


def read_frames(frames: Frames, task: Task) -> Timeline:
    duration = len(frames) * frames.seconds
    if reason := why_refused(frames):
        spans = find_interference(frames) if reason == COVERED else []
        return Timeline(duration, UNUSABLE, reason=reason, interference=spans)
    verdict, unjudged = judge(frames, task), 1 - usable_frames(frames).sum() / frames.sounding.sum()
    warning = f"{unjudged:.0%} of the sound is covered or is not of a chest. The verdict rests on the rest."
    return Timeline(
        duration,
        verdict.label,
        verdict.probabilities,
        find_events(frames, task),
        warnings=[warning] if unjudged >= _WARNED_SHARE else [],
        interference=find_interference(frames),
        uncertain=verdict.uncertain,
    )
