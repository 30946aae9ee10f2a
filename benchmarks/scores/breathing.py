"""Breathing rates and phases, against ICBHI's cycles and HF_Lung's clips."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import respiro_tf
from benchmarks.records import Row
from benchmarks.scores.command import ICBHI
from benchmarks.scores.held_out import MODEL, part_recordings
from respiro_tf.corpus.examples.clips import ClipReader, load_recording
from respiro_tf.corpus.other_sounds import divide_phases
from respiro_tf.corpus.types import Recording
from respiro_tf.detection.frames import Frames
from respiro_tf.inference.classifier import Classifier, hear_audio, stored_model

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
    if stored_model(classifier).card.detector.has("inhale"):
        checks |= _phase_checks(classifier, recordings, data)
    for title, flags in checks.items():
        yield {"Check": title, "Share": f"{np.mean(flags):.2f}", "Of": f"{len(flags):,}"}


def _phase_checks(classifier: Classifier, recordings: list[Recording], data: Path) -> dict[str, list[bool]]:
    read, beginnings = ClipReader(classifier.sample_rate), []
    for recording in recordings:
        frames = hear_audio(classifier, [load_recording(recording, classifier.sample_rate)])
        beginnings += [_phase(frames, c.start, c.start + (c.end - c.start) / 4) for c in recording.events[1:]]
    clips = divide_phases(data / "hf-lung-phases/manifest.csv")[1]
    return {
        "Their cycles that begin with `inhale`": [phase == "inhale" for phase in beginnings],
        "Held-out HF_Lung clips whose phase is right": [
            _phase(hear_audio(classifier, [read(clip)]), 0, clip.end - clip.start) == clip.label
            for clip in clips
        ],
    }


def _phase(frames: Frames, start: float, end: float) -> str:
    own = frames.cut(int(start / frames.seconds), int(end / frames.seconds) + 1)
    return "inhale" if own["inhale"].sum() > own["exhale"].sum() else "exhale"
