"""Classifying audio files."""

import logging
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from respiro_tf.audio.decode import open_audio, read_audio
from respiro_tf.audio.samples import span
from respiro_tf.corpus.discovery.listing import list_audio
from respiro_tf.detection.timeline import UNUSABLE, Event, Timeline
from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, classify_clip, scan_blocks, stored_model

log = logging.getLogger(__name__)


def audio_files(paths: Iterable[Path], failed: list[dict[str, str]] | None = None) -> list[str]:
    """Replace each folder by the audio files below it. Names take a fifth of the memory of paths.

    The `file` and `reason` of each folder that cannot be opened are added to `failed`.
    """
    files: list[str] = []
    warnings: list[str] = []
    for path in paths:
        closed: list[OSError] = []
        found = list_audio(path, warnings, closed) if path.is_dir() else []
        files += map(str, found if found or closed else [path])
        if failed is not None:
            failed += [
                {"file": e.filename, "reason": f"{e.filename}: cannot be opened: {e.strerror}."}
                for e in closed
            ]
    for warning in warnings:
        log.warning("%s", warning)
    return files


def check_not_a_folder(path: Path) -> None:
    if path.is_dir():
        raise RespiroError(f"{path}: this folder holds no audio. Give a recording, or a folder of them.")


def scan_file(
    classifier: Classifier, path: Path, *, device: str | None = None, channel: int | None = None
) -> Timeline:
    check_not_a_folder(path)
    with open_audio(path, channel=channel) as file:
        timeline = scan_blocks(
            classifier, file, file.rate, channels=1 if channel else file.channels, device=device
        )
        return replace(timeline, warnings=[*file.warnings, *timeline.warnings])


def predict_file(
    classifier: Classifier, path: Path, *, events: bool = False, device: str | None = None
) -> dict[str, Any]:
    """Scan a file. With `events`, its annotated events are classified and replace those of the scan."""
    timeline = scan_file(classifier, path, device=device)
    if events:
        timeline = _with_annotated_events(timeline, classifier, path, device)
    return {"file": str(path), **asdict(timeline), "model": model_mark(classifier, events, device)}


def file_entry(
    classifier: Classifier, file: Path | str, *, events: bool = False, device: str | None = None
) -> dict[str, Any]:
    """`predict_file`, except that a file that it refuses is `unusable`, and has no duration."""
    try:
        return predict_file(classifier, Path(file), events=events, device=device)
    except RespiroError as error:
        failed = asdict(Timeline(0.0, UNUSABLE, reason=str(error))) | {"duration": None}
        return {"file": str(file), **failed, "model": model_mark(classifier, events, device)}


def model_mark(classifier: Classifier, events: bool, device: str | None) -> str:
    """What gave an answer: the digest of the model's file, and the options that change what it says."""
    stored = stored_model(classifier)
    number = stored.card.device_number(device)
    return "+".join([stored.digest, *["events"] * events, *stored.card.devices[number - 1 : number]])


def _with_annotated_events(
    timeline: Timeline, classifier: Classifier, path: Path, device: str | None
) -> Timeline:
    """The verdict is then the least normal event's answer, so that the two cannot disagree."""
    from respiro_tf.corpus.discovery.beside import (
        annotated_events,  # A plain scan need not import the readers.
    )

    card = stored_model(classifier).card
    if card.unit != "event":
        raise RespiroError(f"{path}: this model labels whole recordings. Leave out --events.")
    warnings = list(timeline.warnings)
    annotated = annotated_events(path, timeline.duration, warnings)
    if not annotated:
        warnings.append("The annotation has no event, so the verdict is the scan's.")
    # An annotated event may be shorter than a scan's window, but it must have sound to judge.
    if not annotated or (timeline.reason and _lacks_sound(path)):
        return replace(timeline, events=[], warnings=warnings)
    found = []
    for channel, events in annotated.items():
        samples, rate = read_audio(path, rate=classifier.sample_rate, channel=channel)
        for event in events:
            clip = samples[span(event.start, event.end, rate=rate, total=len(samples))]
            answer = classify_clip(classifier, clip, device=device)
            found.append(Event(event.start, event.end, answer.label, answer.probabilities))
    found.sort(key=lambda event: event.start)
    normal = classifier.labels[0]
    worst = min(found, key=lambda event: (event.label == normal, event.probabilities[normal]))
    return Timeline(
        timeline.duration,
        worst.label,
        worst.probabilities,
        found,
        warnings=warnings,
        interference=timeline.interference,
    )


def _lacks_sound(path: Path) -> bool:
    with open_audio(path) as file:
        return file.meter.is_silent or file.meter.reason is not None
