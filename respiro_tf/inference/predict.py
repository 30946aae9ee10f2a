"""Classifying audio files."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from respiro_tf.audio.decode import SUFFIXES, open_audio, read_audio
from respiro_tf.audio.samples import span
from respiro_tf.corpus.checks import check_events
from respiro_tf.corpus.listing import list_files
from respiro_tf.corpus.read import find_events
from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, scan_blocks, stored_model
from respiro_tf.inference.scan import SILENT, Event, Timeline, is_silent


def audio_files(paths: Iterable[Path]) -> list[Path]:
    """Replace each folder by the audio files below it."""
    files = []
    for path in paths:
        found = (
            [file for file in list_files(path) if file.suffix.lower() in SUFFIXES]
            if path.is_dir()
            else [path]
        )
        files += found or [path]
    return files


def scan_file(
    classifier: Classifier, path: Path, *, device: str | None = None, channel: int | None = None
) -> Timeline:
    if path.is_dir():
        raise RespiroError(f"{path}: this folder holds no audio ({', '.join(SUFFIXES)}).")
    with open_audio(path, channel=channel) as file:
        return scan_blocks(classifier, file.channel_blocks(), file.rate, device=device)


def predict_file(
    classifier: Classifier, path: Path, *, events: bool = False, device: str | None = None
) -> dict[str, Any]:
    """Scan a file. With `events`, its annotated events are classified and replace those of the scan."""
    timeline = scan_file(classifier, path, device=device)
    if events:
        timeline = _with_annotated_events(timeline, classifier, path, device)
    return {"file": str(path), **asdict(timeline)}


def _with_annotated_events(
    timeline: Timeline, classifier: Classifier, path: Path, device: str | None
) -> Timeline:
    """The verdict is then the least normal event's answer, so that the two cannot disagree."""
    card = stored_model(classifier).card
    if card.unit != "event":
        raise RespiroError(f"{path}: this model labels whole recordings. Leave out --events.")
    warnings = list(timeline.warnings)
    annotated = check_events(find_events(path), timeline.duration, path.name, warnings)
    if not annotated:
        warnings.append("The annotation has no event, so the verdict is the scan's.")
    # An annotated event may be shorter than a scan's window, but it may not be silence.
    if not annotated or timeline.reason == SILENT or (timeline.reason and is_silent(read_audio(path)[0])):
        return replace(timeline, events=[], warnings=warnings)
    samples, rate = read_audio(path, rate=classifier.sample_rate)
    found = []
    for event in annotated:
        answer = classifier.classify(
            samples[span(event.start, event.end, rate=rate, total=len(samples))], rate, device=device
        )
        found.append(Event(event.start, event.end, answer.label, answer.probabilities))
    normal = classifier.labels[0]
    worst = min(found, key=lambda event: (event.label == normal, event.probabilities[normal]))
    return Timeline(timeline.duration, worst.label, worst.probabilities, found, warnings=warnings)
