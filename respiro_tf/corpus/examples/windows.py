"""Fixed windows of annotated recordings, labelled by the events that they overlap."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from respiro_tf.corpus.types import Example

_HOP_SECONDS = 0.25


def window_examples(examples: list[Example], *, seconds: float, normal: str) -> Iterator[Example]:
    """Yield the windows whose label is clear, as a scan of unannotated audio would meet them.

    A window takes an event's label if it holds most of the event, or the event most of it. Gaps
    count as normal only in a recording with no abnormal event, since annotators skip some breaths.
    A recording is used only if all its events are among `examples`, so no other part's audio gets in.
    """
    for _, group in groupby(examples, key=lambda example: example.recording.name):
        events = list(group)
        recording = events[0].recording
        if len(events) < len(recording.events):
            continue
        healthy = all(event.label == normal for event in events)
        for start in np.arange(0, recording.duration - seconds, _HOP_SECONDS).tolist():
            overlaps = [(e, min(e.end, start + seconds) - max(e.start, start)) for e in events]
            touched = {e.label for e, overlap in overlaps if overlap > 0} - {normal}
            held = {e.label for e, overlap in overlaps if overlap >= 0.7 * min(e.end - e.start, seconds)}
            label = touched.pop() if len(touched) == 1 else None if touched else normal
            if label in held or healthy:
                yield Example(recording, start, start + seconds, label or normal)
