"""Breathing rates, against ICBHI's cycles."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import respiro_tf
from benchmarks.records import Row
from benchmarks.scores.command import ICBHI
from benchmarks.scores.held_out import MODEL, part_recordings
from respiro_tf.corpus.examples.clips import load_recording

PART = "validation"


def bundled_breaths(data: Path) -> Iterator[Row]:
    """The annotated rate is from the median cycle, since a recording's first and last are cut short."""
    classifier, recordings, errors = respiro_tf.load(MODEL), part_recordings(data / ICBHI, PART), []
    for recording in recordings:
        audio, rate = load_recording(recording, classifier.sample_rate), classifier.sample_rate
        if found := classifier.scan(audio, rate).breaths_per_minute:
            errors.append(found - 60 / np.median([cycle.end - cycle.start for cycle in recording.events]))
    checks = {
        f"ICBHI {PART} recordings that are given a rate": [n < len(errors) for n in range(len(recordings))],
        "Of those, within 2 a minute": np.abs(errors) <= 2,
    }
    for title, flags in checks.items():
        yield {"Check": title, "Share": f"{np.mean(flags):.2f}", "Of": f"{len(flags):,}"}
