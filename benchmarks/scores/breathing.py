"""Breathing rates, against ICBHI's cycles."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import respiro_tf
from benchmarks.records import Row
from benchmarks.scores.command import ICBHI
from benchmarks.scores.held_out import MODEL, part_recordings
from respiro_tf.corpus.examples.clips import load_recording


def bundled_breaths(data: Path) -> Iterator[Row]:
    """The annotated rate is from the median cycle, since a recording's first and last are cut short."""
    classifier, recordings, errors = respiro_tf.load(MODEL), part_recordings(data / ICBHI, "test"), []
    for recording in recordings:
        audio, rate = load_recording(recording, classifier.sample_rate), classifier.sample_rate
        if found := classifier.scan(audio, rate).breaths_per_minute:
            errors.append(found - 60 / np.median([cycle.end - cycle.start for cycle in recording.events]))
    yield {
        "Recordings": str(len(recordings)),
        "Given a rate": f"{len(errors) / len(recordings):.0%}",
        "Of those, within 2 a minute": f"{np.mean(np.abs(errors) <= 2):.0%}",
        "Median error": f"{np.median(np.abs(errors)):.1f}",
    }
